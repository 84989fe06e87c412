// PNG, through libpng. All functions throw ImageError.
#pragma once

#include <vector>

#include "components/camera/image/image.h"

namespace sinew::camera {

// Refuses all but a depth image, which is grey and has 16 bits.
ImageSize depth_png_size(std::span<const std::byte> png);

ImageSize png_size(std::span<const std::byte> png);

// To kDepth16, or to kRgb8 from any kind. Refuses an image of another size.
void decode_png(std::span<const std::byte> png, const ImageShape& shape,
                std::span<std::byte> pixels);

// `rgb` has three bytes for each pixel.
std::vector<std::byte> encode_rgb_png(ImageSize size, std::span<const uint8_t> rgb);

}  // namespace sinew::camera
