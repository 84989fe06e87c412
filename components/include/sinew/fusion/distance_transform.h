// The exact Euclidean distance transform of a dense box of cells.
#pragma once

#include <sinew/fusion/distance_view.h>
#include <sinew/fusion/resources.h>

#include <memory>
#include <span>

namespace sinew::fusion {

// The squared distance of every cell in a box with no solid one.
inline constexpr int32_t kNoSolid = 1 << 30;

class DistanceTransform {
 public:
  // Each side is from 1 to kMaxGridSide. Throws std::invalid_argument, or as Backend says.
  explicit DistanceTransform(Cell size, const Resources& resources = {});
  DistanceTransform(DistanceTransform&&) noexcept;
  DistanceTransform& operator=(DistanceTransform&&) noexcept;
  ~DistanceTransform();

  // Gives each cell the squared distance, in cells, from its centre to the nearest centre of a cell
  // that is not 0 in `solid`. Both have an element for each cell, with x fastest and z slowest.
  void run(std::span<const uint8_t> solid, std::span<int32_t> squared);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace sinew::fusion
