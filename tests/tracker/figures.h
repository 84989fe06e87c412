#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace sinew::test {

// NaN if there are none.
inline double quantile(std::vector<double> values, double share) {
  if (values.empty()) return NAN;
  std::ranges::sort(values);
  return values[std::lround(share * (values.size() - 1))];
}

}  // namespace sinew::test
