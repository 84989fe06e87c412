// Seeded stereo snapshots of balls in flight, with their truth, for judging detectors.
#pragma once

#include "components/sim/picture/renderer.h"

namespace sinew::picture {

struct Snapshot {
  std::vector<std::byte> pixels;
  std::vector<Outline> balls;
};

// What the catching cameras, 20 cm apart on a head that turns and shakes, see of three balls. These
// are 0.7 to 7 m away, at any place in view of both but apart, are dark grey to white, and fly at
// up to 7 m/s. `renderer` has the catching camera.
std::array<Snapshot, 2> snap_balls(Renderer& renderer, uint64_t seed);

}  // namespace sinew::picture
