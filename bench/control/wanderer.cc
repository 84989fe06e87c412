#include "bench/control/wanderer.h"

#include "bench/lab/daemon.h"

namespace sinew::bench {

robot::ModelFiles duo_files() {
  const std::string stem = example_file("robot/duo");
  return {.urdf = stem + ".urdf", .srdf = stem + ".srdf", .limits = stem + "_limits.yaml"};
}

Wanderer::Wanderer(robot::Model model, double share)
    : model_(std::move(model)), share_(share), home_(model_.posture("ready")) {
  for (robot::Joint& joint : model_.joints) joint.max_acceleration *= share;
}

Numbers Wanderer::draw_pose() {
  Numbers pose = random_pose(model_, random_);
  for (size_t j = 0; j < pose.size(); ++j) pose[j] = std::lerp(home_[j], pose[j], share_);
  return pose;
}

robot::Trajectory Wanderer::plan(std::span<const robot::JointSample> from) {
  if (plans_++ % 10 == 0) goal_ = draw_pose();
  const Numbers aside = draw_pose();
  for (size_t j = 0; j < goal_.size(); ++j) goal_[j] = std::lerp(goal_[j], aside[j], 0.01);
  return dash(model_, from, goal_);
}

void Wanderer::turn_back() {
  goal_ = home_;
  plans_ = 1;
}

}  // namespace sinew::bench
