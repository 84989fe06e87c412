// The targets for the catch planner's time, and for the share of all catches that it finds.
#include <fmt/core.h>

#include "bench/catching/slsqp.h"
#include "bench/targets/list.h"

namespace sinew::bench {
namespace {

using catching::Plan;
using catching::Planner;

constexpr double kThesisMs = 60;

template <class Work>
void timed(std::vector<int64_t>& times, Work work) {
  const int64_t start = channels::monotonic_ns();
  work();
  times.push_back(channels::monotonic_ns() - start);
}

// Cold plans count whatever their verdict. A warm one follows each catch, with a new prediction.
Finding planning_time(const std::string& name, const Arena& arena, uint64_t count) {
  Planner planner(arena.model, arena.options);
  Thrower thrower(arena, 1);
  std::vector<int64_t> cold_times;
  std::vector<int64_t> warm_times;
  for (uint64_t k = 0; k < count; ++k) {
    Throw thrown = thrower.next();
    const Plan* plan = nullptr;
    timed(cold_times, [&] { plan = &planner.plan(thrown.start(), thrown.flight, thrown.mode); });
    if (!*plan) continue;
    const catching::Catch earlier = plan->goal;
    thrown.flight.position = thrown.flight.position + 0.02 * thrower.direction();
    timed(warm_times, [&] { planner.replan(thrown.start(), thrown.flight, thrown.mode, earlier); });
  }
  const Summary cold = summarise(std::move(cold_times));
  const Summary warm = summarise(std::move(warm_times));
  return {name + ": p99 of a cold plan",
          {Bound::kAtMost, kThesisMs / 30},
          "ms",
          cold.p99_us / 1000,
          fmt::format("median {} µs, {} throws; warm: median {}, p99 {} µs", figure(cold.p50_us),
                      cold.count, figure(warm.p50_us), figure(warm.p99_us))};
}

Finding share_found(const std::string& name, const Arena& arena, uint64_t count) {
  Planner planner(arena.model, arena.options);
  Planner thorough(arena.model, arena.thorough_options());
  Thrower thrower(arena, 2);
  uint64_t found = 0;
  uint64_t missed = 0;
  for (uint64_t k = 0; k < count; ++k) {
    check_interrupt();
    const Throw thrown = thrower.next();
    if (planner.plan(thrown.start(), thrown.flight, thrown.mode)) {
      ++found;
    } else if (thorough.plan(thrown.start(), thrown.flight, thrown.mode)) {
      ++missed;
    }
  }
  return {name + ": catches found, against 100 × the starts",
          {Bound::kAtLeast, 99},
          "%",
          missed == 0 ? 100 : 100.0 * found / (found + missed),
          fmt::format("{} of {}, in {} throws", found, found + missed, count)};
}

Finding against_slsqp(const std::string& name, const Arena& arena, uint64_t count) {
  Planner planner(arena.model, arena.options);
  SlsqpSearch peer(arena);
  Thrower thrower(arena, 3);
  std::vector<int64_t> our_times;
  std::vector<int64_t> its_times;
  std::array<uint64_t, 2> only{};
  for (uint64_t k = 0; k < count; ++k) {
    check_interrupt();
    const Throw thrown = thrower.next();
    bool ours = false;
    timed(our_times, [&] { ours = !!planner.plan(thrown.start(), thrown.flight, thrown.mode); });
    timed(its_times, [&] { peer.search(thrown); });
    if (ours != peer.any_clear()) ++only[ours ? 0 : 1];
  }
  const Summary ours = summarise(std::move(our_times));
  const Summary its = summarise(std::move(its_times));
  return {name + ": mean time, against NLopt's SLSQP",
          {},
          "×",
          ours.mean_us / its.mean_us,
          fmt::format("{} / {} µs; of {} throws, only Sinew catches {} and only SLSQP {}",
                      figure(ours.mean_us), figure(its.mean_us), count, only[0], only[1])};
}

}  // namespace

Findings measure_catch_plan(const Trial& trial) {
  Findings findings;
  for (const std::string name : kArenaNames) {
    const std::optional<Arena> arena = Arena::load(name);
    if (!arena) {
      findings.push_back({.what = name, .detail = "its URDF is not in $SINEW_DATA/robots"});
      continue;
    }
    findings.push_back(planning_time(name, *arena, trial.count(2000)));
    findings.push_back(share_found(name, *arena, trial.count(2500)));
    findings.push_back(against_slsqp(name, *arena, trial.count(100)));
  }
  return findings;
}

}  // namespace sinew::bench
