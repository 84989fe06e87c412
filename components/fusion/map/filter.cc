#include "components/fusion/map/filter.h"

#include "support/suggest.h"

namespace sinew::fusion::scql {

const MapField& field_of(const MapView& map, const Value& value) {
  if (const MapField* found = map.field(value.field)) return *found;
  std::vector<std::string> names;
  names.reserve(map.fields.size());
  for (const MapField& known : map.fields) names.push_back(known.name);
  throw Error(value.position, support::unknown_word("field", value.field, names));
}

int32_t Filter::add_step(Test test, const Value& left, const Value& right, int32_t if_true,
                         int32_t if_false) {
  const auto operand = [&](const Value& value) {
    return Operand{value.kind == Value::Kind::kField ? &field_of(map_, value) : nullptr,
                   Number::of(value)};
  };
  const auto is = [test](auto... tests) { return ((test == tests) || ...); };
  const int outcomes = is(Test::kLess, Test::kAtMost, Test::kUnequal) * kBelow |
                       is(Test::kEqual, Test::kAtMost, Test::kAtLeast) * kSame |
                       is(Test::kGreater, Test::kAtLeast, Test::kUnequal) * kAbove;
  Step step{outcomes, operand(left), operand(right), if_true, if_false};
  if (test == Test::kIsSet && step.left.field->set == nullptr) return if_true;
  step.left.single = step.right.field && step.right.field->type == FieldType::kFloat;
  step.right.single = step.left.field && step.left.field->type == FieldType::kFloat;
  steps_.push_back(step);
  return static_cast<int32_t>(steps_.size()) - 1;
}

// Steps are added from the last to the first, so each knows where to go on.
int32_t Filter::add(const Condition& condition, int32_t if_true, int32_t if_false) {
  const std::vector<Value>& values = condition.values;
  const std::vector<Condition>& parts = condition.parts;
  switch (condition.test) {
    case Test::kAnd:
      for (size_t i = parts.size(); i-- > 0;) if_true = add(parts[i], if_true, if_false);
      return if_true;
    case Test::kOr:
      for (size_t i = parts.size(); i-- > 0;) if_false = add(parts[i], if_true, if_false);
      return if_false;
    case Test::kIsSet:
      for (size_t i = values.size(); i-- > 0;) {
        if_true = add_step(Test::kIsSet, values[i], {}, if_true, if_false);
      }
      return if_true;
    case Test::kInRange:
      if_true = add_step(Test::kAtMost, values[0], values[2], if_true, if_false);
      return add_step(Test::kAtLeast, values[0], values[1], if_true, if_false);
    default:
      return add_step(condition.test, values[0], values[1], if_true, if_false);
  }
}

}  // namespace sinew::fusion::scql
