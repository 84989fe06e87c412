// A value for each pixel of the cell's camera.
#pragma once

#include <sinew/frames.h>

#include <algorithm>

namespace sinew::workcell {

struct Pixel {
  int u = 0;
  int v = 0;

  auto operator<=>(const Pixel&) const = default;
};

template <class T>
struct Raster {
  Raster() = default;
  explicit Raster(ImageSize size, T value = {})
      : width(size.width), height(size.height), all(size.pixels(), value) {}

  ImageSize size() const { return {static_cast<uint32_t>(width), static_cast<uint32_t>(height)}; }
  bool holds(Pixel p) const { return p.u >= 0 && p.v >= 0 && p.u < width && p.v < height; }
  T& operator[](Pixel p) { return all[p.v * width + p.u]; }
  const T& operator[](Pixel p) const { return all[p.v * width + p.u]; }

  // Of the eight around the pixel, as far as they are in the image.
  template <class Visit>
  void each_neighbour(Pixel p, const Visit& visit) const {
    for (int v = std::max(p.v - 1, 0); v <= std::min(p.v + 1, height - 1); ++v) {
      for (int u = std::max(p.u - 1, 0); u <= std::min(p.u + 1, width - 1); ++u) {
        if (u != p.u || v != p.v) visit(Pixel{u, v});
      }
    }
  }

  int width = 0;
  int height = 0;
  std::vector<T> all;
};

// Metres along the optical axis. 0 is no reading.
using Depths = Raster<float>;
// 0 or 1.
using Mask = Raster<uint8_t>;

// Masks are mostly empty, and this skips those parts quickly. `visit` may change the mask.
template <class Visit>
void each_set(const Mask& mask, const Visit& visit) {
  const std::string_view bytes(reinterpret_cast<const char*>(mask.all.data()), mask.all.size());
  for (size_t i = bytes.find('\1'); i != std::string_view::npos; i = bytes.find('\1', i + 1)) {
    visit(Pixel{static_cast<int>(i % mask.width), static_cast<int>(i / mask.width)});
  }
}

}  // namespace sinew::workcell
