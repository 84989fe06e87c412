#include "components/fusion/map/voxel_index.h"

#include <cstring>

namespace sinew::fusion {
namespace {

// As lower_bound, with no branch that depends on the data.
template <class T, class IsBelow>
const T* first_not_below(const T* begin, size_t count, IsBelow is_below) {
  for (; count > 1; count -= count / 2) begin += is_below(begin[count / 2 - 1]) * (count / 2);
  return begin + (count == 1 && is_below(*begin));
}

// Adds all neighbours, to bits that lie along x in a word for each y and z.
void dilate(std::vector<uint64_t>& words, size_t along_y, std::vector<uint64_t>& scratch) {
  for (size_t start = 0; start < words.size(); start += along_y) {
    const uint64_t* slab = &words[start];
    for (size_t y = 0; y < along_y; ++y) {
      const uint64_t word = slab[y] | slab[y - (y > 0)] | slab[y + (y + 1 < along_y)];
      scratch[start + y] = word | word << 1 | word >> 1;
    }
  }
  for (size_t i = 0; i < words.size(); ++i) {
    words[i] = scratch[i] | scratch[i >= along_y ? i - along_y : i] |
               scratch[i + along_y < words.size() ? i + along_y : i];
  }
}

}  // namespace

VoxelIndex::VoxelIndex(const MapView& map, bool for_rays) {
  blocks_.reserve(map.blocks.size());
  block_x_.reserve(map.blocks.size());
  int64_t last_key = -1;
  for (const MapBlock& shared : map.blocks) {
    MapBlock block;
    std::memcpy(&block, &shared, sizeof block);
    const Cell corner = cell_in_block(block.key, 0);
    if (block.key <= last_key || block_key(corner) != block.key || !map.grid.holds(corner))
      continue;
    low_ = {std::min(low_[0], corner.x), std::min(low_[1], corner.y), std::min(low_[2], corner.z)};
    high_ = {std::max(high_[0], std::min(corner.x + 7, map.grid.size.x - 1)),
             std::max(high_[1], std::min(corner.y + 7, map.grid.size.y - 1)),
             std::min(corner.z + 7, map.grid.size.z - 1)};
    slabs_.resize((corner.z - low_[2]) / kBlockSide + 1, lines_.size());
    if (block.key >> 10 != last_key >> 10) {
      lines_.push_back({corner.y, static_cast<uint32_t>(blocks_.size())});
    }
    last_key = block.key;
    block_x_.push_back(corner.x);
    Block& copy = blocks_.emplace_back();
    uint32_t n = block.first;
    for (size_t word = 0; word < 8; ++word) {
      copy.mask[word] = block.mask[word];
      copy.first[word] = n;
      n += std::popcount(block.mask[word]);
    }
  }
  slabs_.push_back(lines_.size());
  lines_.push_back({0, static_cast<uint32_t>(blocks_.size())});
  if (for_rays && !blocks_.empty()) lay_tiles();
}

void VoxelIndex::lay_tiles() {
  for (;; ++shift_) {
    for (size_t axis = 0; axis < 3; ++axis) {
      tiles_along_[axis] = (high_[axis] >> shift_) - (low_[axis] >> shift_) + 1;
    }
    if (std::ranges::max(tiles_along_) <= 64) break;
  }
  first_tile_ = tile_of({low_[0], low_[1], low_[2]});
  const size_t along_x = tiles_along_[0];
  // Further than this, a longer leap gains little.
  constexpr int32_t kFarthest = 12;
  std::vector<uint64_t> near(tiles_along_[1] * tiles_along_[2]);
  tiles_.assign(near.size() * along_x, -kFarthest);
  for (size_t slab = 0; slab + 1 < slabs_.size(); ++slab) {
    for (uint32_t line = slabs_[slab]; line < slabs_[slab + 1]; ++line) {
      const int32_t z = low_[2] + static_cast<int32_t>(slab) * kBlockSide;
      const size_t start = tile_of({low_[0], lines_[line].y, z});
      for (uint32_t block = lines_[line].begin; block < lines_[line + 1].begin; ++block) {
        const int32_t x = (block_x_[block] >> shift_) - (low_[0] >> shift_);
        tiles_[start + x] = block;
        near[start / along_x] |= uint64_t{1} << x;
      }
    }
  }
  std::vector<uint64_t> nearer;
  std::vector<uint64_t> scratch(near.size());
  for (int32_t distance = 1; distance < kFarthest; ++distance) {
    nearer = near;
    dilate(near, tiles_along_[1], scratch);
    for (size_t i = 0; i < near.size(); ++i) {
      uint64_t reached = near[i] & ~nearer[i] & UINT64_MAX >> (64 - along_x);
      for (; reached != 0; reached &= reached - 1) {
        tiles_[i * along_x + std::countr_zero(reached)] = -distance;
      }
    }
  }
}

const VoxelIndex::Line* VoxelIndex::line_from(int32_t y, int32_t z) const {
  const Line* begin = &lines_[slabs_[(z >> 3) - (low_[2] >> 3)]];
  return first_not_below(begin, end_of_slab(z) - begin,
                         [y](const Line& line) { return line.y + 7 < y; });
}

uint32_t VoxelIndex::block_from(const Line& line, int32_t x) const {
  return first_not_below(&block_x_[line.begin], (&line)[1].begin - line.begin,
                         [x](int32_t corner) { return corner + 7 < x; }) -
         block_x_.data();
}

const VoxelIndex::Block* VoxelIndex::find(Cell cell) const {
  const Line* line = line_from(cell.y, cell.z);
  if (line == end_of_slab(cell.z) || line->y > cell.y) return nullptr;
  const uint32_t block = block_from(*line, cell.x);
  return block == line[1].begin || block_x_[block] > cell.x ? nullptr : &blocks_[block];
}

}  // namespace sinew::fusion
