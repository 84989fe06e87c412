// Pixels of any kind, as a view of somebody else's bytes.
#pragma once

#include <sinew/frames.h>

#include <cstdint>
#include <span>
#include <stdexcept>
#include <string>

namespace sinew::camera {

inline constexpr uint32_t kMaxImageSide = 8192;

// As in msg::Image.
enum class PixelFormat { kMono8 = 1, kMono16, kRgb8, kBgr8, kRgba8, kDepth16, kDepth32f };

size_t bytes_per_pixel(PixelFormat format);

// "640 x 480".
std::string to_text(ImageSize size);

// Says what is wrong with an image's bytes.
struct ImageError : std::runtime_error {
  using runtime_error::runtime_error;
};

// Throws ImageError if there are no pixels, or more than kMaxImageSide a side.
void check_limits(ImageSize size);

struct ImageShape {
  ImageSize size;
  PixelFormat format = PixelFormat::kMono8;

  // With no padding between the rows.
  size_t row_bytes() const { return size.width * bytes_per_pixel(format); }
  size_t bytes() const { return row_bytes() * size.height; }
  bool operator==(const ImageShape&) const = default;
};

// For decoders. Throws ImageError unless the size found is the shape's, and `pixels` has room.
void check_fit(ImageSize found, const ImageShape& shape, std::span<std::byte> pixels);

struct ImageView {
  ImageShape shape;
  std::span<const std::byte> bytes;
  size_t stride = shape.row_bytes();

  const std::byte* row(size_t v) const { return bytes.data() + v * stride; }
  // What makes it unfit for use, or null.
  const char* flaw() const;
  // Leaves the padding out. `packed` has room for shape.bytes().
  void copy_to(std::span<std::byte> packed) const;
};

}  // namespace sinew::camera
