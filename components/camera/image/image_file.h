// Images in files. All functions throw support::InputError, which names the file.
#pragma once

#include "components/camera/image/image.h"

namespace sinew::camera {

// Of a depth image: a grey PNG with 16 bits.
ImageSize read_depth_size(const std::string& path);

// Of any PNG or JPEG.
ImageSize read_image_size(const std::string& path);

// A depth image to kDepth16, or any PNG or JPEG to kRgb8. Refuses an image of another size.
void read_image(const std::string& path, const ImageShape& shape, std::span<std::byte> pixels);

// `rgb` has three bytes for each pixel, row by row from the top.
void write_rgb_png(const std::string& path, ImageSize size, std::span<const uint8_t> rgb);

}  // namespace sinew::camera
