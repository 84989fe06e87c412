// One cycle: runs a plan's modules, one after the other and each on all threads.
#pragma once

#include <bitset>

#include "components/fusion/engine/first_hit.h"
#include "components/fusion/engine/sorted_insertion.h"

namespace sinew::fusion {

class Pipeline {
 public:
  // With no machine, all runs on the CPU. The plan must outlast this.
  Pipeline(const Setup& setup, const Plan& plan, std::unique_ptr<Machine> machine);

  struct Outcome {
    uint64_t not_finite = 0;
    uint64_t over_budget = 0;
    size_t memory = 0;
  };

  // Both are by device, with null for one that has nothing. `frames` go to the modules' before(),
  // and `feeds` are inserted and get their counts.
  Outcome run(std::span<const Frame* const> frames, std::span<Feed> feeds);
  const MapView& map() { return store_->view(); }
  std::vector<std::string> steps_on_machine() const;

 private:
  template <class Work>
  void each_shard(const Work& work);
  void start(uint32_t shards, bool carry);
  void run_stages(std::span<const Frame* const> frames, std::span<Feed> feeds);
  void prepare(bool inserters, std::span<const Frame* const> frames);
  void conclude(bool inserters);
  void insert_all(uint32_t shards, std::span<Feed> feeds);
  PointCounts run_pass(Pass& pass, const Frame* frame);
  PointCounts scatter(const Pass& pass);
  // Turns what has been added to these fields into their values.
  void finish(std::span<const uint32_t> fields);

  const Plan& plan_;
  Grid grid_;
  double decay_;
  int threads_;
  std::unique_ptr<Store> store_;
  std::unique_ptr<Store> previous_;  // Only where voxels are kept.
  std::vector<Worker> workers_;
  FirstHits first_hits_;
  std::optional<SortedInsertion> sorted_;
  std::vector<uint32_t> all_fields_;
  FieldSet unfinished_;
  bool overflowed_ = false;
};

}  // namespace sinew::fusion
