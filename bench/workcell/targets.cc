// The targets of capacitive sensing and of the workcell's monitor.
#include <fmt/core.h>
#include <sinew/capnp.h>
#include <sinew/msg/image.capnp.h>
#include <sinew/msg/joint_trajectory.capnp.h>

#include <map>

#include "bench/targets/list.h"
#include "bench/workcell/hand_distances.h"

namespace sinew::bench {

Findings measure_hand_distance(const Trial& trial) {
  capacitive::Options options = example_options();
  Findings findings;
  const auto add = [&](const char* what, bool moving, Bound bound) {
    // The models were taught with seed 1.
    const HandErrors errors = judge_hand_distances(options, moving, 2, trial.count(100'000));
    findings.push_back({what, bound, "mm", 1e3 * errors.mean,
                        fmt::format("simulated; {} samples; at worst {} mm too far", errors.samples,
                                    figure(1e3 * errors.most_over))});
  };
  add("a hand's distance to 350 mm, the robot still: mean error", false, {Bound::kAtMost, 15});
  add("… the robot moving", true, {Bound::kAtMost, 25});
  options.motion_model.reset();
  add("… moving, without compensation", true, {});
  return findings;
}

Findings measure_cell_reaction(const Trial& trial) {
  using namespace std::chrono_literals;
  const Daemon daemon(trial.workspace);
  daemon.select();
  Domain domain;
  Reader<msg::Image> frames(domain, "camera/depth");
  Reader<msg::SpeedOverride> speeds(domain, "cell/speed", {.role = PortRole::kObserver});
  const Transcript output;
  Child robot(output, [] { execute({sibling_program("sinew"), "up", example_file("cell.yaml")}); });

  std::map<Time, Time> arrivals;  // By origin.
  std::vector<int64_t> times;
  for (Time progress = domain.now(); times.size() < trial.count(1500);) {
    check_interrupt();
    if (!robot.running() || domain.now() - progress > 30s) {
      throw std::runtime_error("the example does not go on: " + output.last_line());
    }
    const auto speed = speeds.next(50ms);
    while (const auto frame = frames.next()) arrivals[frame.origin_time()] = frame.put_time();
    const auto arrival = speed ? arrivals.find(speed.origin_time()) : arrivals.end();
    if (arrival == arrivals.end() || speed.put_time() < arrival->second) continue;
    times.push_back((speed.put_time() - arrival->second).count());
    arrivals.erase(arrival);
    progress = domain.now();
  }
  const Summary summary = summarise(std::move(times));
  return {{"from a depth frame's arrival to the speed command: p99",
           {Bound::kAtMost, 333.0 / 30},
           "ms",
           summary.p99_us / 1e3,
           fmt::format("live, with simulated frames; median {} ms, at most {} ms; {} frames",
                       figure(summary.p50_us / 1e3), figure(summary.max_us / 1e3), summary.count)}};
}

}  // namespace sinew::bench
