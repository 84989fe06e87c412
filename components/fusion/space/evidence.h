// What one frame, or a part of one, says about voxels, and how that changes a block of them.
#pragma once

#include <sinew/fusion/occupancy.h>

#include "components/fusion/space/block_masks.h"

namespace sinew::fusion {

// In metres. What is not above 0 and below this is no reading.
inline constexpr float kFarthestReading = 1e6;

struct alignas(64) Evidence {
  BlockMasks hits;    // Voxels with a reading in them.
  BlockMasks misses;  // Voxels that were seen through. A hit overrides that.
  OccupancyReport counts;

  void clear() {
    hits.clear();
    misses.clear();
    counts = {};
  }
  void add(const Evidence& part) {
    hits.add(part.hits);
    misses.add(part.misses);
    counts.hits += part.counts.hits;
    counts.no_reading += part.counts.no_reading;
    counts.past_range += part.counts.past_range;
    counts.outside += part.counts.outside;
  }
};

// All zeros is a block with nothing seen.
struct alignas(64) OddsBlock {
  int8_t log_odds[kBlockVoxels];
  BlockSpace space;
};

// OccupancyOptions' probabilities, as log-odds.
struct OddsRule {
  int8_t hit;
  int8_t miss;
  int8_t least;
  int8_t most;
};

// True if the block's space has changed.
bool weigh_evidence(OddsRule rule, const BlockMask& hits, const BlockMask& misses,
                    OddsBlock& block);

}  // namespace sinew::fusion
