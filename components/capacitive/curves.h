// From capacitance to distance, and from distance to speed. Both are from Poeppel's thesis.
#pragma once

#include <algorithm>
#include <cmath>

namespace sinew::capacitive {

inline constexpr double kRange = 0.35;  // Metres.
// The pF at which the fitted curve has its pole: those of its electrode with nothing near.
inline constexpr double kCurveBaseline = 2.098833146;

// Equation 5.7, in metres. Infinite beyond kRange.
inline double fitted_distance(double picofarads) {
  if (!(picofarads > 2.10278)) return INFINITY;
  return picofarads * (0.006221299398 / (picofarads - 2.002569134) +
                       0.0004114530866 / (picofarads - kCurveBaseline));
}

// Equation 5.8.
struct BrakingCurve {
  double stop = 0.1;  // Metres at which the speed is 0,
  double full = 0.3;  // and 1.
  double slope = 3;   // At `stop`, from 0 to 3.

  double speed(double distance) const {
    const double t = std::clamp((distance - stop) / (full - stop), 0.0, 1.0);
    return std::clamp(t * (slope + t * (3 - 2 * slope + t * (slope - 2))), 0.0, 1.0);
  }
};

}  // namespace sinew::capacitive
