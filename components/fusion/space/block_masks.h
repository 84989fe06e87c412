// Sets of cells, as a bit for each in the blocks that have any.
#pragma once

#include <sinew/fusion/space.h>

#include <algorithm>

#include "components/fusion/base/block_index.h"

namespace sinew::fusion {

// The cells of a block that are in the box from `first` up to, but not including, `end`.
inline BlockMask box_mask(uint32_t key, Cell first, Cell end) {
  const Cell corner = cell_in_block(key, 0);
  const auto below = [](int32_t count, int bits_each) {
    return count >= kBlockSide ? ~uint64_t{0} : (uint64_t{1} << std::max(count, 0) * bits_each) - 1;
  };
  const uint64_t row = below(end.x - corner.x, 1) & ~below(first.x - corner.x, 1) & 0xff;
  const uint64_t layer =
      row * 0x0101010101010101 & below(end.y - corner.y, 8) & ~below(first.y - corner.y, 8);
  BlockMask mask{};
  for (int32_t z = 0; z < kBlockSide; ++z) {
    if (corner.z + z >= first.z && corner.z + z < end.z) mask[z] = layer;
  }
  return mask;
}

// Blocks stay in the order in which they came. Clearing keeps the memory.
class BlockMasks {
 public:
  uint32_t size() const { return index_.size(); }
  uint32_t key(uint32_t block) const { return index_.keys()[block]; }
  BlockMask& mask(uint32_t block) { return masks_[block]; }
  const BlockMask& mask(uint32_t block) const { return masks_[block]; }
  const BlockMask* find(uint32_t key) const {
    const uint32_t block = index_.find(key);
    return block == kNoBlock ? nullptr : &masks_[block];
  }

  [[gnu::always_inline]] BlockMask& add_block(uint32_t key) {
    const uint32_t block = index_.find(key);
    if (block != kNoBlock) [[likely]]
      return masks_[block];
    index_.add(key);
    return masks_.emplace_back();
  }
  // False if it was there already.
  [[gnu::always_inline]] bool add(Cell cell) {
    uint64_t& word = add_block(block_key(cell))[cell.z & 7];
    const uint64_t before = word;
    word |= uint64_t{1} << index_in_block(cell) % 64;
    return word != before;
  }
  void add(const BlockMasks& others) {
    for (uint32_t block = 0; block < others.size(); ++block) {
      BlockMask& mine = add_block(others.key(block));
      for (size_t z = 0; z < mine.size(); ++z) mine[z] |= others.mask(block)[z];
    }
  }
  void clear() {
    index_.clear();
    masks_.clear();
  }

 private:
  BlockIndex index_;
  std::vector<BlockMask> masks_;
};

}  // namespace sinew::fusion
