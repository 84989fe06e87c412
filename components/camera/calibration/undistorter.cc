#include "components/camera/calibration/undistorter.h"

#include <algorithm>
#include <cstring>
#include <tuple>

namespace sinew::camera {
namespace {

constexpr uint32_t kWhole = 256;

// The pixel at or before `place` that has another after it, and the way from there.
std::pair<uint16_t, uint16_t> between_pixels(double place, uint32_t count) {
  const auto fixed =
      static_cast<uint32_t>(std::lrint(std::clamp(place, 0.0, count - 1.0) * kWhole));
  const uint32_t pixel = std::min(fixed / kWhole, std::max(count, 2U) - 2);
  return {pixel, fixed - pixel * kWhole};
}

// Rows need not be aligned.
template <class Sample>
Sample sample_at(const std::byte* bytes) {
  Sample sample;
  std::memcpy(&sample, bytes, sizeof sample);
  return sample;
}

float divided(float metres, float ratio) { return metres / ratio; }

uint16_t divided(uint16_t counts, float ratio) {
  const float rounded = counts / ratio + 0.5F;
  return rounded >= 1 && rounded < UINT16_MAX + 1 ? static_cast<uint16_t>(rounded) : 0;
}

}  // namespace

Undistorter::Undistorter(const Calibration& calibration) : size_(calibration.rectified.size) {
  if (calibration.ideal()) return;
  const Intrinsics& ideal = calibration.rectified.intrinsics;
  const Intrinsics& real = calibration.raw;
  const Pose& turn = calibration.rectified_in_raw;
  const Vector first = turn.rotate({-ideal.cx / ideal.fx, -ideal.cy / ideal.fy, 1});
  const Vector right = turn.rotate({1 / ideal.fx, 0, 0});
  const Vector down = turn.rotate({0, 1 / ideal.fy, 0});
  depth_ratio_ = static_cast<float>(first[2]);
  depth_ratio_per_column_ = static_cast<float>(right[2]);
  depth_ratio_per_row_ = static_cast<float>(down[2]);

  const double limit = calibration.lens.valid_radius();
  sources_.assign(size_.pixels(), {kUnseen});
  for (size_t v = 0; v < size_.height; ++v) {
    for (size_t u = 0; u < size_.width; ++u) {
      const auto ray = [&](int axis) { return first[axis] + u * right[axis] + v * down[axis]; };
      if (ray(2) < 1e-3) continue;
      const double x = ray(0) / ray(2);
      const double y = ray(1) / ray(2);
      const auto [seen_x, seen_y] = calibration.lens.distort(x, y);
      const double raw_u = real.fx * seen_x + calibration.skew * seen_y + real.cx;
      const double raw_v = real.fy * seen_y + real.cy;
      if (x * x + y * y <= limit * limit && raw_u >= -0.5 && raw_u < size_.width - 0.5 &&
          raw_v >= -0.5 && raw_v < size_.height - 0.5) {
        Source& source = sources_[v * size_.width + u];
        std::tie(source.column, source.right) = between_pixels(raw_u, size_.width);
        std::tie(source.row, source.down) = between_pixels(raw_v, size_.height);
      }
    }
  }
}

template <class Sample, size_t kChannels>
void Undistorter::blend(const ImageView& raw, std::byte* out) const {
  constexpr size_t kPixel = sizeof(Sample) * kChannels;
  const std::byte* const bytes = raw.bytes.data();
  const size_t stride = raw.stride;
  const size_t to_right = size_.width > 1 ? kPixel : 0;
  const size_t to_below = size_.height > 1 ? stride : 0;
  for (const Source source : sources_) {
    if (source.column == kUnseen) {
      std::memset(out, 0, kPixel);
      out += kPixel;
      continue;
    }
    const std::byte* corner = bytes + source.row * stride + source.column * kPixel;
    const auto across = [&](const std::byte* left) -> uint32_t {
      return sample_at<Sample>(left) * (kWhole - source.right) +
             sample_at<Sample>(left + to_right) * uint32_t{source.right};
    };
#pragma GCC unroll 4
    for (size_t i = 0; i < kChannels; ++i, corner += sizeof(Sample), out += sizeof(Sample)) {
      const uint32_t sum =
          across(corner) * (kWhole - source.down) + across(corner + to_below) * source.down;
      const auto blended = static_cast<Sample>((sum + kWhole * kWhole / 2) / (kWhole * kWhole));
      std::memcpy(out, &blended, sizeof blended);
    }
  }
}

template <class Depth>
void Undistorter::pick(const ImageView& raw, std::byte* out) const {
  const bool turned = depth_ratio_per_column_ != 0 || depth_ratio_per_row_ != 0;
  const std::byte* const bytes = raw.bytes.data();
  const size_t stride = raw.stride;
  const Source* source = sources_.data();
  for (uint32_t v = 0; v < size_.height; ++v) {
    for (uint32_t u = 0; u < size_.width; ++u, ++source, out += sizeof(Depth)) {
      Depth depth = 0;
      if (source->column != kUnseen) {
        const size_t column = source->column + (source->right >= kWhole / 2);
        const size_t row = source->row + (source->down >= kWhole / 2);
        depth = sample_at<Depth>(bytes + row * stride + column * sizeof(Depth));
        if (turned) {
          depth =
              divided(depth, depth_ratio_ + u * depth_ratio_per_column_ + v * depth_ratio_per_row_);
        }
      }
      std::memcpy(out, &depth, sizeof depth);
    }
  }
}

void Undistorter::apply(const ImageView& raw, std::span<std::byte> pixels) const {
  check_fit(raw.shape.size, {size_, raw.shape.format}, pixels);
  if (sources_.empty()) return raw.copy_to(pixels);
  switch (raw.shape.format) {
    case PixelFormat::kMono8:
      return blend<uint8_t, 1>(raw, pixels.data());
    case PixelFormat::kMono16:
      return blend<uint16_t, 1>(raw, pixels.data());
    case PixelFormat::kRgb8:
    case PixelFormat::kBgr8:
      return blend<uint8_t, 3>(raw, pixels.data());
    case PixelFormat::kRgba8:
      return blend<uint8_t, 4>(raw, pixels.data());
    case PixelFormat::kDepth16:
      return pick<uint16_t>(raw, pixels.data());
    case PixelFormat::kDepth32f:
      return pick<float>(raw, pixels.data());
  }
}

}  // namespace sinew::camera
