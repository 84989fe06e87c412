// Images for tests, made up or real.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "components/camera/image/image.h"

namespace sinew::test {

// The bytes of a PNG file in which each pixel has this value. With 8 bits it is no depth image.
std::string flat_png(ImageSize size, uint16_t value, int bits = 16);

// Smooth waves, different in each channel, which JPEG keeps well.
std::vector<std::byte> wavy_pixels(const camera::ImageShape& shape);
std::vector<std::byte> wavy_jpeg(const camera::ImageShape& shape);
// The largest difference between two bytes at the same place.
int largest_difference(std::span<const std::byte> a, std::span<const std::byte> b);

// A path under $SINEW_DATA. Empty if it is not there.
std::string real_data(const std::string& name);

}  // namespace sinew::test
