// Depth images in 16-bit grey PNG files.
#pragma once

#include <sinew/frames.h>

#include <span>
#include <string>

namespace sinew::camera {

inline constexpr uint32_t kMaxImageSide = 8192;

// Both throw support::InputError, which names the file.
ImageSize read_png_size(const std::string& path);
// Refuses an image of another size. `depth` has room for size.pixels().
void read_depth_png(const std::string& path, ImageSize size, std::span<uint16_t> depth);

}  // namespace sinew::camera
