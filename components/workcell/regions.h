// Connected sets of pixels, and how many pixels lie between them.
#pragma once

#include "components/workcell/raster.h"

namespace sinew::workcell {

class RegionFinder {
 public:
  // Sets in `regions` those that are connected over eight neighbours and have at least so many
  // pixels, holes filled. It empties `marked`, and gives their number.
  size_t find(Mask& marked, size_t least_pixels, Mask& regions);

 private:
  size_t fill(size_t least_pixels, Mask& regions);

  std::vector<Pixel> members_;
  std::vector<Pixel> outside_;
  Mask box_;
};

// Gives each pixel the number of rings by which `from` must grow to reach it, up to `most`.
void count_rings(const Mask& from, uint8_t most, Raster<uint8_t>& rings);

inline constexpr int kFullSpeedRings = 15;
// Ostermann's speed control.
inline double speed_for_rings(int rings) {
  return std::clamp((rings - 5) / (kFullSpeedRings - 5.0), 0.0, 1.0);
}

}  // namespace sinew::workcell
