// Exact compression of images, through Zstandard, for depth and all else that JPEG would spoil.
// Both functions throw ImageError.
#pragma once

#include "components/camera/image/image.h"

namespace sinew::camera {

// Gives the bytes used. Refuses an image for which `packed` has no room.
size_t pack_exactly(const ImageView& image, std::span<std::byte> packed);

// Refuses damage, which a checksum shows, and data that do not just fill `pixels`.
void unpack_exactly(std::span<const std::byte> packed, std::span<std::byte> pixels);

}  // namespace sinew::camera
