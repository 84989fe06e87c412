// A map as a distance field sees it: each voxel is free, solid or unseen.
#pragma once

#include <sinew/fusion/grid.h>

#include <array>

namespace sinew::fusion {

// Bit index_in_block() % 64 of word index_in_block() / 64, so a word is a layer and a byte a row.
using BlockMask = std::array<uint64_t, 8>;

struct BlockSpace {
  BlockMask seen{};
  BlockMask solid{};  // Only voxels that are seen.

  bool operator==(const BlockSpace&) const = default;
};

class Space {
 public:
  virtual ~Space() = default;

  virtual const Grid& grid() const = 0;
  // Nothing is seen in a block that the map does not hold. Several threads may call it at once.
  virtual BlockSpace block_space(uint32_t key) const = 0;
};

}  // namespace sinew::fusion
