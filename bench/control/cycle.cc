// The target for the computing time of the guard and the controller together.
#include <fmt/core.h>
#include <sinew/guard.h>

#include "bench/control/wanderer.h"
#include "components/control/controller.h"

namespace sinew::bench {
namespace {

using control::Instant;
using control::kPeriod;
using control::Phase;

// Both in one thread, with a robot that is always at its setpoints.
class GuardedLoop {
 public:
  GuardedLoop(const robot::Model& model, const Numbers& start)
      : controller(model, {.planners = {"wanderer"}}),
        guard_(model),
        positions_(start),
        velocities_(start.size()),
        lowest_(start.size()),
        highest_(start.size()) {}

  // Takes the trajectory too, if there is one, with the further reach that it brings.
  void cycle(const robot::Trajectory* trajectory, Instant origin) {
    now += kPeriod;
    controller.measure(now - kPeriod, positions_, velocities_);
    controller.keep_alive(now, 0);
    controller.advance(now);
    const auto targets = controller.targets();
    for (size_t j = 0; j < targets.size(); ++j) {
      positions_[j] = targets[j].position;
      velocities_[j] = targets[j].velocity;
    }
    ask_guard();
    if (trajectory == nullptr) return;
    controller.follow(*trajectory, {.id = 1, .start = control::Start::kAtOrigin}, origin);
    ask_guard();
  }

  control::Controller controller;
  Instant now;

 private:
  void ask_guard() {
    const auto reach = controller.reach();
    std::ranges::transform(reach, lowest_.begin(), &control::Interval::lowest);
    std::ranges::transform(reach, highest_.begin(), &control::Interval::highest);
    const double time = seconds_of(now.time_since_epoch());
    if (guard_.decide(time, {positions_, velocities_, time}, lowest_, highest_).granted()) {
      controller.grant(now, lowest_, highest_);
    } else {
      controller.deny(now, "two links might touch");
    }
  }

  guard::Guard guard_;
  Numbers positions_;
  Numbers velocities_;
  Numbers lowest_;
  Numbers highest_;
};

// Only cycles in motion count. Each plan is 3 ms old when it comes, so the joints must join it.
// After a stop the robot starts afresh.
Finding computing_time(const robot::Model& model, uint64_t cycles) {
  constexpr int kPlanningCycles = 3;
  Wanderer wanderer(model, 1);
  auto loop = std::make_unique<GuardedLoop>(model, wanderer.home());
  robot::Trajectory plan;
  std::vector<int64_t> times;
  uint64_t stops = 0;
  for (uint64_t cycle = 0; times.size() < cycles; ++cycle) {
    if (cycle > 1000 + 2 * cycles) throw std::runtime_error("the robot hardly moves");
    const uint64_t beat = cycle % (kReplanPeriod / kPeriod);
    if (beat == 1) plan = wanderer.plan(loop->controller.generator().setpoints());
    const int64_t start = channels::monotonic_ns();
    loop->cycle(beat == kPlanningCycles ? &plan : nullptr,
                loop->now + (1 - kPlanningCycles) * kPeriod);
    const int64_t took = channels::monotonic_ns() - start;
    const Phase phase = loop->controller.phase();
    if (phase == Phase::kMoving || phase == Phase::kBraking) times.push_back(took);
    if (phase != Phase::kStopped || beat != 0) continue;
    loop = std::make_unique<GuardedLoop>(model, wanderer.home());
    ++stops;
    check_interrupt();
  }
  const Summary summary = summarise(std::move(times));
  return {fmt::format("guard plus control, {} joints: p99 of a cycle", model.joints.size()),
          {Bound::kAtMost, 20},
          "% of 1 ms",
          summary.p99_us / 10,
          fmt::format("median {}, p99 {}, p99.9 {} µs; {} cycles, {} stops", figure(summary.p50_us),
                      figure(summary.p99_us), figure(summary.p999_us), summary.count, stops)};
}

}  // namespace

Findings measure_control(const Trial& trial) {
  const robot::Model model = robot::load_model(duo_files());
  const Finding computing = computing_time(model, trial.count(60'000));
  Findings findings = measure_live_control(trial, model);
  findings.insert(findings.begin(), computing);
  return findings;
}

}  // namespace sinew::bench
