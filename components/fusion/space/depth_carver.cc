#include "components/fusion/space/depth_carver.h"

#include "components/fusion/base/threads.h"

namespace sinew::fusion {
namespace {

// How far a cube with half an edge of 1 extends along a direction, times the direction's length.
float cube_extent(Vec3 along) { return std::abs(along.x) + std::abs(along.y) + std::abs(along.z); }

}  // namespace

void DepthCarver::gather(const OccupancyOptions& options, const DepthFrame& frame, int threads,
                         Evidence& evidence) {
  aim(options, frame);
  const size_t bands = (sight_.height + kTileSide - 1) / kTileSide;
  if (bands_.size() < bands) bands_.resize(bands);
  rows_.resize(threads);
  // Here, since a thread may get its first band long after the first frame.
  for (BandRows& rows : rows_) rows.reset(sight_.pitch);
  reach_.resize(size_t{1} * sight_.pitch * sight_.height);
  tile_reach_.resize(bands * sight_.pitch / kTileSide);
  sight_.reach = reach_.data();
  sight_.tile_reach = tile_reach_.data();

  in_parallel(threads, bands, [&](size_t band, int worker) {
    bands_[band].clear();
    scan_band(sight_, band, rows_[worker], bands_[band]);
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
  const Transform& pose = s.grid_from_camera;
  const Vec3 eye = pose.origin;
  s.grid_holds_range = std::min({eye.x, eye.y, eye.z, s.grid.size.x - eye.x, s.grid.size.y - eye.y,
                                 s.grid.size.z - eye.z}) > 1.01F * s.range + 1;
  s.half_depth = cube_extent(pose.z) / 2;
  s.reach_per_cell = counts ? 1 / s.cells_per_unit : UINT16_MAX / (s.range + 1);
  faces_ = {pose.rotate({s.fx, 0, s.cx + 1}), pose.rotate({-s.fx, 0, s.width - s.cx}),
            pose.rotate({0, s.fy, s.cy + 1}), pose.rotate({0, -s.fy, s.height - s.cy})};

  by_column_.resize(4 * s.pitch);
  s.by_column = by_column_.data();
  for (int32_t column = 0; column < s.pitch; ++column) {
    const float right = (column - s.cx) / s.fx;
    const Vec3 part = right * s.cells_per_unit * pose.x;
    by_column_[column] = part.x;
    by_column_[s.pitch + column] = part.y;
    by_column_[2 * s.pitch + column] = part.z;
    by_column_[3 * s.pitch + column] = right * right;
  }
  for (uint32_t i = 0; i < kBlockVoxels; ++i) {
    const Cell c = cell_in_block(0, i);
    const Vec3 step = s.camera_from_grid.rotate({1.0F * c.x, 1.0F * c.y, 1.0F * c.z});
    s.steps[0][i] = step.x;
    s.steps[1][i] = step.y;
    s.steps[2][i] = step.z;
  }
}

// False only if no voxel's centre in the cube is within the range, in view and before a reading.
bool DepthCarver::may_carve(Cell corner, int32_t side) const {
  const Sight& s = sight_;
  const Transform& pose = s.grid_from_camera;
  const float middle = side / 2.0F;
  const float half = middle - 0.4F;  // It takes in the centres, and their rounding.
  const Vec3 centre = Vec3{corner.x + middle, corner.y + middle, corner.z + middle} - pose.origin;
  const auto gap = [&](float to) { return std::max(std::abs(to) - half, 0.0F); };
  const Vec3 nearest{gap(centre.x), gap(centre.y), gap(centre.z)};
  if (!s.grid.holds(corner) || dot(nearest, nearest) > s.range * s.range) return false;
  for (const Vec3& face : faces_) {
    if (dot(face, centre) + half * cube_extent(face) < 0) return false;
  }
  const float depth = dot(pose.z, centre);
  const float least_depth = depth - 2 * half * s.half_depth;
  if (least_depth < 1) return true;

  // The first and the last tile that the cube may cover, along one of the image's axes.
  const auto tiles = [&](Vec3 axis, float focal, float principal, int32_t pixels) {
    const float slope = dot(axis, centre) / depth;
    const float spread = half * cube_extent(axis - slope * pose.z) / least_depth;
    const auto tile = [&](float pixel) {
      return static_cast<int32_t>(std::clamp<float>(pixel, 0, pixels - 1)) / kTileSide;
    };
    return std::pair(tile((slope - spread) * focal + principal),
                     tile((slope + spread) * focal + principal + 1));
  };
  const auto [left, right] = tiles(pose.x, s.fx, s.cx, s.width);
  const auto [top, bottom] = tiles(pose.y, s.fy, s.cy, s.height);
  for (int32_t row = top; row <= bottom; ++row) {
    const uint16_t* reach = s.tile_reach + row * (s.pitch / kTileSide);
    uint16_t most = 0;
    for (int32_t tile = left; tile <= right; ++tile) most = std::max(most, reach[tile]);
    if (most >= (least_depth + s.half_depth) * s.reach_per_cell) return true;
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
