// What the tests of free space and of distances share.
#pragma once

#include <hwy/targets.h>
#include <sinew/fusion/occupancy.h>

#include "tests/fusion/surface/shots.h"

namespace sinew::fusion {

template <class Visit>
void each_cell(Cell size, const Visit& visit) {
  for (int32_t z = 0; z < size.z; ++z) {
    for (int32_t y = 0; y < size.y; ++y) {
      for (int32_t x = 0; x < size.x; ++x) visit(Cell{x, y, z});
    }
  }
}

template <class Check>
void on_each_vector_unit(const Check& check) {
  for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    check();
  }
  hwy::SetSupportedTargetsForTest(0);
}

// Tests run side by side, and a thread that waits for another spins.
inline OccupancyOptions on_one_thread(const Grid& grid, float range = 4) {
  return {.grid = grid, .range = range, .resources = {.threads = 1}};
}

template <class Packable>
Map packed(const Packable& source) {
  return Map([&](const Allocator& room) { return source.pack(room); });
}

// A ball and a block in a room.
inline const camera::Scene kRoom{
    {{{0.2, 0.1, 0.05}, 0.3}},
    {{{-1.52, -1.43, -1.37}, {1.48, 1.41, 1.33}}, {{-0.57, -0.52, -0.43}, {-0.21, -0.13, 0.22}}}};

// Negative in the ball, in the block and outside the room.
inline double distance_in_room(Vec3 p) {
  const auto to_box = [&](const camera::Box& box) {
    const double x = std::max(box.lowest[0] - p.x, p.x - box.highest[0]);
    const double y = std::max(box.lowest[1] - p.y, p.y - box.highest[1]);
    const double z = std::max(box.lowest[2] - p.z, p.z - box.highest[2]);
    return std::hypot(std::max(x, 0.0), std::max(y, 0.0), std::max(z, 0.0)) +
           std::min(std::max({x, y, z}), 0.0);
  };
  const auto [centre, radius] = kRoom.spheres[0];
  return std::min({std::hypot(p.x - centre[0], p.y - centre[1], p.z - centre[2]) - radius,
                   -to_box(kRoom.boxes[0]), to_box(kRoom.boxes[1])});
}

}  // namespace sinew::fusion
