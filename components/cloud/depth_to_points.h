// From a depth image to points in the camera's frame.
#pragma once

#include <sinew/frames.h>

#include <span>

namespace sinew::cloud {

// Each looks at every `step`th pixel of every `step`th row.
size_t count_rays(ImageSize size, uint32_t step);
size_t count_points(const DepthView& image, uint32_t step);
// Writes a point for each pixel with a reading, row by row and as far as there is room. Gives their
// number.
size_t to_points(const DepthView& image, const Intrinsics& intrinsics, uint32_t step,
                 std::span<Vec3> points);

}  // namespace sinew::cloud
