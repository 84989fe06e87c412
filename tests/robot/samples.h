// Robots for the model's tests.
#pragma once

#include <sinew/robot/model.h>

namespace sinew::test {

// A tree with a revolute, a continuous, a prismatic, a fixed and two mimic joints, skewed frames
// and each primitive.
extern const char* const kCraneUrdf;

robot::Model load_text(const std::string& urdf, const std::string& srdf = "",
                       const std::string& limits = "");

// The path of a file in $SINEW_DATA/robots, or nothing if it is not there.
std::optional<std::string> robot_file(const std::string& name);

}  // namespace sinew::test
