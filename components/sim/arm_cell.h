// Depth cameras in an empty room, which look at spheres. Only the room has noise, and that is the
// same in each frame.
#pragma once

#include <sinew/robot/model.h>

#include "components/camera/render/scene.h"

namespace sinew::sim {

class ArmCell {
 public:
  static constexpr size_t kCameras = 3;
  static constexpr camera::Sensor kSensor{{640, 480}, {525, 525, 319.5, 239.5}, 1000, 0.001};

  explicit ArmCell(uint64_t seed);

  static camera::Pose pose(size_t camera);
  // A sphere that is not wholly in front of the camera is left out.
  void render(size_t camera, std::span<const robot::Sphere> spheres,
              std::span<uint16_t> depth) const;

 private:
  std::array<std::vector<uint16_t>, kCameras> rooms_;
};

}  // namespace sinew::sim
