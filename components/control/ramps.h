// Trajectories of steady accelerations, for motions that come without a planner.
#pragma once

#include "components/control/joint_motion.h"

namespace sinew::control {

// Each fills the knots of a trajectory whose joints are set, from a value for each of those. They
// allocate only if it has less room than kRampKnots.
inline constexpr size_t kRampKnots = robot::kMaxJoints + 1;

// The quickest straight line from rest to rest.
void straight_move(std::span<const Limits> limits, std::span<const double> from,
                   std::span<const double> to, robot::Trajectory& trajectory);

// All joints ramp to their velocities together, keep them for `duration`, and stop together. They
// stop sooner if one of them would come within a thousandth of a position limit.
void jog(std::span<const Limits> limits, std::span<const Sample> from,
         std::span<const double> velocities, double duration, robot::Trajectory& trajectory);

}  // namespace sinew::control
