#include "components/camera/image/image_file.h"

#include "components/camera/image/jpeg.h"
#include "components/camera/image/png.h"
#include "support/file.h"
#include "support/text_file.h"

namespace sinew::camera {
namespace {

constexpr size_t kMaxImageFileBytes = size_t{256} << 20;

std::vector<std::byte> read_bytes(const std::string& path) {
  const std::string content = support::read_file(path, kMaxImageFileBytes);
  if (content.empty()) throw ImageError("the file is empty");
  const auto bytes = std::as_bytes(std::span(content));
  return {bytes.begin(), bytes.end()};
}

template <class Steps>
auto naming(const std::string& path, const Steps& steps) {
  try {
    return steps();
  } catch (const ImageError& error) {
    throw support::InputError({path}, error.what());
  }
}

}  // namespace

ImageSize read_depth_size(const std::string& path) {
  return naming(path, [&] { return depth_png_size(read_bytes(path)); });
}

ImageSize read_image_size(const std::string& path) {
  return naming(path, [&] {
    const std::vector<std::byte> bytes = read_bytes(path);
    return !bytes.empty() && bytes[0] == std::byte{0xFF} ? jpeg_size(bytes) : png_size(bytes);
  });
}

void read_image(const std::string& path, const ImageShape& shape, std::span<std::byte> pixels) {
  naming(path, [&] {
    const std::vector<std::byte> bytes = read_bytes(path);
    if (!bytes.empty() && bytes[0] == std::byte{0xFF}) {
      decode_jpeg(bytes, shape, pixels);
    } else {
      decode_png(bytes, shape, pixels);
    }
  });
}

void write_rgb_png(const std::string& path, ImageSize size, std::span<const uint8_t> rgb) {
  const std::vector<std::byte> png = naming(path, [&] { return encode_rgb_png(size, rgb); });
  support::replace_file(path, {{reinterpret_cast<const char*>(png.data()), png.size()}});
}

}  // namespace sinew::camera
