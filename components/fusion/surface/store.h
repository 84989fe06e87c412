// Where a TSDF's voxels are kept and updated: on the CPU or on a GPU. Which blocks there are, and
// which of them a frame visits, is decided for both in tsdf.cc.
#pragma once

#include "components/fusion/surface/projection.h"

namespace sinew::fusion {

struct PixelScan {
  std::vector<uint32_t> anchors;                // Each at least once, in any order.
  std::array<uint32_t, kPixelFaults> faults{};  // Pixels, from kEmptyPixel on.

  uint32_t& count(uint32_t fault) { return faults[fault - kEmptyPixel]; }
  void clear() {
    anchors.clear();
    faults = {};
  }
};

struct BlockVisit {
  uint32_t block = 0;
  uint32_t key = 0;
  bool blank = false;  // None of its voxels has been seen, so all count as zeros.

  // The outcome.
  BlockMask updated{};
  BlockMask solid{};  // Of those that were updated.
};

class TsdfStore {
 public:
  virtual ~TsdfStore() = default;

  // Takes in a frame, which must last until it has been averaged in, and replaces what `found`
  // holds.
  virtual void scan(const Projection& view, const std::byte* image, PixelScan& found) = 0;
  // Averages that frame into some of the blocks, of which there are now so many.
  virtual void update(const Projection& view, uint32_t blocks, std::span<BlockVisit> visits) = 0;

  // A run of blocks in the host's memory. It may use `spare`, and make it as large as the run.
  virtual const TsdfBlock* read(uint32_t first, uint32_t count,
                                std::vector<TsdfBlock>& spare) const = 0;
  // Sets a block that is one after the last.
  virtual void append(uint32_t block, const TsdfBlock& voxels) = 0;
};

// Each holds up to `capacity` blocks.
std::unique_ptr<TsdfStore> make_cpu_store(uint32_t capacity, int threads);
std::unique_ptr<TsdfStore> make_gpu_store(uint32_t capacity);

}  // namespace sinew::fusion
