// The places at which an object might be that an electrode reads at some distance.
#pragma once

#include <cmath>

#include "components/capacitive/field.h"

namespace sinew::capacitive {

class Shells {
 public:
  struct Place {
    Vec3 point;      // In the electrode's frame.
    float distance;  // On the axis, of the point with the same potential.
  };

  // Of a grid with this spacing, out to `farthest` on the axis.
  Shells(const Field& field, float spacing, float farthest);

  std::span<const Place> between(double nearest, double farthest) const;
  // That of the grid's nearest point. Infinite beyond the farthest shell.
  float distance_of(Vec3 point) const;

 private:
  float spacing_;
  int half_;
  std::vector<float> grid_;
  std::vector<Place> places_;  // The nearest first.
};

// Of a place, for a distance that was read with an error of this standard deviation.
inline double shell_weight(double of_place, double read, double deviation) {
  return std::exp(-0.5 * std::pow((of_place - read) / deviation, 2));
}

}  // namespace sinew::capacitive
