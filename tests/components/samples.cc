#include "tests/components/samples.h"

#include <png.h>

#include <cstdlib>
#include <filesystem>
#include <vector>

namespace sinew::test {

std::string flat_png(ImageSize size, uint16_t value, int bits) {
  png_image image{.version = PNG_IMAGE_VERSION,
                  .width = size.width,
                  .height = size.height,
                  .format = bits == 16 ? PNG_FORMAT_LINEAR_Y : png_uint_32{PNG_FORMAT_GRAY}};
  const std::vector<uint16_t> pixels(size.pixels(), value);
  std::string bytes(PNG_IMAGE_PNG_SIZE_MAX(image), '\0');
  size_t used = bytes.size();
  if (png_image_write_to_memory(&image, bytes.data(), &used, 0, pixels.data(), 0, nullptr) == 0) {
    throw std::runtime_error(image.message);
  }
  bytes.resize(used);
  return bytes;
}

std::string real_sequence(const std::string& name) {
  const char* data = std::getenv("SINEW_DATA");
  const std::string folder = data != nullptr ? std::string(data) + "/depth/" + name : "";
  return std::filesystem::is_directory(folder) ? folder : "";
}

}  // namespace sinew::test
