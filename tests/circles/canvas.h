// Plain test images, drawn without the renderer.
#pragma once

#include <sinew/circles.h>

#include <algorithm>
#include <cmath>
#include <vector>

namespace sinew::test {

struct Canvas {
  Canvas(int columns, int rows, uint8_t shade)
      : width(columns), height(rows), pixels(columns * rows, shade) {}

  // A pixel on the rim is covered in part.
  Canvas& disc(double x, double y, double radius, int shade) {
    for (int v = std::max<int>(0, y - radius - 1); v < std::min<int>(height, y + radius + 2); ++v) {
      for (int u = std::max<int>(0, x - radius - 1); u < std::min<int>(width, x + radius + 2);
           ++u) {
        const double share = std::clamp(radius + 0.5 - std::hypot(u - x, v - y), 0.0, 1.0);
        at(u, v) = std::lround(at(u, v) + share * (shade - at(u, v)));
      }
    }
    return *this;
  }

  Canvas& box(int left, int top, int columns, int rows, uint8_t shade) {
    for (int v = top; v < top + rows; ++v) std::fill_n(&at(left, v), columns, shade);
    return *this;
  }

  uint8_t& at(int u, int v) { return pixels[v * width + u]; }
  circles::Image image() const {
    return {std::as_bytes(std::span(pixels)), static_cast<uint32_t>(width),
            static_cast<uint32_t>(height)};
  }

  int width;
  int height;
  std::vector<uint8_t> pixels;
};

}  // namespace sinew::test
