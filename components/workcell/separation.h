// Speed and separation monitoring, after secondary sources on ISO/TS 15066. In metres and seconds.
#pragma once

#include <cmath>

namespace sinew::workcell {

struct SeparationRule {
  double human_speed = 1.6;
  double reaction = 0.1;      // From a person's move until the robot begins to brake.
  double deceleration = 2;    // Of its fastest point.
  double intrusion = 0.85;    // How far a hand may reach unseen.
  double uncertainty = 0.06;  // Of the person's place and the robot's.

  // For a robot at this speed.
  double least_separation(double speed) const {
    const double stopping = speed / deceleration;
    return human_speed * (reaction + stopping) + speed * (reaction + stopping / 2) + intrusion +
           uncertainty;
  }
  // Its inverse.
  double allowed_speed(double separation) const {
    if (!(separation > least_separation(0))) return 0;
    const double early = deceleration * reaction;
    return std::sqrt(human_speed * human_speed + early * early +
                     2 * deceleration * (separation - intrusion - uncertainty)) -
           human_speed - early;
  }
};

}  // namespace sinew::workcell
