// Insertion as a GPU does it: sort the points by voxel, run the module, and reduce each voxel's
// points in their order to an aggregator's state. Only those states come back, and are merged in.
#pragma once

#include "components/fusion/engine/machine.h"
#include "components/fusion/engine/worker.h"

namespace sinew::fusion {

class SortedInsertion {
 public:
  SortedInsertion(std::unique_ptr<Machine> machine, const std::vector<ModelField>& fields)
      : machine_(std::move(machine)), fields_(fields) {}

  // It takes portable inserters that do not read the map, with portable aggregators of the very
  // types that they write.
  bool takes(const Step& step) const;
  // For a depth image or a cloud. Adds dropped values to `not_finite`.
  PointCounts insert(const Pass& pass, const Frame& frame, uint64_t& not_finite);

 private:
  struct Reduced {
    Reserve states;
    size_t room = 0;
    std::vector<detail::Reduction::Tally> tallies;
  };

  // Each gives where the result is on the machine.
  template <class T>
  T* room(size_t buffer, size_t count) {
    return static_cast<T*>(machine_->buffer(buffer, count * sizeof(T)));
  }
  template <class T>
  T* upload(size_t buffer, std::span<const T> values) {
    T* copy = room<T>(buffer, values.size());
    machine_->copy(copy, values.data(), values.size_bytes());
    return copy;
  }
  template <class T>
  void download(std::vector<T>& to, const T* from, size_t count) {
    to.resize(count);
    machine_->copy(to.data(), from, count * sizeof(T));
  }

  void reduce(const Pass& pass, const detail::Batch& batch);
  void merge(const Pass& pass, uint32_t shard) const;

  std::unique_ptr<Machine> machine_;
  const std::vector<ModelField>& fields_;
  std::vector<uint64_t> addresses_;  // By voxel.
  std::vector<uint32_t> lengths_;
  std::vector<uint32_t> starts_;
  std::array<Reduced, kMaxModuleFields> reduced_;
};

}  // namespace sinew::fusion
