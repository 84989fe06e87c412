// Finds the voxels that a map holds in a box or along a ray. It keeps a copy of the blocks, less
// any that are out of order, so that nothing another process writes can lead it astray.
#pragma once

#include <sinew/fusion/map_view.h>

#include <array>
#include <cmath>

namespace sinew::fusion {

// Each search calls emit(Cell, n) for the map's nth voxel, until that gives false.
class VoxelIndex {
 public:
  using Cells = std::array<int32_t, 3>;
  using Point = std::array<double, 3>;  // In cells from the grid's lower corner.

  VoxelIndex(const MapView& map, bool for_rays);

  // By z, then y, then x. Both ends are included.
  template <class Emit>
  void search_box(Cells low, Cells high, Emit emit) const;
  // Near to far. Only if it was made for rays.
  template <class Emit>
  void search_ray(const Point& origin, const Point& direction, Emit emit) const;

 private:
  struct Block {
    uint64_t mask[8];   // A word for each z, and in it a byte for each y.
    uint32_t first[8];  // By word.
  };
  // The blocks with one y and z.
  struct Line {
    int32_t y;
    uint32_t begin;
  };
  // A ray that runs towards higher cells on each axis, because the others are mirrored.
  struct Ray {
    Cells mirror;  // XOR turns a mirrored index into the true one.
    Cells cell;
    Cells last;
    Point origin;
    Point direction;
    Point inverse;

    double reaches(size_t axis, int32_t face) const {
      return (face - origin[axis]) * inverse[axis];
    }
    bool inside() const { return cell[0] <= last[0] && cell[1] <= last[1] && cell[2] <= last[2]; }
    Cell true_cell() const {
      return {cell[0] ^ mirror[0], cell[1] ^ mirror[1], cell[2] ^ mirror[2]};
    }
    // Leaves the cube of `count` tiles a side that starts with the present one.
    void leap(int shift, int32_t count);
  };

  void lay_tiles();
  size_t tile_of(Cell c) const {
    return ((c.z >> shift_) * tiles_along_[1] + (c.y >> shift_)) * tiles_along_[0] +
           (c.x >> shift_) - first_tile_;
  }
  // False if it misses all blocks.
  bool enter(const Point& origin, const Point& direction, Ray& ray) const;
  // Each gives the first that is not wholly below the cell's index.
  const Line* line_from(int32_t y, int32_t z) const;
  uint32_t block_from(const Line& line, int32_t x) const;
  const Line* end_of_slab(int32_t z) const {
    return &lines_[slabs_[(z >> 3) - (low_[2] >> 3) + 1]];
  }
  const Block* find(Cell cell) const;

  // Around all blocks, and within the grid.
  Cells low_{kMaxGridSide, kMaxGridSide, kMaxGridSide};
  Cells high_{-1, -1, -1};
  std::vector<Block> blocks_;
  std::vector<int32_t> block_x_;  // Of each block's lowest cell, as is a line's y.
  std::vector<Line> lines_;       // With one more, for the end.
  std::vector<uint32_t> slabs_;   // The first line at each z of blocks, likewise.

  // For rays, the bounds are cut into up to 64 tiles a side, of 2^shift_ cells. A tile holds the
  // number of one of its blocks, or if it has none, minus its distance in tiles to one that has.
  int shift_ = 3;
  Cells tiles_along_{};
  int32_t first_tile_ = 0;
  std::vector<int32_t> tiles_;
};

template <class Emit>
void VoxelIndex::search_box(Cells low, Cells high, Emit emit) const {
  for (size_t axis = 0; axis < 3; ++axis) {
    low[axis] = std::max(low[axis], low_[axis]);
    high[axis] = std::min(high[axis], high_[axis]);
    if (low[axis] > high[axis]) return;
  }
  const Line* first_line = nullptr;
  for (int32_t z = low[2]; z <= high[2]; ++z) {
    if (z == low[2] || z % 8 == 0) first_line = line_from(low[1], z);
    const Line* end = end_of_slab(z);
    for (const Line* line = first_line; line != end && line->y <= high[1]; ++line) {
      const uint32_t begin = block_from(*line, low[0]);
      for (int32_t y = std::max(line->y, low[1]); y <= std::min(line->y + 7, high[1]); ++y) {
        for (uint32_t b = begin; b != line[1].begin && block_x_[b] <= high[0]; ++b) {
          const uint64_t word = blocks_[b].mask[z & 7];
          const int32_t x = block_x_[b];
          const int skip = (y & 7) * 8 + std::max(low[0] - x, 0);
          const int32_t start = std::max(low[0], x);
          uint64_t bits = word >> skip & ((2U << (std::min(high[0], x + 7) - start)) - 1);
          if (bits == 0) continue;
          uint32_t n = blocks_[b].first[z & 7] + std::popcount(word & ((uint64_t{1} << skip) - 1));
          for (; bits != 0; bits &= bits - 1) {
            if (!emit(Cell{start + std::countr_zero(bits), y, z}, n++)) return;
          }
        }
      }
    }
  }
}

inline bool VoxelIndex::enter(const Point& origin, const Point& direction, Ray& ray) const {
  const double longest =
      std::max({std::abs(direction[0]), std::abs(direction[1]), std::abs(direction[2])});
  if (longest == 0 || blocks_.empty()) return false;
  Point first;
  double entry = 0;
#pragma GCC unroll 3
  for (size_t axis = 0; axis < 3; ++axis) {
    if (!std::isfinite(origin[axis]) || !std::isfinite(direction[axis])) return false;
    const bool mirrored = direction[axis] < 0;
    ray.mirror[axis] = mirrored ? kMaxGridSide - 1 : 0;
    first[axis] = (mirrored ? high_ : low_)[axis] ^ ray.mirror[axis];
    ray.last[axis] = (mirrored ? low_ : high_)[axis] ^ ray.mirror[axis];
    ray.origin[axis] = mirrored ? kMaxGridSide - origin[axis] : origin[axis];
    ray.direction[axis] = std::abs(direction[axis]) / longest;
    ray.inverse[axis] = longest / std::abs(direction[axis]);
    if (ray.origin[axis] < first[axis]) {
      entry = std::max(entry, (first[axis] - ray.origin[axis]) * ray.inverse[axis]);
    }
  }
  if (!std::isfinite(entry)) return false;
  // From here on all numbers are small, however far away the ray began.
#pragma GCC unroll 3
  for (size_t axis = 0; axis < 3; ++axis) {
    ray.origin[axis] = std::max(first[axis], ray.origin[axis] + entry * ray.direction[axis]);
    if (!(ray.origin[axis] < ray.last[axis] + 1)) return false;
    ray.cell[axis] = static_cast<int32_t>(ray.origin[axis]);
  }
  return true;
}

inline void VoxelIndex::Ray::leap(int shift, int32_t count) {
  Cells face;
  Point time;
#pragma GCC unroll 3
  for (size_t axis = 0; axis < 3; ++axis) {
    face[axis] = ((cell[axis] >> shift) + count) << shift;
    time[axis] = reaches(axis, face[axis]);
  }
  const double soonest = std::min(std::min(time[0], time[1]), time[2]);
#pragma GCC unroll 3
  for (size_t axis = 0; axis < 3; ++axis) {
    // No rounding can hold the ray back at the face that it has reached, or send it backwards.
    const auto passed = static_cast<int32_t>(origin[axis] + soonest * direction[axis]);
    cell[axis] = std::max({cell[axis], passed, face[axis] * (time[axis] <= soonest)});
  }
}

template <class Emit>
void VoxelIndex::search_ray(const Point& origin, const Point& direction, Emit emit) const {
  Ray ray;
  if (!enter(origin, direction, ray)) return;
  while (ray.inside()) {
    const int32_t tile = tiles_[tile_of(ray.true_cell())];
    if (tile < 0) {
      ray.leap(shift_, -tile);
      continue;
    }
    const Block* block = shift_ == 3 ? &blocks_[tile] : find(ray.true_cell());
    if (block == nullptr) {
      ray.leap(3, 1);
      continue;
    }
    auto& [x, y, z] = ray.cell;
    const Cells entry = ray.cell;
    do {
      const Cell cell = ray.true_cell();
      const uint64_t word = block->mask[cell.z & 7];
      const uint64_t bit = uint64_t{1} << index_in_block(cell) % 64;
      if ((word & bit) != 0 && ray.inside() &&
          !emit(cell, block->first[cell.z & 7] + std::popcount(word & (bit - 1)))) {
        return;
      }
      const Point time{ray.reaches(0, x + 1), ray.reaches(1, y + 1), ray.reaches(2, z + 1)};
      const double soonest = std::min(std::min(time[0], time[1]), time[2]);
      x += time[0] <= soonest;
      y += time[1] <= soonest;
      z += time[2] <= soonest;
    } while (((x ^ entry[0]) | (y ^ entry[1]) | (z ^ entry[2])) < kBlockSide);
  }
}

}  // namespace sinew::fusion
