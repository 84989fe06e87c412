// PointSource::locate() on vector units.
#pragma once

#include <sinew/fusion/detail/module_adapter.h>

#include "components/fusion/engine/point_source.h"

namespace sinew::fusion {

// Columns with room for a batch.
struct Located {
  uint32_t* points;  // Their numbers in the frame.
  uint32_t* keys;
  uint32_t* indices;
  float* world[3];
};

// Goes through the frame from the point `next` on, and takes those in one shard's blocks until a
// batch is full. Gives their number. Adds to `counts` for all shards' points.
size_t locate_batch(const PointSource& source, uint32_t shard, uint32_t shards, uint32_t& next,
                    const Located& out, PointCounts& counts);

// For a batch's column, which has room for a last whole vector.
bool all_finite_floats(const float* values, size_t count);

}  // namespace sinew::fusion
