#include "components/fusion/space/depth_carver.h"

#include "components/fusion/base/threads.h"

namespace sinew::fusion {

void DepthCarver::gather(const OccupancyOptions& options, const DepthFrame& frame, int threads,
                         Evidence& evidence) {
  aim(options, frame);
  const size_t bands = (sight_.height + kTileSide - 1) / kTileSide;
  const size_t scratch = kBandScratchRows * (sight_.pitch + kTileSide);
  if (bands_.size() < bands) bands_.resize(bands);
  scratch_.resize(threads * scratch);
  reach_.resize(size_t{1} * sight_.pitch * sight_.height);
  tile_reach_.resize(bands * sight_.pitch / kTileSide);
  sight_.reach = reach_.data();
  sight_.tile_reach = tile_reach_.data();

  in_parallel(threads, bands, [&](size_t band, int worker) {
    bands_[band].clear();
    scan_band(sight_, band, &scratch_[worker * scratch], bands_[band]);
  });
  for (size_t band = 0; band < bands; ++band) evidence.add(bands_[band]);

  constexpr uint32_t kBlocksPerTask = 8;
  BlockMasks& misses = evidence.misses;
  list_blocks({}, kMaxGridSide, misses);
  in_parallel(threads, (misses.size() + kBlocksPerTask - 1) / kBlocksPerTask,
              [&](size_t task, int) {
                const uint32_t end = std::min<uint32_t>((task + 1) * kBlocksPerTask, misses.size());
                for (uint32_t block = task * kBlocksPerTask; block < end; ++block) {
                  misses.mask(block) = carve_block(sight_, misses.key(block));
                }
              });
}

void DepthCarver::aim(const OccupancyOptions& options, const DepthFrame& frame) {
  Sight& s = sight_;
  s.grid = options.grid;
  s.depth = frame.depth;
  s.width = frame.depth.size.width;
  s.height = frame.depth.size.height;
  s.pitch = (s.width + kTileSide - 1) / kTileSide * kTileSide;
  s.fx = frame.intrinsics.fx;
  s.fy = frame.intrinsics.fy;
  s.cx = frame.intrinsics.cx;
  s.cy = frame.intrinsics.cy;
  s.grid_from_camera = frame.world_from_camera;
  s.grid_from_camera.origin = s.grid.in_cells(frame.world_from_camera.origin);
  s.camera_from_grid = frame.world_from_camera.inverse();
  s.camera_from_grid.origin = {};
  const bool counts = frame.depth.format == DepthView::Format::kCounts16;
  s.cells_per_unit = (counts ? frame.depth.metres_per_count : 1) / s.grid.voxel;
  s.range = options.range / s.grid.voxel;
  const Vec3 axis = frame.world_from_camera.z;
  s.half_depth = (std::abs(axis.x) + std::abs(axis.y) + std::abs(axis.z)) / 2;
  s.reach_per_cell = UINT16_MAX / (s.range + 1);
  for (uint32_t i = 0; i < kBlockVoxels; ++i) {
    const Cell c = cell_in_block(0, i);
    const Vec3 step = s.camera_from_grid.rotate({1.0F * c.x, 1.0F * c.y, 1.0F * c.z});
    s.steps[0][i] = step.x;
    s.steps[1][i] = step.y;
    s.steps[2][i] = step.z;
  }
}

// False only if no voxel in the cube is within the range, in view and in front of a reading.
bool DepthCarver::may_carve(Cell corner, int32_t side) const {
  const Sight& s = sight_;
  const Vec3 low =
      Vec3{1.0F * corner.x, 1.0F * corner.y, 1.0F * corner.z} - s.grid_from_camera.origin;
  const auto gap = [&](float from) { return std::max({from, -from - side, 0.0F}); };
  const Vec3 nearest{gap(low.x), gap(low.y), gap(low.z)};
  if (!s.grid.holds(corner) || dot(nearest, nearest) > s.range * s.range) return false;

  // The corners' depths, and the rectangle of pixels around them.
  float least_z = INFINITY;
  float left = INFINITY, right = -INFINITY, top = INFINITY, bottom = -INFINITY;
  unsigned all_beyond = ~0U;  // A bit for each face of the view.
  for (int i = 0; i < 8; ++i) {
    const Vec3 p = s.camera_from_grid.rotate(
        low + side * Vec3{1.0F * (i & 1), 1.0F * (i >> 1 & 1), 1.0F * (i >> 2)});
    const float u = p.x * s.fx + p.z * s.cx;
    const float v = p.y * s.fy + p.z * s.cy;
    all_beyond &= (p.z <= 0) | (u < 0) << 1 | (v < 0) << 2 | (u > p.z * s.width) << 3 |
                  (v > p.z * s.height) << 4;
    least_z = std::min(least_z, p.z);
    left = std::min(left, u / p.z);
    right = std::max(right, u / p.z);
    top = std::min(top, v / p.z);
    bottom = std::max(bottom, v / p.z);
  }
  if (all_beyond != 0) return false;
  if (least_z < 1) return true;

  const auto tile = [](float pixel, int32_t pixels) {
    return static_cast<int32_t>(std::clamp<float>(pixel, 0, pixels - 1)) / kTileSide;
  };
  const int32_t first = tile(left, s.width);
  const int32_t last = tile(right + 1, s.width);
  const auto needed = static_cast<int32_t>(least_z * s.reach_per_cell);
  for (int32_t row = tile(top, s.height); row <= tile(bottom + 1, s.height); ++row) {
    const uint16_t* tiles = s.tile_reach + row * (s.pitch / kTileSide);
    if (*std::max_element(tiles + first, tiles + last + 1) >= needed) return true;
  }
  return false;
}

void DepthCarver::list_blocks(Cell corner, int32_t side, BlockMasks& blocks) const {
  if (!may_carve(corner, side)) return;
  if (side == kBlockSide) {
    blocks.add_block(block_key(corner));
    return;
  }
  const int32_t half = side / 2;
  for (int i = 0; i < 8; ++i) {
    list_blocks(
        {corner.x + (i & 1) * half, corner.y + (i >> 1 & 1) * half, corner.z + (i >> 2) * half},
        half, blocks);
  }
}

}  // namespace sinew::fusion
