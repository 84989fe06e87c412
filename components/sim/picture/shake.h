// The trembling of a camera head, which no joint's encoder shows.
#pragma once

#include <sinew/geometry.h>

#include <array>
#include <cstdint>

namespace sinew::picture {

// A turning about each axis that is the sum of four seeded waves of 2 to 12 Hz. Faster waves are
// smaller. Times are in seconds.
class Shake {
 public:
  // `angle` is the root mean square about each axis, in radians.
  explicit Shake(uint64_t seed, double angle = 0.005);

  // world_from_head is world_from_steady * steady_from_head(time).
  Transformd steady_from_head(double time) const;
  // In the head's frame, as a gyroscope on it would read. rad/s
  Vec3d angular_velocity(double time) const;

 private:
  struct Wave {
    double amplitude;
    double rate;  // rad/s
    double phase;
  };

  std::array<std::array<Wave, 4>, 3> axes_;
};

}  // namespace sinew::picture
