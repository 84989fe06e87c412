// A robot's model in MuJoCo's format.
#pragma once

#include <sinew/robot/model.h>

namespace sinew::plant {

// It has masses, joints, end stops and the inertia of rotors, and no geometry. The joint that
// carries link N is named "jN". One that mimics another is tied to it by a constraint.
std::string to_mjcf(const robot::Model& model, double step);

}  // namespace sinew::plant
