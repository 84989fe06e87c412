// The target for the time from a depth frame to a new trajectory, with examples/replan.yaml.
#include <fmt/core.h>
#include <sinew/control/trajectory_output.h>

#include "bench/targets/list.h"

namespace sinew::bench {

Findings measure_replan(const Trial& trial) {
  using namespace std::chrono_literals;
  const Daemon daemon(trial.workspace);
  daemon.select();
  Domain domain;
  Reader<Text> balls(domain, "cell/ball");
  Reader<msg::JointTrajectory> trajectories(domain, "control/trajectory",
                                            {.role = PortRole::kObserver});
  const Transcript output;
  Child robot(output,
              [] { execute({sibling_program("sinew"), "up", example_file("replan.yaml")}); });

  std::vector<int64_t> times;
  std::optional<Time> shown;
  uint64_t unanswered = 0;
  Time progress = domain.now();
  while (times.size() + unanswered < trial.count(15)) {
    check_interrupt();
    if (!robot.running() || domain.now() - progress > 30s) {
      throw std::runtime_error("the example does not go on: " + output.last_line());
    }
    const auto sent = trajectories.next(50ms);
    while (const auto event = balls.next()) {
      unanswered += shown.has_value();
      shown = *event == "appears" ? std::optional(event.origin_time()) : std::nullopt;
      progress = domain.now();
    }
    if (!sent || sent->getNames().size() == 0 || !shown || sent.origin_time() < *shown) continue;
    times.push_back((sent.put_time() - *std::exchange(shown, std::nullopt)).count());
  }
  const Summary summary = summarise(std::move(times));
  return {{"from the first depth frames that show an obstacle to the new trajectory: median",
           {Bound::kAtMost, 100},
           "ms",
           summary.count == 0 ? std::nullopt : std::optional(summary.p50_us / 1e3),
           fmt::format("simulated; at most {} ms; {} obstacles, and {} more with no new trajectory",
                       figure(summary.max_us / 1e3), summary.count, unanswered)}};
}

}  // namespace sinew::bench
