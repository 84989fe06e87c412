// The running plant, guard and control: their allocations, and the loop's jitter beside cyclictest.
#include <fmt/core.h>
#include <sched.h>
#include <sinew/control/trajectory_output.h>
#include <sinew/msg/control_status.capnp.h>
#include <sinew/msg/guard.capnp.h>

#include <deque>
#include <fstream>
#include <sstream>

#include "bench/control/wanderer.h"
#include "components/control/messages.h"
#include "support/times.h"

namespace sinew::bench {
namespace {

using namespace std::chrono_literals;
using State = msg::ControlStatus::State;

constexpr int kControlPriority = 80;

bool become_realtime(int priority) {
  const sched_param parameters{.sched_priority = priority};
  return sched_setscheduler(0, SCHED_FIFO, &parameters) == 0;
}

// With the priorities of examples/arm.yaml, where those are allowed.
class LiveRobot {
 public:
  explicit LiveRobot(Workspace& workspace) : counter_(workspace.fresh_path()) {
    std::ofstream(counter_) << std::string(sizeof(uint64_t), '\0');
    start("sinew-plant", kControlPriority + 2, false);
    start("sinew-guard", kControlPriority + 1, true);
    start("sinew-control", kControlPriority, true);
  }

  // Of the guard and control.
  uint64_t allocations() const {
    uint64_t count = 0;
    std::ifstream(counter_).read(reinterpret_cast<char*>(&count), sizeof count);
    return count;
  }

  void check() {
    check_interrupt();
    if (!std::ranges::all_of(children_, &Child::running)) {
      throw std::runtime_error("a program has ended: " + output_.last_line());
    }
  }

 private:
  void start(const std::string& name, int priority, bool counted) {
    children_.emplace_back(output_, [&] {
      become_realtime(priority);
      if (counted) {
        setenv("LD_PRELOAD", installed_file("lib/libsinew_count_allocations.so").c_str(), 1);
        setenv("SINEW_ALLOCATIONS", counter_.c_str(), 1);
      }
      const robot::ModelFiles files = duo_files();
      execute({sibling_program(name), "--urdf=" + files.urdf, "--srdf=" + files.srdf,
               "--limits=" + files.limits, "--timeout=250ms"});
    });
  }

  std::filesystem::path counter_;
  Transcript output_;
  std::deque<Child> children_;
};

// Plans for the robot, resets it when it has stopped, and notes the times of its cycles.
class Pilot {
 public:
  explicit Pilot(const robot::Model& model) : model_(model), wanderer_(model, 0.5) {}

  // Does what is due, after a short sleep.
  void attend() {
    nap(4ms);
    while (const auto status = statuses_.next()) {
      const auto late = span_of(status->getLateness());
      lateness.push_back(late.count());
      // A late cycle makes up for those that it has missed.
      woken_[status.origin_time()] = status.origin_time() + late % control::kPeriod;
      moving += status->getState() == State::MOVING || status->getState() == State::BRAKING;
      if (domain_.now() - status.origin_time() < 2ms) steer(status);
    }
    while (const auto permit = permits_.next())
      answered_.emplace(permit.origin_time(), permit.put_time());
  }

  // From each cycle's start until the guard has put its answer.
  std::vector<int64_t> round_trips() const {
    std::vector<int64_t> times;
    for (const auto& [cycle, woken] : woken_) {
      const auto answer = answered_.find(cycle);
      if (answer != answered_.end()) times.push_back((answer->second - woken).count());
    }
    return times;
  }

  void forget() {
    lateness.clear();
    woken_.clear();
    moving = 0;
  }

  std::vector<int64_t> lateness;
  uint64_t moving = 0;

 private:
  void steer(const Packet<msg::ControlStatus>& status) {
    if (status.origin_time() < planned_ + kReplanPeriod) return;
    planned_ = status.origin_time();
    if (status->getState() == State::STOPPED) {
      resets_.put("");
      wanderer_.turn_back();
    } else if (status->getState() == State::HOLDING || status->getState() == State::MOVING) {
      std::vector<robot::JointSample> from(model_.joints.size());
      for (size_t j = 0; j < from.size(); ++j) {
        from[j] = {status->getPositions()[j], status->getVelocities()[j]};
      }
      control::put_trajectory(trajectories_, model_, wanderer_.plan(from), 1,
                              control::Timing::FROM_ORIGIN, planned_);
    }
  }

  const robot::Model& model_;
  Wanderer wanderer_;
  Domain domain_;
  Reader<msg::ControlStatus> statuses_{domain_, control::kStatusChannel};
  Reader<msg::Permit> permits_{domain_, "guard/permit", {.role = PortRole::kObserver}};
  Writer<msg::JointTrajectory> trajectories_{domain_, "control/trajectory",
                                             control::trajectory_port()};
  Writer<Text> resets_{domain_, control::kResetChannel, control::reset_port()};
  Time planned_;
  std::map<Time, Time> woken_;
  std::map<Time, Time> answered_;
};

// Its lines read "THREAD: CYCLE: NANOSECONDS".
std::vector<int64_t> cyclictest_samples(const std::string& text) {
  std::vector<int64_t> samples;
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) {
    std::istringstream words(line);
    std::array<int64_t, 3> numbers{};
    std::array<char, 2> marks{};
    words >> numbers[0] >> marks[0] >> numbers[1] >> marks[1] >> numbers[2];
    if (words && marks == std::array{':', ':'}) samples.push_back(numbers[2]);
  }
  return samples;
}

Finding spread(std::string what, std::vector<int64_t> times, const std::string& excuse) {
  if (times.empty()) return {std::move(what), {}, "µs", {}, excuse};
  const Summary summary = summarise(std::move(times));
  return {std::move(what),
          {},
          "µs",
          summary.p99_us,
          fmt::format("median {}, p99.9 {}, most {} µs; {} cycles", figure(summary.p50_us),
                      figure(summary.p999_us), figure(summary.max_us), summary.count)};
}

}  // namespace

Findings measure_live_control(const Trial& trial, const robot::Model& model) {
  const Daemon daemon(trial.workspace);
  daemon.select();
  const bool realtime =
      run_in_child([] { fmt::print("{}", become_realtime(kControlPriority + 2)); }) == "true";
  LiveRobot robot(trial.workspace);
  Pilot pilot(model);
  const auto fly = [&](const std::function<bool()>& done, Duration patience) {
    const auto deadline = std::chrono::steady_clock::now() + patience;
    while (!done()) {
      if (std::chrono::steady_clock::now() > deadline)
        throw std::runtime_error("the robot does not move");
      robot.check();
      pilot.attend();
    }
  };
  fly([&] { return pilot.moving > 0; }, kPatience);
  const uint64_t at_start = robot.allocations();
  if (at_start == 0) throw std::runtime_error("allocations cannot be counted");

  const uint64_t cycles = trial.count(10'000);
  const Transcript peer_output;
  Child peer(peer_output, [&] {
    execute({"cyclictest", "--quiet", "--verbose", "--nsecs", "--interval=1000", "--default-system",
             fmt::format("--priority={}", kControlPriority), fmt::format("--loops={}", cycles)});
  });
  pilot.forget();
  fly([&] { return pilot.lateness.size() >= cycles && !peer.running(); }, kPatience + 2ms * cycles);
  const auto peer_samples = cyclictest_samples(peer_output.text());

  return {
      {"allocations of the running guard and control",
       {Bound::kAtMost, 0},
       "",
       robot.allocations() - at_start,
       fmt::format("{} cycles, {} in motion", pilot.lateness.size(), pilot.moving)},
      spread("live, from control's wake-up to the permit: p99", pilot.round_trips(), "no permit"),
      spread(fmt::format("wake-up jitter of control, {}: p99",
                         realtime ? "SCHED_FIFO 80" : "with no right to a priority"),
             pilot.lateness, ""),
      spread("wake-up jitter of cyclictest, SCHED_FIFO 80: p99", peer_samples,
             "it cannot run: " + peer_output.last_line())};
}

}  // namespace sinew::bench
