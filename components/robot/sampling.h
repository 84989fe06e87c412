// Random numbers that are the same with every standard library.
#pragma once

#include <sinew/robot/model.h>

#include <algorithm>
#include <numbers>
#include <random>

namespace sinew::robot {

inline double random_between(double low, double high, std::mt19937_64& random) {
  return low + (high - low) * static_cast<double>(random() >> 11) * 0x1p-53;
}

// Within the joint's limits. Where these are huge or infinite, it is within a turn near zero.
inline double random_position(const Joint& joint, std::mt19937_64& random) {
  if (joint.highest - joint.lowest < 1000)
    return random_between(joint.lowest, joint.highest, random);
  const double middle = std::clamp(0.0, joint.lowest, joint.highest);
  return random_between(std::max(joint.lowest, middle - std::numbers::pi),
                        std::min(joint.highest, middle + std::numbers::pi), random);
}

inline std::vector<double> random_configuration(const Model& model, std::mt19937_64& random) {
  std::vector<double> configuration;
  configuration.reserve(model.joints.size());
  for (const Joint& joint : model.joints) configuration.push_back(random_position(joint, random));
  return configuration;
}

inline Vec3d random_direction(std::mt19937_64& random) {
  const double z = random_between(-1, 1, random);
  const double angle = random_between(0, 2 * std::numbers::pi, random);
  const double across = std::sqrt(1 - z * z);
  return {across * std::cos(angle), across * std::sin(angle), z};
}

}  // namespace sinew::robot
