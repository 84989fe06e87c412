// Turns setpoints into targets for the drives, in one of the three modes.
#pragma once

#include <sinew/control/hardware.h>

#include "components/control/joint_motion.h"

namespace sinew::control {

// Each list has one number for all joints, one for each, or none for the defaults.
struct Impedance {
  std::vector<double> stiffness;
  std::vector<double> damping;
};

class DriveLaw {
 public:
  // The model must outlive it.
  DriveLaw(const robot::Model& model, Mode mode) : model_(model), mode_(mode) { set_impedance({}); }

  // Throws std::invalid_argument for a list of the wrong length.
  void set_impedance(const Impedance& impedance);
  Mode mode() const { return mode_; }

  // `errors` are the measured positions less their setpoints.
  void apply(std::span<const Sample> setpoints, std::span<const double> errors,
             std::span<Target> targets) const;

 private:
  const robot::Model& model_;
  Mode mode_;
  PerJoint<double> stiffness_{};
  PerJoint<double> damping_{};
};

}  // namespace sinew::control
