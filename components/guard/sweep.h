// The bound on which the guard rests: how far joints within intervals can bring two balls together.
#pragma once

#include <sinew/geometry.h>

#include <array>
#include <span>

namespace sinew::guard {

// A joint at the middle of its interval.
struct Axis {
  Vec3 point{};
  Vec3 direction{};
  float half = 0;  // Of the interval's width.
  bool slides = false;
};

// Two bodies and the joints between them, in order from the first to the second, all in one frame.
struct Sweep {
  Transform first;
  Transform second;
  std::span<const Axis> axes;
  // The bound looks from the body between axes `pivot - 1` and `pivot`. It holds for any choice.
  size_t pivot = 0;
};

// Pairs of balls, one on each body.
struct alignas(32) Batch {
  static constexpr size_t kSize = 8;
  using Numbers = std::array<float, kSize>;

  std::array<Numbers, 3> first{};  // The centres' coordinates, in their bodies' frames.
  std::array<Numbers, 3> second{};
  Numbers needed{};  // Between the centres.

  Numbers gap{};     // What their distance has beyond that, at the middle of the intervals.
  Numbers loss{};    // Nowhere in the intervals is it smaller by more than this.
  Numbers linear{};  // The part of `loss` that is of first order in the widths.
};

void bound_losses(const Sweep& sweep, Batch& batch);

}  // namespace sinew::guard
