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
  bool grid_holds_range;  // In every direction.
  float half_depth;       // Half a voxel's extent along the optical axis.
  float reach_per_cell;   // A reach is a depth in 16 bits, rounded down. 0 is no reading.

  // Four rows of `pitch`. A column's part in a ray's x, y and z, in cells for each unit of a
  // pixel's value; and its part in the square of the ray's length, at a depth of 1.
  const float* by_column;
  uint16_t* reach;  // By row of `pitch`: the least of a pixel, its right neighbour and those above.
  uint16_t* tile_reach;  // The most in each tile.
  // From a block's first voxel to each of them, in the camera's frame.
  alignas(64) float steps[3][kBlockVoxels];
};

// What one thread holds of the row that it scans, and of the one before.
struct alignas(64) BandRows {
  std::vector<float> metres;
  std::vector<uint16_t> reach, reach_above, most_reach;
  // Each pixel's voxel, after a margin. z is 0 where there is no hit.
  std::vector<int32_t> xy, z, xy_above, z_above;
  std::vector<int32_t> fresh;  // The columns whose voxel may be a new one.

  void reset(int32_t pitch) {
    const size_t size = pitch + kTileSide;
    metres.assign(size, 0);
    for (auto* row : {&reach, &reach_above, &most_reach}) row->assign(size, 0);
    for (auto* row : {&xy, &z, &xy_above, &z_above, &fresh}) row->assign(size, 0);
  }
};

// Fills in one band's reaches, and finds its hits.
void scan_band(const Sight& sight, int32_t band, BandRows& rows, Evidence& found);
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
  std::array<Vec3, 4> faces_{};  // Of the view. Each points into it, along the grid's axes.
  std::vector<float> by_column_;
  std::vector<uint16_t> reach_;
  std::vector<uint16_t> tile_reach_;
  std::vector<BandRows> rows_;  // By thread.
  std::vector<Evidence> bands_;
};

}  // namespace sinew::fusion
