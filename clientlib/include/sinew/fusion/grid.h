// Where a map's voxels are. They are stored in blocks of 8 x 8 x 8, and only where something is.
#pragma once

#include <sinew/geometry.h>

#include <cstdint>

namespace sinew::fusion {

inline constexpr int32_t kMaxGridSide = 8192;
inline constexpr int32_t kBlockSide = 8;
inline constexpr uint32_t kBlockVoxels = 512;

// A voxel's indices, each from 0.
struct Cell {
  int32_t x;
  int32_t y;
  int32_t z;

  bool operator==(const Cell&) const = default;
};

// Names the block of a cell that is in a grid. Keys sort by z, then y, then x.
SINEW_PORTABLE constexpr uint32_t block_key(Cell c) {
  return static_cast<uint32_t>((c.z >> 3) << 20 | (c.y >> 3) << 10 | c.x >> 3);
}
// From 0 to 511, with x fastest.
SINEW_PORTABLE constexpr uint32_t index_in_block(Cell c) {
  return static_cast<uint32_t>((c.z & 7) << 6 | (c.y & 7) << 3 | (c.x & 7));
}
SINEW_PORTABLE constexpr Cell cell_in_block(uint32_t key, uint32_t index) {
  return {static_cast<int32_t>((key & 1023) << 3 | (index & 7)),
          static_cast<int32_t>((key >> 10 & 1023) << 3 | (index >> 3 & 7)),
          static_cast<int32_t>((key >> 20 & 1023) << 3 | index >> 6)};
}

// A box of cubic cells along the world's axes. A cell holds its lower faces, and not its upper
// ones.
struct Grid {
  float voxel = 0;  // A cell's edge, in metres.
  Cell size{};      // Cells along each axis.
  Vec3 lowest{};    // The lower corner of cell (0, 0, 0).

  // A cube around a point.
  static constexpr Grid centred(float voxel, int32_t side = kMaxGridSide, Vec3 centre = {}) {
    const float half = voxel * static_cast<float>(side) / 2;
    return {voxel, {side, side, side}, centre - Vec3{half, half, half}};
  }

  // In cells from the lower corner. Rounded down, that is the point's cell.
  SINEW_PORTABLE constexpr Vec3 in_cells(Vec3 point) const { return 1 / voxel * (point - lowest); }
  // False for a point that is outside or not finite.
  SINEW_PORTABLE constexpr bool locate(Vec3 point, Cell& cell) const {
    const Vec3 p = in_cells(point);
    if (!(p.x >= 0 && p.y >= 0 && p.z >= 0 && p.x < size.x && p.y < size.y && p.z < size.z)) {
      return false;
    }
    cell = {static_cast<int32_t>(p.x), static_cast<int32_t>(p.y), static_cast<int32_t>(p.z)};
    return true;
  }
  SINEW_PORTABLE constexpr bool holds(Cell c) const {
    return c.x >= 0 && c.y >= 0 && c.z >= 0 && c.x < size.x && c.y < size.y && c.z < size.z;
  }
  SINEW_PORTABLE constexpr Vec3 centre(Cell c) const {
    return lowest + voxel * Vec3{c.x + 0.5F, c.y + 0.5F, c.z + 0.5F};
  }

  // What makes it unfit for use, or null.
  constexpr const char* flaw() const {
    if (!(voxel >= 1e-4F && voxel <= 1e3F)) return "a voxel's edge must be from 0.0001 to 1000 m";
    if (!Grid{voxel, {kMaxGridSide, kMaxGridSide, kMaxGridSide}}.holds(
            {size.x < 1 ? -1 : size.x - 1, size.y < 1 ? -1 : size.y - 1,
             size.z < 1 ? -1 : size.z - 1})) {
      return "a grid must have from 1 to 8192 cells a side";
    }
    // Further out, single precision no longer tells the parts of a voxel apart.
    if (!(dot(lowest, lowest) < 1e10F * voxel * voxel)) {
      return "a grid must start within 100000 voxels of the origin";
    }
    return nullptr;
  }

  bool operator==(const Grid&) const = default;
};

}  // namespace sinew::fusion
