#include "components/circles/pyramid.h"

#include <algorithm>
#include <cstdlib>
#include <limits>
#include <stdexcept>

namespace sinew::circles {
namespace {

size_t pixel_bytes(Image::Format format) {
  switch (format) {
    case Image::Format::kMono8:
      return 1;
    case Image::Format::kMono16:
      return 2;
    case Image::Format::kRgb8:
    case Image::Format::kBgr8:
      return 3;
    case Image::Format::kRgba8:
      return 4;
  }
  throw std::invalid_argument("the image is neither grey nor colour");
}

void check_image(const Image& image, size_t row_bytes) {
  const auto require = [](bool holds, const char* otherwise) {
    if (!holds) throw std::invalid_argument(otherwise);
  };
  require(std::max(image.width, image.height) <= kMaxSide, "the image has over 8192 pixels a side");
  require(image.stride >= row_bytes, "the image's stride is less than a row");
  require(image.stride <= std::numeric_limits<int32_t>::max() / image.height,
          "the image spans over 2 GiB");
  require(image.bytes.size() >= image.stride * (image.height - 1) + row_bytes,
          "the image has fewer bytes than its size needs");
}

int padded(int width) { return (width + kRowUnit - 1) / kRowUnit * kRowUnit; }

// Cameras put 10, 12 or 16 bits in these, so the brightest pixel gives the scale.
void narrow_to_bytes(const Plane& from, uint8_t* to, ptrdiff_t stride) {
  const auto value = [](const uint8_t* row, int x) -> uint32_t {
    return row[2 * x] | row[2 * x + 1] << 8;
  };
  uint32_t brightest = 255;
  for (int y = 0; y < from.height; ++y) {
    for (int x = 0; x < from.width; ++x) brightest = std::max(brightest, value(from.row(y), x));
  }
  const uint32_t gain = (255U << 16) / brightest;
  for (int y = 0; y < from.height; ++y, to += stride) {
    const uint8_t* row = from.row(y);
    for (int x = 0, end = from.width; x < end; ++x) to[x] = (value(row, x) * gain + 0x8000) >> 16;
  }
}

float grain_of(const Plane& plane) {
  constexpr float kRounding = 0.3F;  // What whole counts alone make of a flat image.
  const int step = std::max(plane.width, plane.height) / 64 | 1;
  int sum = 0;
  int count = 0;
  for (int y = 1; y < plane.height - 1; y += step) {
    for (int x = 1; x < plane.width - 1; x += step, ++count) {
      const uint8_t* at = plane.row(y) + x;
      sum += std::abs(at[1] - at[-1]) + std::abs(at[plane.stride] - at[-plane.stride]);
    }
  }
  return std::max(kRounding, 0.25F * sum / count);
}

}  // namespace

void Pyramid::build(Image image) {
  count_ = 0;
  const size_t row_bytes = image.width * pixel_bytes(image.format);
  if (image.width == 0 || image.height == 0) return;
  if (image.stride == 0) image.stride = row_bytes;
  check_image(image, row_bytes);
  if (std::min(image.width, image.height) < kMinSide) return;

  take_finest(image);
  for (count_ = 1; count_ < kMaxLevels; ++count_) {
    const Level& finer = levels_[count_ - 1];
    const int width = finer.planes[0].width / 2;
    const int height = finer.planes[0].height / 2;
    if (std::min(width, height) < kMinSide) break;
    Level& level = levels_[count_] = finer;
    level.scale *= 2;
    for (int p = 0; p < level.plane_count; ++p) {
      uint8_t* to = claim(level.planes[p], width, height);
      for (int y = 0; y < height; ++y, to += level.planes[p].stride) {
        halve_rows(finer.planes[p].row(2 * y), finer.planes[p].row(2 * y + 1), width, to);
      }
    }
  }
}

const Level& Pyramid::level_for(float radius, float pixels) const {
  size_t index = 0;
  while (index + 1 < count_ && radius >= pixels * levels_[index + 1].scale) ++index;
  return levels_[index];
}

void Pyramid::take_finest(const Image& image) {
  const Plane given{reinterpret_cast<const uint8_t*>(image.bytes.data()),
                    static_cast<int>(image.width), static_cast<int>(image.height),
                    static_cast<ptrdiff_t>(image.stride)};
  Level& level = levels_[0];
  level.plane_count = pixel_bytes(image.format) > 2 ? kMaxPlanes : 1;

  size_t bytes = 0;
  for (int index = image.format == Image::Format::kMono8 ? 1 : 0; index < kMaxLevels; ++index) {
    bytes += size_t{image.height >> index} * padded(given.width >> index) * level.plane_count;
  }
  if (memory_.size() < bytes) memory_.resize(bytes);
  claimed_ = 0;

  if (image.format == Image::Format::kMono8) {
    level.planes[0] = given;
  } else if (image.format == Image::Format::kMono16) {
    narrow_to_bytes(given, claim(level.planes[0], given.width, given.height), padded(given.width));
  } else {
    std::array<uint8_t*, kMaxPlanes> rows;
    for (int p = 0; p < kMaxPlanes; ++p)
      rows[p] = claim(level.planes[p], given.width, given.height);
    for (int y = 0; y < given.height; ++y) {
      split_colour(given.row(y), image.format, given.width, rows);
      for (uint8_t*& row : rows) row += padded(given.width);
    }
  }
  level.grain = grain_of(level.planes[0]);
}

uint8_t* Pyramid::claim(Plane& plane, int width, int height) {
  uint8_t* pixels = memory_.data() + claimed_;
  plane = {pixels, width, height, padded(width)};
  claimed_ += plane.stride * height;
  return pixels;
}

}  // namespace sinew::circles
