// The steps of an insertion on a GPU, each a function of one point. Tests run them on the CPU.
#pragma once

#include <sinew/fusion/catalog.h>

#include "components/fusion/engine/point_source.h"

namespace sinew::fusion {

// A point's address is its block's key times 512 plus its index there, or else this plus its Fate.
inline constexpr uint64_t kDropped = uint64_t{1} << 39;

struct LocateKernel {
  PointSource source;
  uint64_t* addresses;
  uint32_t* points;
  Vec3* world;

  SINEW_PORTABLE void operator()(uint32_t i) const {
    Cell cell{};
    const Fate fate = source.locate(i, world[i], cell);
    addresses[i] = fate == Fate::kInside
                       ? uint64_t{block_key(cell)} * kBlockVoxels + index_in_block(cell)
                       : kDropped + static_cast<uint64_t>(fate);
    points[i] = i;
  }
};

// Fills a module's batch with the sorted points.
struct BatchKernel {
  detail::Batch batch;
  const uint64_t* addresses;
  const uint32_t* points;
  uint32_t inputs;
  RecordField from[kMaxModuleFields];
  FieldType to[kMaxModuleFields];

  SINEW_PORTABLE void operator()(uint32_t i) const {
    batch.column<uint32_t>(detail::Batch::kKeys)[i] = addresses[i] / kBlockVoxels;
    batch.column<uint32_t>(detail::Batch::kIndices)[i] = addresses[i] % kBlockVoxels;
    for (uint32_t k = 0; k < inputs; ++k) {
      const double value = from[k].value(points[i]);
      with_type(to[k], [&](auto zero) {
        using T = decltype(zero);
        batch.column<T>(detail::Batch::kFields + k)[i] = static_cast<T>(value);
      });
    }
  }
};

// Points by address, and in their own order where those are equal.
struct Sorting {
  uint32_t count;
  const uint64_t* addresses;
  const uint32_t* points;
  uint64_t* sorted_addresses;
  uint32_t* sorted_points;
  uint64_t* run_addresses;  // One for each run of equal addresses, as are the lengths.
  uint32_t* run_lengths;
};

// A processor with memory of its own. All pointers given to it point there, but for copy()'s.
class Machine {
 public:
  static constexpr size_t kBuffers = 16;

  virtual ~Machine() = default;

  // Room that lasts until that buffer is next asked for.
  virtual void* buffer(size_t number, size_t bytes) = 0;
  // Either way.
  virtual void copy(void* to, const void* from, size_t bytes) = 0;

  virtual bool runs(const detail::AnyModule& module) const = 0;
  virtual bool runs(const detail::AnyAggregator& aggregator) const = 0;
  virtual void run(const LocateKernel& kernel) = 0;
  // Gives the number of runs.
  virtual uint32_t run(const Sorting& sorting) = 0;
  virtual void run(const BatchKernel& kernel) = 0;
  virtual void run(const detail::AnyModule& module, const detail::Batch& batch) = 0;
  virtual void run(const detail::AnyAggregator& aggregator, const detail::Reduction& reduction) = 0;
};

// Only in a build with CUDA.
std::unique_ptr<Machine> make_cuda_machine();

}  // namespace sinew::fusion
