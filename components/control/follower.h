// Takes a joint's setpoint along a spline, and onto it, within the joint's limits.
#pragma once

#include "components/control/spline.h"

namespace sinew::control {

// A spline, as it is played at a rate of its clock.
struct Reference {
  const Spline& spline;
  double time = 0;
  double rate = 1;

  // So many real seconds later.
  Sample after(double delay) const {
    const Sample sample = spline.at(time + rate * delay);
    return {sample.position, sample.velocity * rate};
  }
};

// The setpoint one step after `now`, which is when the reference is at its `time`. It is on the
// reference if it can be. If not, it closes the gap as soon as the limits allow, or without `close`
// it only matches the velocity.
Sample follow(const Sample& now, const Reference& reference, const Limits& limits, bool close);

}  // namespace sinew::control
