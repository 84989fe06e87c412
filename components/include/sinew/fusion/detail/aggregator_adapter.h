// Turns an aggregator, functions of one voxel, into functions of a column. Not for users' code.
#pragma once

#include <sinew/geometry.h>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <type_traits>

#ifdef __CUDACC__
#include <sinew/fusion/device_array.cuh>
#endif

namespace sinew::fusion::detail {

template <class T>
SINEW_PORTABLE constexpr bool is_finite(T value) {
  if constexpr (std::is_floating_point_v<T>) return value * 0 == 0;
  return true;
}

// One field of points that are sorted by voxel: how a GPU aggregates.
struct Reduction {
  struct Tally {
    uint32_t added;
    uint32_t not_finite;
  };

  uint32_t voxels;
  const uint32_t* starts;  // Each voxel's first point, and then the end.
  const uint32_t* written;
  uint32_t bit;  // Of this field, in `written`.
  const void* values;
  void* states;  // By voxel, as are the tallies.
  Tally* tallies;
};

class AnyAggregator {
 public:
  virtual ~AnyAggregator() = default;
  virtual bool is_mean() const = 0;
  virtual size_t state_size() const = 0;
  virtual void init(void* states, size_t count) const = 0;
  virtual void add(void* states, const uint32_t* rows, const void* values, size_t count) const = 0;
  // Each of `others` weighs `weight` times what it did.
  virtual void merge(void* states, const uint32_t* rows, const void* others,
                     const uint32_t* other_rows, size_t count, double weight) const = 0;
  virtual void finish(const void* states, const uint8_t* set, void* values, size_t count) const = 0;
  // Calls what the GPU's kernel calls.
  virtual void run_as_kernel(const Reduction& reduction) const = 0;
  virtual bool has_kernel() const { return false; }
  virtual void launch(const Reduction& /*on_gpu*/) const {}
};

template <template <class> class Aggregator, class T>
class AggregatorAdapter : public AnyAggregator {
 public:
  using State = Aggregator<T>;
  static_assert(std::is_trivially_copyable_v<State> && alignof(State) <= 64);

  bool is_mean() const override {
    return requires { State::kIsTheMean; };
  }
  size_t state_size() const override { return sizeof(State); }
  void init(void* states, size_t count) const override {
    std::uninitialized_value_construct_n(static_cast<State*>(states), count);
  }
  void add(void* states, const uint32_t* rows, const void* values, size_t count) const override {
    for (size_t i = 0; i < count; ++i) {
      static_cast<State*>(states)[rows[i]].add(static_cast<const T*>(values)[i]);
    }
  }
  void merge(void* states, const uint32_t* rows, const void* others, const uint32_t* other_rows,
             size_t count, [[maybe_unused]] double weight) const override {
    for (size_t i = 0; i < count; ++i) {
      State other = static_cast<const State*>(others)[other_rows[i]];
      if constexpr (requires { &State::fade; }) other.fade(weight);
      static_cast<State*>(states)[rows[i]].merge(other);
    }
  }
  void finish(const void* states, const uint8_t* set, void* values, size_t count) const override {
    const auto* from = static_cast<const State*>(states);
    auto* to = static_cast<T*>(values);
    if (set == nullptr) {
      for (size_t i = 0; i < count; ++i) to[i] = from[i].finish();
    } else {
      for (size_t i = 0; i < count; ++i) to[i] = set[i] != 0 ? from[i].finish() : T{};
    }
  }
  void run_as_kernel(const Reduction& reduction) const override {
    for (size_t voxel = 0; voxel < reduction.voxels; ++voxel) reduce(reduction, voxel);
  }

#ifdef __CUDACC__
#pragma nv_exec_check_disable
#endif
  SINEW_PORTABLE static void reduce(const Reduction& reduction, size_t voxel) {
    State state{};
    Reduction::Tally tally{};
    for (uint32_t i = reduction.starts[voxel]; i < reduction.starts[voxel + 1]; ++i) {
      if ((reduction.written[i] & reduction.bit) == 0) continue;
      const T value = static_cast<const T*>(reduction.values)[i];
      if (is_finite(value)) state.add(value);
      ++(is_finite(value) ? tally.added : tally.not_finite);
    }
    static_cast<State*>(reduction.states)[voxel] = state;
    reduction.tallies[voxel] = tally;
  }
};

#ifdef __CUDACC__
template <template <class> class Aggregator, class T>
__global__ void aggregator_kernel(Reduction reduction) {
  const size_t voxel = size_t{blockIdx.x} * blockDim.x + threadIdx.x;
  if (voxel < reduction.voxels) AggregatorAdapter<Aggregator, T>::reduce(reduction, voxel);
}

template <template <class> class Aggregator, class T>
class GpuAggregatorAdapter final : public AggregatorAdapter<Aggregator, T> {
 public:
  bool has_kernel() const override { return true; }
  void launch(const Reduction& reduction) const override {
    aggregator_kernel<Aggregator, T><<<gpu_blocks(reduction.voxels), kGpuThreads>>>(reduction);
    check_cuda(cudaGetLastError());
  }
};
#endif

}  // namespace sinew::fusion::detail
