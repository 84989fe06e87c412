// Finds circles in images by the direction of their gradients alone: bright or dark, in any light.
// docs/circles.md is the guide. Link Sinew::circles.
//
// All places are in pixels, with (0, 0) at the centre of the top left one.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

namespace sinew::circles {

inline constexpr uint32_t kMaxSide = 8192;
inline constexpr size_t kMaxWindows = 16;
inline constexpr size_t kMaxCircles = 64;
inline constexpr float kSmallestRadius = 3;
inline constexpr float kLargestRadius = 700;

// A view of somebody else's pixels. Colour is not needed, but is used where there is any.
struct Image {
  enum class Format { kMono8 = 1, kMono16, kRgb8, kBgr8, kRgba8 };  // As in msg::Image.

  std::span<const std::byte> bytes;
  uint32_t width = 0;
  uint32_t height = 0;
  Format format = Format::kMono8;
  size_t stride = 0;  // Bytes from one row to the next, or 0 for rows with no padding.
};

struct Circle {
  float x = 0;
  float y = 0;
  float radius = 0;
  float score = 0;  // From 0 to 1, which is a clean edge all the way round.
};

// Where a circle is expected.
struct Window {
  float x = 0;
  float y = 0;
  float spread = 0;  // How far its centre may be from there.
  float radius = 0;
};

struct Options {
  float min_radius = kSmallestRadius;
  float max_radius = 256;  // At most kLargestRadius.
  float min_score = 0.25F;
  size_t max_circles = 32;  // At most kMaxCircles.

  // What makes them unfit for use, or null.
  const char* flaw() const;
};

// For one thread. It remembers nothing of an image, so one can serve several cameras.
class Detector {
 public:
  // Throws std::invalid_argument with the options' flaw.
  explicit Detector(const Options& options = {});
  Detector(Detector&&) noexcept;
  Detector& operator=(Detector&&) noexcept;
  ~Detector();

  // Searches the first kMaxWindows windows closely, and then the whole image. Gives the circles,
  // the best first, valid until the next call. Those found in windows are the last to be left out.
  // It allocates only for an image that is larger than those before. Throws std::invalid_argument
  // if the image has too few bytes, an unknown format, or over kMaxSide pixels a side.
  std::span<const Circle> find(const Image& image, std::span<const Window> windows = {});

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace sinew::circles
