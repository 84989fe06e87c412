#include "components/control/drive_law.h"

#include <fmt/core.h>
#include <sinew/robot/dynamics.h>

#include <stdexcept>

namespace sinew::control {
namespace {

// Per second. It keeps drives that only follow velocities from drifting.
constexpr double kPositionGain = 20;
// By default a joint gives its full effort at this deflection, and has this much damping for each
// unit of stiffness.
constexpr double kFullDeflection = 0.2;
constexpr double kDampingTime = 0.04;
constexpr double kAssumedEffort = 100;

}  // namespace

void DriveLaw::set_impedance(const Impedance& impedance) {
  const size_t size = model_.joints.size();
  for (const auto* list : {&impedance.stiffness, &impedance.damping}) {
    if (list->size() <= 1 || list->size() == size) continue;
    throw std::invalid_argument(
        fmt::format("{} has {} numbers: give one, or one for each of the {} joints",
                    list == &impedance.damping ? "damping" : "stiffness", list->size(), size));
  }
  for (size_t j = 0; j < size; ++j) {
    const auto pick = [j](const std::vector<double>& list, double fallback) {
      return list.empty() ? fallback : list[j % list.size()];
    };
    const double effort = model_.joints[j].max_effort;
    stiffness_[j] = pick(impedance.stiffness,
                         (std::isfinite(effort) ? effort : kAssumedEffort) / kFullDeflection);
    damping_[j] = pick(impedance.damping, stiffness_[j] * kDampingTime);
  }
}

void DriveLaw::apply(std::span<const Sample> setpoints, std::span<const double> errors,
                     std::span<Target> targets) const {
  const size_t size = setpoints.size();
  for (size_t j = 0; j < size; ++j) {
    targets[j] = {setpoints[j].position, setpoints[j].velocity, setpoints[j].acceleration};
    if (mode_ != Mode::kVelocity) continue;
    const double most = model_.joints[j].max_velocity;
    targets[j].velocity = std::clamp(targets[j].velocity - kPositionGain * errors[j], -most, most);
  }
  if (mode_ != Mode::kImpedance) return;

  PerJoint<double> position;
  PerJoint<double> velocity;
  PerJoint<double> acceleration;
  PerJoint<double> effort;
  for (size_t j = 0; j < size; ++j) {
    // Where the arm is, so that one which is pushed aside still carries its weight.
    position[j] = setpoints[j].position + errors[j];
    velocity[j] = setpoints[j].velocity;
    acceleration[j] = setpoints[j].acceleration;
  }
  const auto used = [size](PerJoint<double>& all) { return std::span(all).first(size); };
  robot::inverse_dynamics(model_, used(position), used(velocity), used(acceleration), used(effort));
  for (size_t j = 0; j < size; ++j) {
    const robot::Joint& joint = model_.joints[j];
    targets[j].effort =
        std::clamp(effort[j] + joint.damping * velocity[j], -joint.max_effort, joint.max_effort);
    targets[j].stiffness = stiffness_[j];
    targets[j].damping = damping_[j];
  }
}

}  // namespace sinew::control
