#include "bench/control/wanderer.h"

#include "components/control/postures.h"

namespace sinew::bench {

robot::ModelFiles duo_files() {
  const std::string stem = SINEW_SOURCE_DIR "/examples/robot/duo";
  return {.urdf = stem + ".urdf", .srdf = stem + ".srdf", .limits = stem + "_limits.yaml"};
}

Wanderer::Wanderer(const robot::Model& model) : model_(model), home_(model.joints.size()) {
  for (const auto& [joint, position] : control::parse_positions(model, {"ready"})) {
    home_[joint] = position;
  }
}

robot::Trajectory Wanderer::plan(std::span<const robot::JointSample> from) {
  if (plans_++ % 10 == 0) goal_ = random_pose(model_, random_);
  const Numbers aside = random_pose(model_, random_);
  for (size_t j = 0; j < goal_.size(); ++j) goal_[j] = std::lerp(goal_[j], aside[j], 0.01);
  return dash(model_, from, goal_);
}

void Wanderer::turn_back() {
  goal_ = home_;
  plans_ = 1;
}

}  // namespace sinew::bench
