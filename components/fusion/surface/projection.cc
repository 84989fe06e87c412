#include "components/fusion/surface/projection.h"

namespace sinew::fusion {

Projection::Projection(const TsdfOptions& options, const DepthFrame& frame)
    : grid(options.grid),
      truncation(options.truncation * grid.voxel),
      max_range(options.max_range),
      max_weight(options.max_weight),
      width(static_cast<int32_t>(frame.depth.size.width)),
      height(static_cast<int32_t>(frame.depth.size.height)),
      in_counts(frame.depth.format == DepthView::Format::kCounts16),
      metres_per_count(in_counts ? frame.depth.metres_per_count : 0),
      anchor_shift(blocks_around(options.truncation) % 2 == 0 ? kBlockSide / 2 : 0) {
  const Transform& pose = frame.world_from_camera;
  const auto [fx, fy, cx, cy] = frame.intrinsics;

  const Vec3 across = 1 / (fx * grid.voxel) * pose.x;
  const Vec3 down = 1 / (fy * grid.voxel) * pose.y;
  cells_from_pixel = {across, down, 1 / grid.voxel * pose.z - cx * across - cy * down,
                      grid.in_cells(pose.origin)};

  const Transform image_from_camera{
      fx * Vec3{1, 0, 0},
      fy * Vec3{0, 1, 0},
      {static_cast<float>(cx + 0.5), static_cast<float>(cy + 0.5), 1}};
  const Transform back = pose.inverse();
  image_from_cells = {image_from_camera.rotate(grid.voxel * back.x),
                      image_from_camera.rotate(grid.voxel * back.y),
                      image_from_camera.rotate(grid.voxel * back.z)};
}

}  // namespace sinew::fusion
