// What the parser and the planner both know of selectors.
#pragma once

#include <sinew/fusion/scql.h>

namespace sinew::fusion::scql {

struct SourceForm {
  std::string_view keyword;
  size_t values;
  std::string_view meaning;  // Of the values.
};

// By Source::Kind.
inline constexpr std::array<SourceForm, 4> kSourceForms{
    {{"DATASET", 0, "none"},
     {"AROUND", 4, "the centre's x, y, z and a radius"},
     {"CUBOID", 6, "x, y, z of two opposite corners"},
     {"RAYCAST", 6, "x, y, z of the origin and of the direction"}}};

// Throws Error for a tree that no text could give, or that can select nothing by its constants.
void check_selector(const Selector& selector);
// The first $n with the highest n. A number if there is none.
Value last_argument(const Selector& selector);

}  // namespace sinew::fusion::scql
