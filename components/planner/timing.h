// From a proven path to a proven trajectory: straight legs, with their corners rounded by
// parabolas. Each piece has a constant acceleration, so its cubic is exact.
#pragma once

#include "components/planner/checker.h"

namespace sinew::planner {

using Positions = std::vector<double>;

struct JointLimits {
  Positions velocity;
  Positions acceleration;
};

// The seconds that it takes to stop along a straight line.
double braking_time(std::span<const double> velocity, std::span<const double> acceleration);

// The piece of a trajectory from one time to another between the same two knots, less `origin`.
std::vector<Cubic> piece_of(const robot::Trajectory& trajectory, double from, double to,
                            std::span<const double> origin);

// The checker's focus is the path's first point. With a velocity, the first leg runs along it and
// is long enough to stop on.
void time_path(Checker& checker, const std::vector<Positions>& path, const JointLimits& limits,
               const MotionOptions& options, robot::Trajectory& trajectory);

}  // namespace sinew::planner
