// A WHERE clause for one map, as a list of steps that each say which comes next.
#pragma once

#include <sinew/fusion/scql.h>

#include <cfloat>
#include <cmath>

namespace sinew::fusion::scql {

// Throws Error if the map has no such field.
const MapField& field_of(const MapView& map, const Value& value);

// A constant or a $n.
struct Number {
  double constant = 0;
  uint32_t argument = 0;

  static Number of(const Value& value) {
    return {value.number, value.kind == Value::Kind::kArgument ? value.argument : 0};
  }
  double get(const double* arguments) const {
    return argument == 0 ? constant : arguments[argument - 1];
  }
};

class Filter {
 public:
  // The map must outlast it, and stay where it is.
  Filter(const Condition& condition, const MapView& map)
      : map_(map), first_(add(condition, kPass, kFail)) {}

  bool passes(uint32_t row, const double* arguments) const {
    int32_t next = first_;
    while (next >= 0) {
      const Step& step = steps_[next];
      next = step.holds(row, arguments) ? step.if_true : step.if_false;
    }
    return next == kPass;
  }

 private:
  static constexpr int32_t kPass = -1;
  static constexpr int32_t kFail = -2;

  // Of a comparison. One with NaN has none.
  static constexpr int kBelow = 1;
  static constexpr int kSame = 2;
  static constexpr int kAbove = 4;

  struct Operand {
    const MapField* field = nullptr;
    Number number;
    bool single = false;  // A number that meets a float is rounded as that was, so 0.1 equals 0.1.

    double get(uint32_t row, const double* arguments) const {
      if (field) {
        if (!field->is_set(row)) return NAN;
        // Most are floats, and value() jumps through a table.
        if (field->type == FieldType::kFloat) return static_cast<const float*>(field->values)[row];
        return field->value(row);
      }
      const double value = number.get(arguments);
      return single && std::abs(value) <= FLT_MAX ? static_cast<float>(value) : value;
    }
  };

  struct Step {
    int outcomes;  // With which it holds. None stands for IS_SET.
    Operand left;
    Operand right;
    int32_t if_true;
    int32_t if_false;

    bool holds(uint32_t row, const double* arguments) const {
      if (outcomes == 0) return left.field->is_set(row);
      const double a = left.get(row, arguments);
      const double b = right.get(row, arguments);
      return (((a < b) * kBelow | (a == b) * kSame | (a > b) * kAbove) & outcomes) != 0;
    }
  };

  // Each gives the step to start with.
  int32_t add(const Condition& condition, int32_t if_true, int32_t if_false);
  int32_t add_step(Test test, const Value& left, const Value& right, int32_t if_true,
                   int32_t if_false);

  const MapView& map_;
  std::vector<Step> steps_;
  int32_t first_;
};

}  // namespace sinew::fusion::scql
