#include "components/fusion/map/selector.h"

#include <fmt/core.h>

#include <functional>

#include "support/text.h"

namespace sinew::fusion {
namespace scql {
namespace {

std::string prefix_of(Position at) {
  if (at.column == 0) return "";
  return (at.line > 1 ? fmt::format("line {}, ", at.line) : "") +
         fmt::format("column {}: ", at.column);
}

Condition join(Test test, Condition left, Condition right) {
  Condition joined{test};
  if (left.test == test) {
    joined = std::move(left);
  } else {
    joined.parts.push_back(std::move(left));
  }
  if (right.test == test) {
    for (Condition& part : right.parts) joined.parts.push_back(std::move(part));
  } else {
    joined.parts.push_back(std::move(right));
  }
  return joined;
}

void each_value(const Condition& condition, const std::function<void(const Value&)>& visit) {
  for (const Value& value : condition.values) visit(value);
  for (const Condition& part : condition.parts) each_value(part, visit);
}

void note_field(const Value& value, std::vector<std::string>& names) {
  if (value.kind == Value::Kind::kField && std::ranges::count(names, value.field) == 0) {
    names.push_back(value.field);
  }
}

void check_value(const Value& value, bool is_field) {
  if ((value.kind == Value::Kind::kField) != is_field) {
    throw Error(value.position, is_field ? "a field must stand here, such as 'temp'"
                                         : "a number or a $n must stand here, not a field");
  }
  if (value.kind == Value::Kind::kArgument &&
      (value.argument < 1 || value.argument > kMaxArguments)) {
    throw Error(value.position, fmt::format("arguments go from $1 to ${}", kMaxArguments));
  }
}

void check_condition(const Condition& condition, size_t depth) {
  // Each pair of parentheses may hold an OR of ANDs.
  if (depth > 2 * kMaxNesting + 2) throw Error({}, "the condition is nested too deeply");
  const std::vector<Value>& values = condition.values;
  const Test test = condition.test;
  const bool joins = test == Test::kAnd || test == Test::kOr;
  const size_t wanted = joins ? 0 : test == Test::kInRange ? 3 : 2;
  if ((test == Test::kIsSet ? values.empty() : values.size() != wanted) ||
      (!joins && !condition.parts.empty())) {
    throw Error({}, "a condition has the wrong number of values or parts for its test");
  }
  for (size_t i = 0; i < values.size(); ++i) {
    check_value(values[i], test == Test::kInRange
                               ? i == 0
                               : test == Test::kIsSet || values[i].kind == Value::Kind::kField);
  }
  for (const Condition& part : condition.parts) check_condition(part, depth + 1);
}

void check_source(const Source& source) {
  const SourceForm& form = kSourceForms.at(static_cast<size_t>(source.kind));
  const std::vector<Value>& values = source.values;
  if (values.size() != form.values) {
    throw Error(values.empty() ? Position{} : values[0].position,
                fmt::format("{} takes {} values, not {}: {}", form.keyword, form.values,
                            values.size(), form.meaning));
  }
  for (const Value& value : values) check_value(value, false);
  if (source.kind == Source::Kind::kAround && values[3].number < 0) {
    throw Error(values[3].position, "the radius is negative");
  }
  if (source.kind == Source::Kind::kRaycast &&
      std::count(&values[3], &values[5] + 1, Value(0)) == 3) {
    throw Error(values[3].position, "the ray's direction is zero");
  }
}

}  // namespace

Error::Error(Position where, const std::string& cause)
    : invalid_argument(prefix_of(where) + support::printable(cause)), position(where) {}

Value field(std::string name) {
  Value value;
  value.kind = Value::Kind::kField;
  value.field = std::move(name);
  return value;
}

Value arg(uint32_t n) {
  Value value;
  value.kind = Value::Kind::kArgument;
  value.argument = n;
  return value;
}

Source around(const Triple& centre, const Value& radius) {
  return {Source::Kind::kAround, {centre[0], centre[1], centre[2], radius}};
}

Source cuboid(const Triple& corner, const Triple& opposite) {
  Source source{Source::Kind::kCuboid, {corner.begin(), corner.end()}};
  for (const Value& value : opposite) source.values.push_back(value);
  return source;
}

Source raycast(const Triple& origin, const Triple& direction) {
  return {Source::Kind::kRaycast, cuboid(origin, direction).values};
}

Condition is_set(const std::vector<std::string>& fields) {
  Condition condition{Test::kIsSet};
  for (const std::string& name : fields) condition.values.push_back(field(name));
  return condition;
}

Condition in_range(std::string name, const Value& lowest, const Value& highest) {
  return {Test::kInRange, {field(std::move(name)), lowest, highest}};
}

Condition compare(const Value& left, Test test, const Value& right) {
  return {test, {left, right}};
}

Condition operator&&(Condition left, Condition right) {
  return join(Test::kAnd, std::move(left), std::move(right));
}

Condition operator||(Condition left, Condition right) {
  return join(Test::kOr, std::move(left), std::move(right));
}

void check_selector(const Selector& selector) {
  for (const Value& value : selector.select) check_value(value, true);
  check_source(selector.from);
  check_condition(selector.where, 0);
}

Value last_argument(const Selector& selector) {
  Value last;
  const auto note = [&](const Value& value) {
    if (value.kind == Value::Kind::kArgument && value.argument > last.argument) last = value;
  };
  for (const Value& value : selector.from.values) note(value);
  each_value(selector.where, note);
  return last;
}

}  // namespace scql

std::vector<std::string> Selector::selected() const {
  std::vector<std::string> names;
  for (const scql::Value& value : select) scql::note_field(value, names);
  return names;
}

std::vector<std::string> Selector::tested() const {
  std::vector<std::string> names;
  scql::each_value(where, [&](const scql::Value& value) { scql::note_field(value, names); });
  return names;
}

uint32_t Selector::arguments() const { return scql::last_argument(*this).argument; }

}  // namespace sinew::fusion
