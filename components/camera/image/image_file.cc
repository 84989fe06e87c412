#include "components/camera/image/image_file.h"

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <memory>

#include "components/camera/image/jpeg.h"
#include "components/camera/image/png.h"
#include "support/text_file.h"

namespace sinew::camera {
namespace {

constexpr size_t kMaxImageFileBytes = size_t{256} << 20;

using File = std::unique_ptr<FILE, int (*)(FILE*)>;

std::vector<std::byte> read_bytes(const std::string& path) {
  std::error_code error;
  // Opening a pipe would wait for ever.
  if (!std::filesystem::is_regular_file(path, error)) {
    throw ImageError(error ? error.message() : "it is no regular file");
  }
  const File file(std::fopen(path.c_str(), "rbe"), std::fclose);
  if (!file) throw ImageError(std::strerror(errno));
  const size_t size = std::filesystem::file_size(path, error);
  if (size > kMaxImageFileBytes) throw ImageError("it is larger than the limit of 256 MiB");
  if (size == 0) throw ImageError("the file is empty");
  std::vector<std::byte> bytes(size);
  bytes.resize(std::fread(bytes.data(), 1, size, file.get()));
  return bytes;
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
  naming(path, [&] {
    const std::vector<std::byte> png = encode_rgb_png(size, rgb);
    File file(std::fopen(path.c_str(), "wbe"), std::fclose);
    if (!file || std::fwrite(png.data(), 1, png.size(), file.get()) != png.size() ||
        std::fclose(file.release()) != 0) {
      throw ImageError(std::string("cannot write it: ") + std::strerror(errno));
    }
  });
}

}  // namespace sinew::camera
