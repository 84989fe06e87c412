// The controller in a loop with a robot and a guard, with no channels. Each cycle checks the
// limits.
#pragma once

#include "bench/control/motions.h"
#include "components/control/controller.h"
#include "components/control/failsafe.h"
#include "components/plant/plant.h"

namespace sinew::test {

using bench::all_joints;
using bench::dash;
using bench::Numbers;
using bench::random_pose;

std::string example(const std::string& name);
const robot::Model& duo();
// One joint, from -3 to 3, at up to 2 rad/s and 10 rad/s².
const robot::Model& lever();

// At the limits, for the joints given.
robot::Trajectory line(const robot::Model& model, std::vector<size_t> joints, const Numbers& from,
                       const Numbers& to);
// A curve of all joints through random places, which touches a limit of velocity or acceleration.
robot::Trajectory curve(const robot::Model& model, const Numbers& from, std::mt19937& random);

class Rig {
 public:
  // The robot does exactly as it is told, unless it is `simulated`. It starts in the middle of its
  // ranges, or if it is simulated where the plant does.
  explicit Rig(const robot::Model& model, control::Settings settings = {}, bool simulated = false);

  void cycle();
  void run(int cycles);
  // Runs until it holds or has stopped, and gives the number of cycles.
  int settle();
  void send(const robot::Trajectory& trajectory, control::Order order = {.id = 1},
            control::Span age = {});

  control::Phase phase() const { return controller.phase(); }
  std::string reason() const { return std::string(controller.reason().text()); }
  std::string refusal() const { return std::string(controller.last_refusal().cause.text()); }
  std::span<const robot::JointSample> setpoints() const {
    return controller.generator().setpoints();
  }
  Numbers positions() const;
  double rate() const { return controller.generator().rate(); }
  double clock(size_t joint = 0) const {
    return controller.generator().axes()[joint].followed.clock;
  }

  const robot::Model& model;
  control::Controller controller;
  control::Instant now{std::chrono::seconds(1)};
  std::optional<plant::Plant> plant;
  std::vector<control::Reading> readings;

  // What a test may break.
  bool robot_speaks = true;
  bool robot_moves = true;
  bool drives_listen = true;
  bool guard_speaks = true;
  std::array<bool, 2> planner_lives{true, true};
  // The guard refuses a reach that goes above this, for the first joint.
  double wall = HUGE_VAL;

 private:
  void move_robot();
  void ask_guard();
  void check_step();

  control::Failsafe failsafe_;
  control::DriveState drives_ = control::DriveState::kUnused;
  std::vector<robot::JointSample> before_;
  bool commanded_ = false;
  Numbers lowest_;  // Of the last permit that was granted while the robot could move.
  Numbers highest_;
  std::array<Numbers, 2> scratch_;
};

}  // namespace sinew::test
