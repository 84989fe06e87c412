#include "components/cloud/depth_to_points.h"

#include <cstring>

namespace sinew::cloud {
namespace {

// Far beyond any sensor. It keeps infinity out of the points, and the comparison keeps NaN out.
constexpr float kFarthest = 1e6;

template <class Pixel, class Visit>
void scan(const DepthView& image, uint32_t step, float scale, Visit visit) {
  for (size_t v = 0; v < image.size.height; v += step) {
    const std::byte* row = image.bytes.data() + v * image.stride;
    for (size_t u = 0; u < image.size.width; u += step) {
      Pixel pixel;
      std::memcpy(&pixel, row + u * sizeof pixel, sizeof pixel);
      const float z = pixel * scale;
      if (z > 0 && z < kFarthest) visit(static_cast<int64_t>(u), static_cast<int64_t>(v), z);
    }
  }
}

template <class Visit>
void for_each_reading(const DepthView& image, uint32_t step, Visit visit) {
  if (image.format == DepthView::Format::kCounts16) {
    scan<uint16_t>(image, step, static_cast<float>(image.metres_per_count), visit);
  } else {
    scan<float>(image, step, 1, visit);
  }
}

}  // namespace

size_t count_rays(ImageSize size, uint32_t step) {
  return ((size_t{size.width} + step - 1) / step) * ((size_t{size.height} + step - 1) / step);
}

size_t count_points(const DepthView& image, uint32_t step) {
  size_t count = 0;
  for_each_reading(image, step, [&](int64_t, int64_t, float) { ++count; });
  return count;
}

size_t to_points(const DepthView& image, const Intrinsics& intrinsics, uint32_t step,
                 std::span<Vec3> points) {
  const auto cx = static_cast<float>(intrinsics.cx);
  const auto cy = static_cast<float>(intrinsics.cy);
  const auto per_fx = static_cast<float>(1 / intrinsics.fx);
  const auto per_fy = static_cast<float>(1 / intrinsics.fy);
  size_t count = 0;
  for_each_reading(image, step, [=, &count](int64_t u, int64_t v, float z) {
    if (count < points.size()) points[count++] = {(u - cx) * per_fx * z, (v - cy) * per_fy * z, z};
  });
  return count;
}

}  // namespace sinew::cloud
