// The torques and forces that a motion takes. Link Sinew::robot.
#pragma once

#include <sinew/robot/model.h>

namespace sinew::robot {

inline constexpr Vec3d kGravity{0, 0, -9.81};

// Gives each joint's effort for rigid links under gravity, with what those that mimic it need.
// Damping and friction are left out. Each span has a number for each joint. It does not allocate.
void inverse_dynamics(const Model& model, std::span<const double> position,
                      std::span<const double> velocity, std::span<const double> acceleration,
                      std::span<double> effort, Vec3d gravity = kGravity);

}  // namespace sinew::robot
