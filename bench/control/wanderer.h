// What both measurements of control share: the example robot, and a planner that keeps it busy.
#pragma once

#include "bench/control/motions.h"
#include "bench/targets/target.h"

namespace sinew::bench {

inline constexpr std::chrono::milliseconds kReplanPeriod(40);

robot::ModelFiles duo_files();

// Sends all joints to random places, heedless of collisions. It uses a share of their ranges and of
// their limits of acceleration. Each plan has a slightly different goal, and each tenth a new one.
class Wanderer {
 public:
  Wanderer(robot::Model model, double share);

  const Numbers& home() const { return home_; }
  robot::Trajectory plan(std::span<const robot::JointSample> from);
  // After the guard has stopped the robot.
  void turn_back();

 private:
  Numbers draw_pose();

  robot::Model model_;
  double share_;
  std::mt19937 random_{1};
  Numbers home_;
  Numbers goal_;
  int plans_ = 0;
};

// Of the running programs.
Findings measure_live_control(const Trial& trial, const robot::Model& model);

}  // namespace sinew::bench
