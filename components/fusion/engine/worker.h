// One thread's way through a module: it fills a batch, runs the module and commits the writes.
#pragma once

#include "components/fusion/engine/locate.h"
#include "components/fusion/engine/store.h"
#include "components/fusion/engine/stream.h"

namespace sinew::fusion {

// One module's run over one device's frame, or over the map.
struct Pass {
  const Step& step;
  Store& store;
  Grid grid;
  const Query* query = nullptr;
  // For an inserter.
  const CloudView* records = nullptr;
  std::span<const InputSource> inputs;
  PointSource source{};
  Sensor sensor{};
};

// Lets tasks that run side by side write one after the other, in the order of their numbers.
class Turns {
 public:
  void await(size_t task) const {
    for (size_t now = turn_; now != task; now = turn_) turn_.wait(now);
  }
  void pass_on(size_t task) {
    await(task);
    ++turn_;
    turn_.notify_all();
  }

 private:
  std::atomic<size_t> turn_ = 0;
};

class alignas(64) Worker final : private detail::DataSetPort {
 public:
  // Each writes only to the rows of the shard `number`.
  PointCounts insert_points(const Pass& pass, uint32_t number);
  void insert_pixels(const Pass& pass, uint32_t number, std::span<const uint32_t> hits);
  void process(const Pass& pass, uint32_t number);

  // For a module that writes to a DataSet, and so to any row. A task is kBatchPoints points, or
  // voxels of `map`.
  static size_t count_tasks(const Pass& pass, const MapView& map);
  void scatter(const Pass& pass, const MapView& map, size_t task, Turns& turns,
               PointCounts& counts);

  // Values that modules have written and that were dropped, since this was last set.
  uint64_t not_finite = 0;

 private:
  template <class T>
  using Column = std::array<T, detail::kBatchPitch / sizeof(double)>;
  struct Scattered {
    std::vector<uint32_t> rows;
    std::vector<double> values;
  };

  void begin(const Pass& pass);
  void take_row(size_t i, uint32_t row);
  void take_ray(size_t i, uint32_t pixel);
  // Fills inputs and reads, and gives the bits of the fields that every point has written.
  uint32_t run_module(size_t count);
  uint32_t drop_not_finite(size_t count, uint32_t all);
  // With a shard, the rows are yet to be found or added there.
  void commit(size_t count, uint32_t all, Store::Shard* shard);
  void commit_some(size_t count, Store::Shard* shard);
  void* written_column(size_t place) const;

  void select(std::span<const double> arguments, const void* context,
              void (*visit)(const void*, detail::Selected&)) override;
  void flush_scattered();

  const Pass* pass_ = nullptr;
  detail::Batch batch_{};
  Reserve columns_{(detail::Batch::kFields + 3 * kMaxModuleFields) * detail::kBatchPitch};
  uint32_t* keys_ = nullptr;
  uint32_t* indices_ = nullptr;
  uint32_t* written_ = nullptr;
  Column<uint32_t> points_, rows_, picked_, picked_rows_;
  float* axes_[3]{};  // A module's own column, where it takes the axis as it is.
  Column<float> spare_axes_[3];
  Column<double> converted_;

  std::array<Scattered, kMaxModuleFields> scattered_;
  size_t task_ = 0;
  Turns* turns_ = nullptr;
};

}  // namespace sinew::fusion
