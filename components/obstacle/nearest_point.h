// The point of a cloud that is nearest to the sensor.
#pragma once

#include <sinew/frames.h>

#include <cstddef>
#include <optional>
#include <span>

namespace sinew::obstacle {

struct Nearest {
  Vec3 point;
  double distance = 0;  // Metres.
};

struct Reading {
  double coverage = 0;  // The share of the rays that gave a point.
  // Nothing if the coverage is too low to say. That does not mean that nothing is there.
  std::optional<Nearest> nearest;
};

// One point is enough to count, since a stray one is safer than a missed wire. Points that are not
// finite, or at the origin as some drivers mark no return, are left out. `rays` may be 0, for as
// many as there are points.
Reading find_nearest(std::span<const Vec3> points, size_t rays, double min_coverage);

}  // namespace sinew::obstacle
