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
// In blocks along an axis. Anything further would round to more than a key can hold.
inline constexpr float kLastAnchor = 1023.25F;

// The blocks along each axis that hold all within the truncation of a point. Half of them, rounded
// down, lie below the anchor.
constexpr int32_t blocks_around(float truncation) {
  int32_t blocks = 2;
  while ((blocks - 1) * kBlockSide < 2 * truncation) ++blocks;
  return blocks;
}

SINEW_PORTABLE constexpr bool is_solid(float tsdf, float voxel) { return tsdf <= voxel / 2; }

// Adding this to a float rounds it to a whole number, which then stands in the lowest bits. It
// takes one instruction, and unlike a conversion it is defined for any value on any processor.
inline constexpr float kRounder = 3 << 22;
inline constexpr uint32_t kRounderBits = std::bit_cast<uint32_t>(kRounder);

// The nearest whole number. It is above 2^22 for all that is negative, that large, or NaN.
SINEW_PORTABLE inline uint32_t nearest_whole(float value) {
  const float sum = value + kRounder;
  uint32_t bits = 0;
  memcpy(&bits, &sum, sizeof bits);
  return bits - kRounderBits;
}

// One frame's geometry. "In the image" is (column * depth, row * depth, depth).
struct Projection {
  // Throws std::invalid_argument for a frame that is unfit for use.
  Projection(const TsdfOptions& options, const DepthFrame& frame);

  Grid grid;
  float truncation;  // Metres.
  float range;
  float max_weight;

  uint32_t width;
  uint32_t height;
  uint32_t stride;
  uint32_t pixel_bytes;
  float metres_per_count;

  // Blocks count from the grid's lower corner.
  Transform blocks_from_image;
  Transform image_from_cells;  // For steps: it has no origin.
  Vec3 grid_in_blocks;
  float anchor_shift;

  SINEW_PORTABLE bool in_counts() const { return pixel_bytes == sizeof(uint16_t); }

  // In metres.
  SINEW_PORTABLE float reading(const std::byte* image, uint32_t column, uint32_t row) const {
    const std::byte* pixel = image + row * stride + column * pixel_bytes;
    if (in_counts()) {
      uint16_t count = 0;
      memcpy(&count, pixel, sizeof count);
      return count * metres_per_count;
    }
    float metres = 0;
    memcpy(&metres, pixel, sizeof metres);
    return metres;
  }

  // Of a row's first pixel, in blocks for each metre of depth.
  SINEW_PORTABLE Vec3 ray_of_row(uint32_t row) const {
    return row * blocks_from_image.y + blocks_from_image.z;
  }

  SINEW_PORTABLE uint32_t anchor(const std::byte* image, uint32_t column, uint32_t row) const {
    const float metres = reading(image, column, row);
    if (metres == 0) return kEmptyPixel;
    if (!(metres > 0)) return kInvalidPixel;
    if (metres > range) return kFarPixel;
    const Vec3 p =
        metres * (column * blocks_from_image.x + ray_of_row(row)) + blocks_from_image.origin;
    if (!(p.x >= 0 && p.y >= 0 && p.z >= 0 && p.x < grid_in_blocks.x && p.y < grid_in_blocks.y &&
          p.z < grid_in_blocks.z)) {
      return kOutsidePixel;
    }
    const auto block = [this](float at) {
      return nearest_whole((at < kLastAnchor ? at : kLastAnchor) + anchor_shift);
    };
    return block(p.x) | block(p.y) << 10 | block(p.z) << 20;
  }

  // The centre of a block's first voxel, in the image.
  SINEW_PORTABLE Vec3 block_in_image(uint32_t key) const {
    const Cell first = cell_in_block(key, 0);
    return image_from_cells.rotate(Vec3{first.x + 0.5F, first.y + 0.5F, first.z + 0.5F} -
                                   kBlockSide * blocks_from_image.origin);
  }
  // From there to another of its voxels.
  SINEW_PORTABLE Vec3 step_in_image(uint32_t index) const {
    const Cell cell = cell_in_block(0, index);
    return image_from_cells.rotate(
        {static_cast<float>(cell.x), static_cast<float>(cell.y), static_cast<float>(cell.z)});
  }

  // Averages the frame into a voxel, unless the frame does not show it.
  SINEW_PORTABLE bool update(const std::byte* image, uint32_t key, uint32_t index, float& tsdf,
                             float& weight) const {
    const Vec3 p = block_in_image(key) + step_in_image(index);
    const float inverse = 1 / p.z;
    const uint32_t column = nearest_whole(p.x * inverse);
    const uint32_t row = nearest_whole(p.y * inverse);
    if (!(p.z > 0 && column < width && row < height && grid.holds(cell_in_block(key, index)))) {
      return false;
    }
    const float metres = reading(image, column, row);
    const float distance = metres - p.z;
    if (!(metres > 0 && metres <= range && distance > -truncation)) return false;
    const float frames = weight + 1;
    tsdf += ((distance < truncation ? distance : truncation) - tsdf) / frames;
    weight = frames < max_weight ? frames : max_weight;
    return true;
  }
};

// Whether a pixel's anchor is worth listing. Of all pixels with one anchor, the first always is.
SINEW_PORTABLE constexpr bool is_new_anchor(const uint32_t* anchors, uint32_t width,
                                            uint32_t pixel) {
  return (pixel < 1 || anchors[pixel] != anchors[pixel - 1]) &&
         (pixel < width || anchors[pixel] != anchors[pixel - width]);
}

}  // namespace sinew::fusion
