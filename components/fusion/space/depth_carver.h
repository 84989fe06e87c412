// A depth image's evidence. Each pixel hits its voxel, and each voxel in view looks up its pixels.
#pragma once

#include "components/fusion/space/evidence.h"

namespace sinew::fusion {

// Pixels along the side of a tile. A row of tiles is a band, which is one thread's task.
inline constexpr int32_t kTileSide = 32;

// One frame, with all lengths in cells.
struct Sight {
  Grid grid;
  DepthView depth;
  int32_t width;
  int32_t height;
  int32_t pitch;  // The width, rounded up to whole tiles.
  float fx, fy, cx, cy;
  Transform grid_from_camera;
  Transform camera_from_grid;  // With no shift: it is for places relative to the camera.
  float cells_per_unit;        // Of a pixel's value.
  float range;
  float half_depth;      // Half a voxel's extent along the optical axis.
  float reach_per_cell;  // A reach is a depth in 16 bits, rounded down. 0 is no reading.

  uint16_t* reach;       // By row of `pitch`: the lesser of a pixel's and that of the one above it.
  uint16_t* tile_reach;  // The most in each tile.
  // From a block's first voxel to each of them, in the camera's frame.
  alignas(64) float steps[3][kBlockVoxels];
};

inline constexpr size_t kBandScratchRows = 8;

// Fills in one band's reaches, and finds its hits. `scratch` has kBandScratchRows rows of
// pitch + kTileSide.
void scan_band(const Sight& sight, int32_t band, int32_t* scratch, Evidence& found);
// The voxels that lie wholly nearer than the readings of the four pixels around their centres.
BlockMask carve_block(const Sight& sight, uint32_t key);

class DepthCarver {
 public:
  void gather(const OccupancyOptions& options, const DepthFrame& frame, int threads,
              Evidence& evidence);

 private:
  void aim(const OccupancyOptions& options, const DepthFrame& frame);
  bool may_carve(Cell corner, int32_t side) const;
  void list_blocks(Cell corner, int32_t side, BlockMasks& blocks) const;

  Sight sight_{};
  std::vector<uint16_t> reach_;
  std::vector<uint16_t> tile_reach_;
  std::vector<int32_t> scratch_;
  std::vector<Evidence> bands_;
};

}  // namespace sinew::fusion
