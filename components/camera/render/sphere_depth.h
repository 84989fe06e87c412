// Draws spheres into a depth image.
#pragma once

#include <algorithm>

#include "components/camera/calibration/calibration.h"

namespace sinew::camera {

// The first pixel that a sphere may cover along one axis, and the one past the last.
inline std::array<int, 2> sphere_shadow(float across, float depth, float radius, float focal,
                                        float middle, float size) {
  const auto [near, far] = std::pair(depth - radius, depth + radius);
  const float low = std::min((across - radius) / near, (across - radius) / far);
  const float high = std::max((across + radius) / near, (across + radius) / far);
  return {static_cast<int>(std::clamp(low * focal + middle, 0.0F, size)),
          static_cast<int>(std::clamp(high * focal + middle + 1, 0.0F, size))};
}

// Each pixel keeps the nearer depth. The centre is in the camera's frame, and a sphere that is not
// wholly in front of it is left out. Build with -O3 -fno-math-errno -fno-trapping-math for vectors.
template <class Depth>
void draw_sphere(Vec3 centre, float radius, const Pinhole& camera, Depth* depth,
                 float counts_per_metre = 1) {
  if (centre.z <= radius + 0.01F) return;
  const Intrinsics& lens = camera.intrinsics;
  const auto [left, right] =
      sphere_shadow(centre.x, centre.z, radius, lens.fx, lens.cx, camera.size.width);
  const auto [top, bottom] =
      sphere_shadow(centre.y, centre.z, radius, lens.fy, lens.cy, camera.size.height);
  const float beyond = dot(centre, centre) - radius * radius;
  const float middle = lens.cx;
  const float pixel = 1 / lens.fx;
  for (int v = top; v < bottom; ++v) {
    const float y = (v - lens.cy) / lens.fy;
    Depth* row = depth + size_t{camera.size.width} * v;
    for (int u = left; u < right; ++u) {
      const float x = (u - middle) * pixel;
      const float squared = x * x + y * y + 1;
      const float along = x * centre.x + y * centre.y + centre.z;
      const float discriminant = along * along - squared * beyond;
      const float z = (along - std::sqrt(std::abs(discriminant))) / squared;
      const float counts = z * counts_per_metre + (std::is_integral_v<Depth> ? 0.5F : 0);
      const float before = row[u];
      row[u] = static_cast<Depth>(discriminant >= 0 && counts < before ? counts : before);
    }
  }
}

}  // namespace sinew::camera
