// JPEG, through libjpeg-turbo. All functions throw ImageError.
#pragma once

#include "components/camera/image/image.h"

namespace sinew::camera {

// The formats with 8 bits a channel. Alpha is left out, and comes back opaque.
bool jpeg_can_hold(PixelFormat format);

// Gives the bytes used. Refuses an image for which `jpeg` has no room. `quality` is from 1 to 100.
size_t encode_jpeg(const ImageView& image, int quality, std::span<std::byte> jpeg);

ImageSize jpeg_size(std::span<const std::byte> jpeg);

// Many USB cameras pad their frames between segments. Elsewhere stray bytes are a sign of damage.
enum class StrayBytes { kRefuse, kAllow };

// Refuses an image of another size, and all damage that the decoder notices. With no Huffman
// tables, as in Motion JPEG, the standard's hold.
void decode_jpeg(std::span<const std::byte> jpeg, const ImageShape& shape,
                 std::span<std::byte> pixels, StrayBytes stray = StrayBytes::kRefuse);

}  // namespace sinew::camera
