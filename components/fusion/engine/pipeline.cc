#include "components/fusion/engine/pipeline.h"

#include <numeric>

#include "components/fusion/base/threads.h"

namespace sinew::fusion {

Pipeline::Pipeline(const Setup& setup, const Plan& plan, std::unique_ptr<Machine> machine)
    : plan_(plan),
      grid_(setup.grid),
      decay_(setup.decay),
      threads_(thread_count(setup.resources.threads)),
      workers_(threads_),
      all_fields_(plan.fields.size()) {
  const size_t budget = setup.resources.memory / (setup.keep > 1 ? 2 : 1);
  store_ = std::make_unique<Store>(grid_, plan, budget, setup.keep > 1 || machine);
  if (setup.keep > 1) previous_ = std::make_unique<Store>(grid_, plan, budget, true);
  if (machine) sorted_.emplace(std::move(machine), plan.fields);
  std::iota(all_fields_.begin(), all_fields_.end(), 0);
}

std::vector<std::string> Pipeline::steps_on_machine() const {
  std::vector<std::string> names;
  for (const Step& step : plan_.steps) {
    if (sorted_ && sorted_->takes(step)) names.push_back(step.name);
  }
  return names;
}

template <class Work>
void Pipeline::each_shard(const Work& work) {
  in_parallel(store_->shards(), store_->shards(),
              [&](size_t shard, int thread) { work(shard, workers_[thread]); });
}

void Pipeline::start(uint32_t shards, bool carry) {
  store_->restart(shards);
  each_shard([&](uint32_t shard, Worker&) {
    store_->shard(shard).clear();
    if (carry) store_->shard(shard).carry(*previous_, decay_);
  });
  unfinished_.set();
  for (Worker& worker : workers_) worker.not_finite = 0;
}

Pipeline::Outcome Pipeline::run(std::span<const Frame* const> frames, std::span<Feed> feeds) {
  if (previous_) std::swap(store_, previous_);
  try {
    run_stages(frames, feeds);
  } catch (...) {
    start(store_->shards(), false);
    throw;
  }
  Outcome outcome{0, store_->refused(), store_->memory() + (previous_ ? previous_->memory() : 0)};
  for (const Worker& worker : workers_) outcome.not_finite += worker.not_finite;
  return outcome;
}

void Pipeline::run_stages(std::span<const Frame* const> frames, std::span<Feed> feeds) {
  prepare(true, frames);
  // Threads would race for the last of the memory. One thread gives it to the first points.
  insert_all(overflowed_ ? 1 : threads_, feeds);
  if (store_->refused() != 0 && store_->shards() > 1) insert_all(1, feeds);
  overflowed_ = store_->refused() != 0;
  conclude(true);

  prepare(false, frames);
  for (const Step& step : plan_.steps) {
    if (step.contract.inserter) continue;
    Pass pass{step, *store_, grid_};
    run_pass(pass, nullptr);
  }
  finish(all_fields_);
  conclude(false);
}

void Pipeline::prepare(bool inserters, std::span<const Frame* const> frames) {
  for (const Step& step : plan_.steps) {
    if (step.contract.inserter != inserters) continue;
    std::array<const Frame*, kMaxDevices> own{};
    std::ranges::transform(step.devices, own.begin(),
                           [&](uint32_t device) { return frames[device]; });
    step.module->before({own.data(), step.devices.size()});
  }
}

void Pipeline::conclude(bool inserters) {
  for (const Step& step : plan_.steps) {
    if (step.contract.inserter == inserters) step.module->after();
  }
}

void Pipeline::insert_all(uint32_t shards, std::span<Feed> feeds) {
  start(shards, previous_ != nullptr);
  for (size_t number = 0; number < plan_.steps.size(); ++number) {
    const Step& step = plan_.steps[number];
    if (!step.contract.inserter) break;
    for (const uint32_t device : step.devices) {
      Feed& feed = feeds[device];
      if (feed.frame == nullptr) continue;
      Pass pass{.step = step,
                .store = *store_,
                .grid = grid_,
                .records = &feed.frame->records,
                .inputs = (*feed.inputs)[number],
                .source = PointSource::of(*feed.frame, *feed.device, grid_),
                .sensor = {device, feed.frame->world_from_sensor->origin}};
      feed.counts = run_pass(pass, feed.frame);  // The same for each of the device's modules.
    }
  }
}

PointCounts Pipeline::run_pass(Pass& pass, const Frame* frame) {
  const Step& step = pass.step;
  finish(step.needs);
  const uint32_t rows_before = store_->rows();
  std::optional<Query> query;
  if (step.selector) pass.query = &query.emplace(*step.selector, map());
  PointCounts counts;
  if (step.scatters() || (frame == nullptr && !step.contract.has_voxel)) {
    counts = scatter(pass);
  } else if (frame == nullptr) {
    each_shard([&](uint32_t shard, Worker& worker) { worker.process(pass, shard); });
  } else if (frame->kind == Frame::Kind::kImage) {
    const std::span hits =
        first_hits_.find(map(), store_->field(plan_.field(X::kName)), pass.source, threads_);
    each_shard([&](uint32_t shard, Worker& worker) { worker.insert_pixels(pass, shard, hits); });
  } else if (sorted_ && sorted_->takes(step)) {
    counts = sorted_->insert(pass, *frame, workers_[0].not_finite);
  } else {
    each_shard([&](uint32_t shard, Worker& worker) {
      const PointCounts seen = worker.insert_points(pass, shard);
      if (shard == 0) counts = seen;
    });
  }
  for (const Binding& write : step.writes) unfinished_.set(write.field);
  if (store_->rows() != rows_before) unfinished_.set();
  return counts;
}

PointCounts Pipeline::scatter(const Pass& pass) {
  const MapView& view = map();
  std::array<PointCounts, kMaxThreads> counts;
  Turns turns;
  in_parallel(threads_, Worker::count_tasks(pass, view), [&](size_t task, int thread) {
    workers_[thread].scatter(pass, view, task, turns, counts[thread]);
  });
  PointCounts sum;
  for (const PointCounts& part : counts) {
    sum = {sum.no_reading + part.no_reading, sum.not_finite + part.not_finite,
           sum.outside + part.outside};
  }
  return sum;
}

void Pipeline::finish(std::span<const uint32_t> fields) {
  FieldSet wanted;
  for (const uint32_t field : fields) wanted[field] = unfinished_[field];
  if (wanted.none()) return;
  wanted = store_->with_bundles(wanted);
  each_shard([&](uint32_t shard, Worker&) { store_->shard(shard).finish(wanted); });
  unfinished_ &= ~wanted;
}

}  // namespace sinew::fusion
