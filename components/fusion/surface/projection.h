// What a frame does to one pixel and to one voxel. The GPU's kernels call these functions, and the
// CPU's vector code takes the same steps in the same order, so that both round alike.
#pragma once

#include <sinew/fusion/tsdf.h>

#include <cstring>

namespace sinew::fusion {

// A block's voxels, by index_in_block().
struct TsdfBlock {
  float tsdf[kBlockVoxels];
  float weight[kBlockVoxels];
};

// A pixel's anchor is the key of a block, around which its reading needs blocks. In place of one,
// it is the reason why the pixel is not used.
inline constexpr uint32_t kEmptyPixel = 1U << 30;
inline constexpr uint32_t kInvalidPixel = kEmptyPixel + 1;
inline constexpr uint32_t kFarPixel = kEmptyPixel + 2;
inline constexpr uint32_t kOutsidePixel = kEmptyPixel + 3;
inline constexpr uint32_t kPixelFaults = 4;

// The blocks along each axis that hold all within the truncation of a point. Half of them, rounded
// down, lie below the anchor.
constexpr int32_t blocks_around(float truncation) {
  int32_t blocks = 2;
  while ((blocks - 1) * kBlockSide < 2 * truncation) ++blocks;
  return blocks;
}

SINEW_PORTABLE constexpr bool is_solid(float tsdf, float weight, float voxel) {
  return weight > 0 && tsdf <= voxel / 2;
}

// One frame's geometry. "In the image" is (column * depth, row * depth, depth), where a pixel's
// upper left corner has whole coordinates.
struct Projection {
  Projection(const TsdfOptions& options, const DepthFrame& frame);

  Grid grid;
  float truncation;  // Metres.
  float max_range;
  float max_weight;

  int32_t width;
  int32_t height;
  bool in_counts;
  float metres_per_count;

  // From (column, row, 1) * depth of a pixel's centre to cells from the grid's lower corner.
  Transform cells_from_pixel;
  // From a step in cells to a step in the image. It has no origin.
  Transform image_from_cells;
  float anchor_shift;  // In cells.

  // A pixel's reading in metres.
  SINEW_PORTABLE float reading(const std::byte* row, int32_t column) const {
    if (in_counts) {
      uint16_t count = 0;
      memcpy(&count, row + column * sizeof count, sizeof count);
      return count * metres_per_count;
    }
    float metres = 0;
    memcpy(&metres, row + column * sizeof metres, sizeof metres);
    return metres;
  }

  // What voxels are to see of a reading. Zero is nothing.
  SINEW_PORTABLE float usable(float metres) const {
    return metres > 0 && metres <= max_range ? metres : 0;
  }

  // Of a row's first pixel, in cells for each metre of depth.
  SINEW_PORTABLE Vec3 ray_of_row(int32_t row) const {
    return row * cells_from_pixel.y + cells_from_pixel.z;
  }

  SINEW_PORTABLE uint32_t anchor(float metres, int32_t column, int32_t row) const {
    if (metres == 0) return kEmptyPixel;
    if (!(metres > 0)) return kInvalidPixel;
    if (metres > max_range) return kFarPixel;
    const Vec3 p =
        metres * (column * cells_from_pixel.x + ray_of_row(row)) + cells_from_pixel.origin;
    if (!(p.x >= 0 && p.y >= 0 && p.z >= 0 && p.x < grid.size.x && p.y < grid.size.y &&
          p.z < grid.size.z)) {
      return kOutsidePixel;
    }
    const auto shifted = [this](float cells) {
      const auto cell = static_cast<int32_t>(cells + anchor_shift);
      return cell < kMaxGridSide ? cell : kMaxGridSide - 1;
    };
    return block_key({shifted(p.x), shifted(p.y), shifted(p.z)});
  }

  // The centre of a block's first voxel, in the image.
  SINEW_PORTABLE Vec3 block_in_image(uint32_t key) const {
    const Cell first = cell_in_block(key, 0);
    return image_from_cells.rotate(Vec3{first.x + 0.5F, first.y + 0.5F, first.z + 0.5F} -
                                   cells_from_pixel.origin);
  }
  // From there to another of its voxels.
  SINEW_PORTABLE Vec3 step_in_image(uint32_t index) const {
    const Cell cell = cell_in_block(0, index);
    return image_from_cells.rotate(
        {static_cast<float>(cell.x), static_cast<float>(cell.y), static_cast<float>(cell.z)});
  }

  // Averages the frame into a voxel, unless the frame does not show it. `depth` holds usable() of
  // each pixel, row by row.
  SINEW_PORTABLE bool update(uint32_t key, uint32_t index, const float* depth, float& tsdf,
                             float& weight) const {
    const Vec3 p = block_in_image(key) + step_in_image(index);
    const float inverse = 1 / p.z;
    const float column = p.x * inverse;
    const float row = p.y * inverse;
    if (!(p.z > 0 && column >= 0 && row >= 0 && column < width && row < height)) return false;
    if (!grid.holds(cell_in_block(key, index))) return false;
    const float metres = depth[static_cast<int32_t>(row) * width + static_cast<int32_t>(column)];
    const float distance = metres - p.z;
    if (!(metres > 0 && distance > -truncation)) return false;
    const float frames = weight + 1;
    tsdf += ((distance < truncation ? distance : truncation) - tsdf) / frames;
    weight = frames < max_weight ? frames : max_weight;
    return true;
  }
};

// Whether a pixel's anchor is worth listing. Of all pixels with one anchor, the first always is.
SINEW_PORTABLE constexpr bool is_new_anchor(const uint32_t* anchors, int32_t width, int32_t pixel) {
  return (pixel < 1 || anchors[pixel] != anchors[pixel - 1]) &&
         (pixel < width || anchors[pixel] != anchors[pixel - width]);
}

}  // namespace sinew::fusion
