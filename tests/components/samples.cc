#include "tests/components/samples.h"

#include <png.h>

#include <cstdlib>
#include <filesystem>

#include "components/camera/image/jpeg.h"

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

std::vector<std::byte> wavy_pixels(const camera::ImageShape& shape) {
  const size_t channels = camera::bytes_per_pixel(shape.format);
  std::vector<std::byte> pixels(shape.bytes());
  for (size_t i = 0; i < pixels.size(); ++i) {
    const size_t u = i % shape.row_bytes() / channels;
    const size_t v = i / shape.row_bytes();
    const double phase = 0.02 * u + 0.03 * v + 2.0 * (i % channels);
    pixels[i] = static_cast<std::byte>(std::lround(128 + 100 * std::sin(phase)));
  }
  return pixels;
}

std::vector<std::byte> wavy_jpeg(const camera::ImageShape& shape) {
  std::vector<std::byte> jpeg(shape.bytes() + 1024);
  jpeg.resize(camera::encode_jpeg({shape, wavy_pixels(shape)}, 95, jpeg));
  return jpeg;
}

int largest_difference(std::span<const std::byte> a, std::span<const std::byte> b) {
  int largest = a.size() == b.size() ? 0 : 256;
  for (size_t i = 0; i < std::min(a.size(), b.size()); ++i) {
    largest = std::max(largest, std::abs(std::to_integer<int>(a[i]) - std::to_integer<int>(b[i])));
  }
  return largest;
}

std::string real_data(const std::string& name) {
  const char* data = std::getenv("SINEW_DATA");
  const std::string path = data != nullptr ? std::string(data) + '/' + name : "";
  return std::filesystem::exists(path) ? path : "";
}

}  // namespace sinew::test
