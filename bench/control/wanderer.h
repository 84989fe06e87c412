// What both measurements of control share: the example robot, and a planner that keeps it busy.
#pragma once

#include "bench/control/motions.h"
#include "bench/targets/target.h"

namespace sinew::bench {

inline constexpr std::chrono::milliseconds kReplanPeriod(40);

robot::ModelFiles duo_files();

// Sends all joints to random places at their limits of velocity and acceleration, heedless of
// collisions. Each plan has a slightly different goal, and each tenth a new one.
class Wanderer {
 public:
  explicit Wanderer(const robot::Model& model);

  const Numbers& home() const { return home_; }
  robot::Trajectory plan(std::span<const robot::JointSample> from);
  // After the guard has stopped the robot.
  void turn_back();

 private:
  const robot::Model& model_;
  std::mt19937 random_{1};
  Numbers home_;
  Numbers goal_;
  int plans_ = 0;
};

// Of the running programs.
Findings measure_live_control(const Trial& trial, const robot::Model& model);

}  // namespace sinew::bench
