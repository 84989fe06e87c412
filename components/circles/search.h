// The coarse search: at each pixel of a plane, how purely the gradients on a small ring around it
// point along the ring's radii. Larger circles are small ones in a coarser level.
#pragma once

#include <algorithm>

#include "components/circles/pyramid.h"

namespace sinew::circles {

// The mean radius of each ring's 16 pixels.
inline constexpr std::array kRingRadii{3.05F, 4.35F, 5.35F};

struct Peak {
  int16_t x;
  int16_t y;
  uint8_t response;  // Up to 127 for a perfect circle. The two lowest bits are the ring's index.

  float radius() const { return kRingRadii[response & 3]; }
};

// Keeps the strongest of the peaks that it is given.
class Peaks {
 public:
  static constexpr size_t kMost = 128;

  explicit Peaks(size_t count) : wanted_(count) {}

  // A peak must be above this to get in.
  uint8_t bar() const { return size_ < wanted_ ? kChance : heap_[0].response; }
  void add(Peak peak) {
    if (peak.response <= bar()) return;
    const auto stronger = [](const Peak& a, const Peak& b) { return a.response > b.response; };
    if (size_ == wanted_) std::pop_heap(heap_.begin(), heap_.begin() + size_--, stronger);
    heap_[size_++] = peak;
    std::push_heap(heap_.begin(), heap_.begin() + size_, stronger);
  }
  std::span<const Peak> kept() const { return {heap_.data(), size_}; }

 private:
  static constexpr uint8_t kChance = 16;  // Noise reaches this everywhere.

  std::array<Peak, kMost> heap_;
  size_t size_ = 0;
  size_t wanted_;
};

// Pixels of a plane. The right and the bottom are the first beyond it.
struct Area {
  int left;
  int top;
  int right;
  int bottom;
};

// Adds the local maxima in the area. A slope of `faint` counts a pixel has half the full weight.
void find_peaks(const Plane& plane, Area area, float faint, Peaks& peaks);

}  // namespace sinew::circles
