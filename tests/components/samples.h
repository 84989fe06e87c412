// Depth images for tests: made up, or from the TUM RGB-D benchmark.
#pragma once

#include <sinew/frames.h>

#include <cstdint>
#include <string>

namespace sinew::test {

// The bytes of a PNG file in which each pixel has this value. With 8 bits it is no depth image.
std::string flat_png(ImageSize size, uint16_t value, int bits = 16);

// The folder of a sequence under $SINEW_DATA/depth. Empty if it is not there.
std::string real_sequence(const std::string& name);

}  // namespace sinew::test
