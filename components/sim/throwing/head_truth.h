// The true motion of a head that shakes, and what a cheap IMU on it reads.
#pragma once

#include <optional>

#include "components/sim/picture/dice.h"
#include "components/sim/picture/shake.h"

namespace sinew::throwing {

class HeadTruth {
 public:
  // All at one time, which is that of the pose before the newest.
  struct Sample {
    double time = 0;
    Transformd pose;  // Of the IMU, in the world.
    Vec3d velocity{};
    Vec3d angular_velocity{};  // In the world's axes.
    Vec3d gyro{};              // The readings, with their bias and noise.
    Vec3d accelerometer{};
  };

  // The shaking is in radians, as the root mean square about each axis.
  HeadTruth(uint64_t seed, double shaking);

  // Takes the IMU's pose by the joints. Times are in seconds, and rise.
  std::optional<Sample> add(double time, const Transformd& by_joints);

 private:
  Vec3d noise(double deviation);

  picture::Dice dice_;
  picture::Shake shake_;
  Vec3d gyro_bias_;
  Vec3d accelerometer_bias_;
  std::array<std::pair<double, Transformd>, 3> last_{};
  size_t count_ = 0;
};

}  // namespace sinew::throwing
