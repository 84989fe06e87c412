#include "components/obstacle/nearest_point.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace sinew::obstacle {

Reading find_nearest(std::span<const Vec3> points, size_t rays, double min_coverage) {
  constexpr float kInfinity = std::numeric_limits<float>::infinity();
  size_t usable = 0;
  float least = kInfinity;
  Vec3 nearest{};
  for (const Vec3 point : points) {
    const float square = point.x * point.x + point.y * point.y + point.z * point.z;
    if (!(square > 0 && square < kInfinity)) continue;
    ++usable;
    if (square < least) {
      least = square;
      nearest = point;
    }
  }
  if (usable == 0) return {};
  const double coverage = static_cast<double>(usable) / std::max(rays, points.size());
  if (coverage < min_coverage) return {coverage};
  return {coverage, Nearest{nearest, std::sqrt(least)}};
}

}  // namespace sinew::obstacle
