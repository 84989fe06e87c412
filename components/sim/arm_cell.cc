#include "components/sim/arm_cell.h"

#include <algorithm>

namespace sinew::sim {
namespace {

constexpr ImageSize kImage = ArmCell::kSensor.size;
constexpr Intrinsics kLens = ArmCell::kSensor.intrinsics;

// The first pixel that a sphere may cover along one axis, and the one past the last.
std::array<int, 2> shadow(float across, float depth, float radius, float focal, float middle,
                          float size) {
  const auto [near, far] = std::pair(depth - radius, depth + radius);
  const float low = std::min((across - radius) / near, (across - radius) / far);
  const float high = std::max((across + radius) / near, (across + radius) / far);
  return {static_cast<int>(std::clamp(low * focal + middle, 0.0F, size)),
          static_cast<int>(std::clamp(high * focal + middle + 1, 0.0F, size))};
}

// The centre is in the camera's frame.
void draw_sphere(Vec3 centre, float radius, uint16_t* depth) {
  if (centre.z <= radius + 0.01F) return;
  const auto [left, right] = shadow(centre.x, centre.z, radius, kLens.fx, kLens.cx, kImage.width);
  const auto [top, bottom] = shadow(centre.y, centre.z, radius, kLens.fy, kLens.cy, kImage.height);
  const float beyond = dot(centre, centre) - radius * radius;
  for (int v = top; v < bottom; ++v) {
    const float y = (v - kLens.cy) / kLens.fy;
    uint16_t* row = depth + size_t{kImage.width} * v;
    for (int u = left; u < right; ++u) {
      const float x = (u - float{kLens.cx}) * float{1 / kLens.fx};
      const float squared = x * x + y * y + 1;
      const float along = x * centre.x + y * centre.y + centre.z;
      const float discriminant = along * along - squared * beyond;
      const float z = (along - std::sqrt(std::abs(discriminant))) / squared;
      const float counts = z * float{ArmCell::kSensor.counts_per_metre} + 0.5F;
      const float before = row[u];
      row[u] = static_cast<int>(discriminant >= 0 && counts < before ? counts : before);
    }
  }
}

}  // namespace

ArmCell::ArmCell(uint64_t seed) {
  const camera::Scene room{{}, {{{-2.61, -2.61, -0.01}, {2.61, 2.61, 3.01}}}};
  for (size_t i = 0; i < kCameras; ++i) {
    rooms_[i].resize(kImage.pixels());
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
    draw_sphere(to_camera(centre.as<float>()), radius, depth.data());
  }
}

}  // namespace sinew::sim
