// An exact signed distance field over a box of a map, which recomputes only what a change reaches.
#pragma once

#include <sinew/fusion/distance_view.h>
#include <sinew/fusion/map.h>
#include <sinew/fusion/resources.h>
#include <sinew/fusion/space.h>

#include <memory>

namespace sinew::fusion {

struct DistanceOptions {
  Grid grid;  // The map's.
  // The box, in metres. It grows to whole cells, and is cut to the grid.
  Vec3 lowest{};
  Vec3 highest{};
  // Values are cut off here, or at the box's diagonal. The less it is, the less a change reaches.
  float max_distance = INFINITY;
  bool unseen_is_free = false;
  Resources resources;  // It runs on the CPU with any back end. The whole box must fit the budget.

  // What makes them unfit for use, or null.
  const char* flaw() const;
};

struct DistanceReport {
  uint64_t flipped = 0;     // Cells that have turned from free to obstacle, or back.
  uint64_t recomputed = 0;  // Cells whose value was worked out again.
};

class DistanceField {
 public:
  // All is unseen at first. Throws std::invalid_argument with the options' flaw.
  explicit DistanceField(const DistanceOptions& options);
  DistanceField(DistanceField&&) noexcept;
  DistanceField& operator=(DistanceField&&) noexcept;
  ~DistanceField();

  // Looks at each block in the box. Throws std::invalid_argument for a map in another grid.
  DistanceReport update(const Space& map);
  // Looks only at the blocks with these keys, which must be all that changed since the last update.
  DistanceReport update(const Space& map, std::span<const uint32_t> changed);

  // It follows the updates, for as long as the field lives.
  DistanceView view() const;
  // Every cell of the box, in the map's grid, as the float field `distance`. False with no room.
  bool pack(const Allocator& allocate) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace sinew::fusion
