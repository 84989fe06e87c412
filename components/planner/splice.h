// Changing a trajectory that is under way.
#pragma once

#include <sinew/robot/model.h>
#include <sinew/robot/trajectory.h>

namespace sinew::planner {

// The same motion between two times. Past its end it stands. It ends a little later than asked if
// its last piece would be too short for rounding not to show.
robot::Trajectory slice(const robot::Trajectory& trajectory, double from, double to);

// The last knot's.
std::span<const double> end_positions(const robot::Trajectory& trajectory);
std::span<const double> end_velocities(const robot::Trajectory& trajectory);

// `tail` starts at time 0 as `head` ends.
void append(robot::Trajectory& head, const robot::Trajectory& tail);
// Brings it to rest on a straight line, at this share of the limits of acceleration. False if a
// joint would pass a limit of its position.
bool append_braking(robot::Trajectory& head, const robot::Model& model, double share);

}  // namespace sinew::planner
