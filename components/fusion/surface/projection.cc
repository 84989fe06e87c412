#include "components/fusion/surface/projection.h"

#include <stdexcept>

namespace sinew::fusion {

Projection::Projection(const TsdfOptions& options, const DepthFrame& frame)
    : grid(options.grid),
      truncation(options.truncation * grid.voxel),
      range(options.range),
      max_weight(options.max_weight),
      width(frame.depth.size.width),
      height(frame.depth.size.height),
      stride(height > 1 ? frame.depth.stride : 0),
      pixel_bytes(frame.depth.format == DepthView::Format::kCounts16 ? sizeof(uint16_t)
                                                                     : sizeof(float)),
      metres_per_count(in_counts() ? frame.depth.metres_per_count : 0),
      anchor_shift(blocks_around(options.truncation) % 2 == 0 ? 0 : -0.5F) {
  if (const char* flaw = frame.flaw()) throw std::invalid_argument(flaw);
  if (std::max(width, height) > 16384 || (height - 1) * frame.depth.stride > size_t{1} << 30) {
    throw std::invalid_argument("the image has over 16384 pixels a side, or over 1 GiB");
  }
  const Transform& pose = frame.world_from_camera;
  const auto [fx, fy, cx, cy] = frame.intrinsics;

  const float block = kBlockSide * grid.voxel;
  const Vec3 across = 1 / (fx * block) * pose.x;
  const Vec3 down = 1 / (fy * block) * pose.y;
  // Adding zero turns -0 into 0, which the vector code relies on.
  blocks_from_image = {across, down, 1 / block * pose.z - cx * across - cy * down,
                       1.0F / kBlockSide * grid.in_cells(pose.origin) + Vec3{}};
  grid_in_blocks = {grid.size.x / 8.0F, grid.size.y / 8.0F, grid.size.z / 8.0F};

  const Transform image_from_camera{
      fx * Vec3{1, 0, 0}, fy * Vec3{0, 1, 0}, {static_cast<float>(cx), static_cast<float>(cy), 1}};
  const Transform back = pose.inverse();
  image_from_cells = {image_from_camera.rotate(grid.voxel * back.x),
                      image_from_camera.rotate(grid.voxel * back.y),
                      image_from_camera.rotate(grid.voxel * back.z)};
}

}  // namespace sinew::fusion
