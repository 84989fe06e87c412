#include "components/camera/image/image.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>

namespace sinew::camera {

size_t bytes_per_pixel(PixelFormat format) {
  switch (format) {
    case PixelFormat::kMono8:
      return 1;
    case PixelFormat::kMono16:
    case PixelFormat::kDepth16:
      return 2;
    case PixelFormat::kRgb8:
    case PixelFormat::kBgr8:
      return 3;
    case PixelFormat::kRgba8:
    case PixelFormat::kDepth32f:
      return 4;
  }
  return 0;
}

std::string to_text(ImageSize size) { return fmt::format("{} x {}", size.width, size.height); }

void check_limits(ImageSize size) {
  if (size.pixels() == 0) throw ImageError("it has no pixels");
  if (std::max(size.width, size.height) > kMaxImageSide) {
    throw ImageError(
        fmt::format("it has {} pixels; the limit is {} a side", to_text(size), kMaxImageSide));
  }
}

void check_fit(ImageSize found, const ImageShape& shape, std::span<std::byte> pixels) {
  if (found != shape.size) {
    throw ImageError(fmt::format("it has {} pixels, not {}", to_text(found), to_text(shape.size)));
  }
  if (pixels.size() < shape.bytes()) throw ImageError("there is no room for its pixels");
}

const char* ImageView::flaw() const {
  const size_t used = shape.row_bytes();
  if (shape.size.pixels() == 0) return "the image has no pixels";
  if (used == 0) return "the image's format is unknown";
  if (stride < used) return "the image's stride is less than a row";
  if (bytes.size() < used || (bytes.size() - used) / stride < shape.size.height - 1) {
    return "the image has fewer bytes than its size needs";
  }
  return nullptr;
}

void ImageView::copy_to(std::span<std::byte> packed) const {
  const size_t used = shape.row_bytes();
  for (size_t v = 0; v < shape.size.height; ++v) std::memcpy(&packed[v * used], row(v), used);
}

}  // namespace sinew::camera
