// Robots for the guard's tests.
#pragma once

#include <sinew/robot/model.h>

#include <random>

namespace sinew::test {

// The example robot "duo", or one under $SINEW_DATA: "panda", "panda_meshes", "baxter", "ur5" or
// "iiwa14". Nothing if the data is not there.
std::optional<robot::Model> named_robot(const std::string& name);

// A tree of spheres with revolute, continuous, prismatic, fixed and mimic joints.
robot::Model random_robot(std::mt19937_64& random);

// Within the limits, or within two turns of 0 for a continuous joint.
std::vector<double> random_configuration(const robot::Model& model, std::mt19937_64& random);

inline double uniform(std::mt19937_64& random, double lowest, double highest) {
  return std::uniform_real_distribution(lowest, highest)(random);
}

}  // namespace sinew::test
