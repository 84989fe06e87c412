#include "components/sim/throwing/head_truth.h"

#include <algorithm>

namespace sinew::throwing {
namespace {

constexpr Vec3d kPivot{0, 0, -0.3};  // Of the shaking, from the IMU.
// Standard deviations, in rad/s and m/s². Noises are for a band of 1 Hz.
constexpr double kGyroBias = 0.01;
constexpr double kGyroNoise = 2e-4;
constexpr double kAccelerometerBias = 0.1;
constexpr double kAccelerometerNoise = 0.003;

}  // namespace

HeadTruth::HeadTruth(uint64_t seed, double shaking)
    : dice_(seed),
      shake_(dice_.bits(), shaking),
      gyro_bias_(noise(kGyroBias)),
      accelerometer_bias_(noise(kAccelerometerBias)) {}

Vec3d HeadTruth::noise(double deviation) {
  return deviation * Vec3d{dice_.normal(), dice_.normal(), dice_.normal()};
}

std::optional<HeadTruth::Sample> HeadTruth::add(double time, const Transformd& by_joints) {
  Transformd shaken = shake_.steady_from_head(time);
  shaken.origin = kPivot - shaken.rotate(kPivot);
  std::shift_left(last_.begin(), last_.end(), 1);
  last_.back() = {time, by_joints * shaken};
  if (++count_ < last_.size()) return std::nullopt;

  const auto& [before, now, after] = last_;
  const double span = after.first - before.first;
  const Vec3d in = 1 / (now.first - before.first) * (now.second.origin - before.second.origin);
  const Vec3d out = 1 / (after.first - now.first) * (after.second.origin - now.second.origin);
  const Transformd turn = before.second.inverse() * after.second;
  const Vec3d rate =
      0.5 / span * Vec3d{turn.y.z - turn.z.y, turn.z.x - turn.x.z, turn.x.y - turn.y.x};
  const Vec3d force = now.second.inverse().rotate(2 / span * (out - in) + Vec3d{0, 0, 9.81});
  const double band = std::sqrt(2 / span);
  return Sample{now.first,
                now.second,
                0.5 * (in + out),
                now.second.rotate(rate),
                rate + gyro_bias_ + noise(kGyroNoise * band),
                force + accelerometer_bias_ + noise(kAccelerometerNoise * band)};
}

}  // namespace sinew::throwing
