// Fast random motions, for measuring and for testing control.
#pragma once

#include <sinew/robot/model.h>
#include <sinew/robot/trajectory.h>

#include <random>

namespace sinew::bench {

using Numbers = std::vector<double>;

std::vector<size_t> all_joints(const robot::Model& model);
Numbers random_pose(const robot::Model& model, std::mt19937& random);
// As a catch planner's: each joint takes its own quickest ramps from a moving start.
robot::Trajectory dash(const robot::Model& model, std::span<const robot::JointSample> from,
                       const Numbers& to);

}  // namespace sinew::bench
