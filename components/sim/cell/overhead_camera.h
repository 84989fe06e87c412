// A time-of-flight camera that looks down on spheres and a floor.
#pragma once

#include "components/camera/calibration/calibration.h"
#include "components/sim/cell/people.h"

namespace sinew::cell {

class OverheadCamera {
 public:
  static constexpr camera::Pinhole kLens{{256, 256}, {124, 124, 127.5, 127.5}};
  static constexpr Transform kPose{{1, 0, 0}, {0, -1, 0}, {0, 0, -1}, {0.2, 0, 5}};
  static constexpr double kMetresPerCount = 0.001;

  explicit OverheadCamera(uint64_t seed);

  // The robot is drawn a little slimmer than its spheres, which only hold it. Noise is 1% of the
  // depth. A third of the pixels at an outline fly between near and far. One pixel in 300 drops
  // out, and one in ten of those on people.
  void render(const Spheres& robot, const Spheres& people, std::span<uint16_t> depth);
  // Of the last frame.
  void render_intensity(std::span<uint16_t> intensity) const;

 private:
  picture::Dice dice_;
  std::vector<float> noise_;
  std::vector<float> things_;  // The depth with no people.
  std::vector<float> exact_;
};

}  // namespace sinew::cell
