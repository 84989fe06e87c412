// An image at several scales, each with half the width and height of the one before.
#pragma once

#include <sinew/circles.h>

#include <array>
#include <vector>

namespace sinew::circles {

// An image with a shorter side holds no circle.
inline constexpr int kMinSide = 4;
inline constexpr int kMaxLevels = 8;
// Brightness, yellow against blue, and red against green. A grey image has only the first.
inline constexpr int kMaxPlanes = 3;
// The value of grey in the planes of colour.
inline constexpr int kNoColour = 128;
// Rows that the vector code writes have room for a multiple of this many pixels.
inline constexpr int kRowUnit = 64;

struct Plane {
  const uint8_t* pixels = nullptr;
  int width = 0;
  int height = 0;
  ptrdiff_t stride = 0;

  const uint8_t* row(int y) const { return pixels + y * stride; }
};

struct Level {
  std::array<Plane, kMaxPlanes> planes;
  int plane_count = 0;
  float scale = 1;  // The image's pixels to one of this level's.
  // The mean slope of the whole image's brightness, in counts a pixel. Gradients are weak or strong
  // against this, so no fixed contrast enters.
  float grain = 0;

  float from_image(float place) const { return (place + 0.5F) / scale - 0.5F; }
  float to_image(float place) const { return (place + 0.5F) * scale - 0.5F; }
};

class Pyramid {
 public:
  // A grey image with 8 bits is not copied. Throws std::invalid_argument for one that is unfit.
  void build(Image image);

  // None for an image that is too small.
  std::span<const Level> levels() const { return {levels_.data(), count_}; }
  // The coarsest level in which a radius of the image is at least `pixels`, or else the finest.
  const Level& level_for(float radius, float pixels) const;

 private:
  void take_finest(const Image& image);
  uint8_t* claim(Plane& plane, int width, int height);

  std::vector<uint8_t> memory_;
  size_t claimed_ = 0;
  std::array<Level, kMaxLevels> levels_;
  size_t count_ = 0;
};

// ---- Vector code -------------------------------------------------------------------------------

void split_colour(const uint8_t* from, Image::Format format, int width,
                  const std::array<uint8_t*, kMaxPlanes>& to);
// Each of the `width` pixels is the mean of two in each row.
void halve_rows(const uint8_t* upper, const uint8_t* lower, int width, uint8_t* to);

}  // namespace sinew::circles
