#include "components/sim/arm_cell.h"

#include "components/camera/render/sphere_depth.h"

namespace sinew::sim {
ArmCell::ArmCell(uint64_t seed) {
  const camera::Scene room{{}, {{{-2.61, -2.61, -0.01}, {2.61, 2.61, 3.01}}}};
  for (size_t i = 0; i < kCameras; ++i) {
    rooms_[i].resize(kSensor.size.pixels());
    camera::render(room, kSensor, pose(i), seed + i, rooms_[i]);
  }
}

camera::Pose ArmCell::pose(size_t camera) {
  constexpr camera::Vector kEyes[kCameras] = {{2.5, 2.0, 2.7}, {-1.6, 2.5, 1.2}, {2.5, -1.2, 0.6}};
  return camera::look_at(kEyes[camera], {0.3, 0.5, 1.35});
}

void ArmCell::render(size_t camera, std::span<const robot::Sphere> spheres,
                     std::span<uint16_t> depth) const {
  std::ranges::copy(rooms_[camera], depth.begin());
  const Transform to_camera = pose(camera).transform().inverse();
  for (const auto& [centre, radius] : spheres) {
    camera::draw_sphere(to_camera(centre.as<float>()), radius, {kSensor.size, kSensor.intrinsics},
                        depth.data(), kSensor.counts_per_metre);
  }
}

}  // namespace sinew::sim
