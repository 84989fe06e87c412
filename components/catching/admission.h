// Checks of what a planner is given.
#pragma once

#include <cstdio>

#include "components/catching/ramp.h"

namespace sinew::catching {

inline constexpr size_t kMaxReason = 320;

// Writes the reason as printf would, within the room that the plan has for it.
template <class... Values>
const Plan& refuse(Plan& plan, Verdict verdict, const char* format, Values... values) {
  plan.verdict = verdict;
  if constexpr (sizeof...(Values) == 0) {
    plan.reason = format;
  } else {
    std::array<char, kMaxReason> text{};
    std::snprintf(text.data(), text.size(), format, values...);
    plan.reason = text.data();
  }
  return plan;
}

// Gives them back, or throws std::invalid_argument.
Options checked(const robot::Model& model, const Options& options);

// Fills `joints`, or else refuses the plan and gives false.
bool admit(const robot::Model& model, const Options& options, const Start& start,
           std::span<JointStart> joints, Plan& plan);

}  // namespace sinew::catching
