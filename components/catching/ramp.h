// Trapezoidal velocity ramps, from a moving start to rest.
#pragma once

#include <sinew/catching/planner.h>

namespace sinew::catching {

// A joint as a ramp begins. Its speed is within the limit, and it can stop within its range.
struct JointStart {
  double position = 0;
  double velocity = 0;
  double lowest = 0;
  double highest = 0;
  double max_velocity = 0;
  double max_acceleration = 0;

  double stopping_time() const { return std::abs(velocity) / max_acceleration; }
  double stopping_place() const { return position + velocity * stopping_time() / 2; }
};

// Where a joint can be at rest after some time, and how fast the two ends move with that time. If
// the time is too short to stop, both are where the hardest braking has taken it by then.
struct Reachable {
  double low;
  double high;
  double low_rate;
  double high_rate;
};
Reachable reachable(const JointStart& joint, double time);

// What a goal asks of a joint, with its derivatives. It has a kink at the goal that braking alone
// leads to, which is rounded off over the distance that the joint covers in `rounding` seconds.
struct Demand {
  double value;
  double by_goal;
  double by_time;
  double from_kink;  // The goal's signed distance.
};
Demand least_acceleration(const JointStart& joint, double goal, double time, double rounding = 0);
Demand least_time(const JointStart& joint, double goal, double rounding = 0);

class Ramp {
 public:
  Ramp() = default;
  // The gentlest that ends after `time`. It ends sooner if it has to brake harder to stay in the
  // joint's range, and later if the limits allow no other.
  Ramp(const JointStart& joint, double goal, double time);

  robot::JointSample at(double time) const;
  // The ends of its three phases.
  const std::array<double, 3>& switches() const { return switches_; }
  double top_speed() const { return std::max(std::abs(velocity_), std::abs(cruise_)); }

 private:
  double position_ = 0;
  double velocity_ = 0;
  double goal_ = 0;
  double acceleration_ = 0;  // Of the first phase. The last has the opposite.
  double cruise_ = 0;
  std::array<double, 3> switches_{};
};

// A ramp for each of an arm's joints.
struct Motion {
  Motion(std::span<const JointStart> joints, std::span<const double> goals, double time);

  // Replaces the trajectory's knots. The last is at `until` or later. Both count from `start`.
  void write(double start, double until, robot::Trajectory& trajectory) const;
  // Makes room for any motion's knots.
  static void reserve(robot::Trajectory& trajectory);

  size_t size;
  std::array<Ramp, kMaxArmJoints> ramps;
  double duration = 0;
  // Only for write(): a joint that starts at rest may wait so long before its ramp.
  std::array<double, kMaxArmJoints> waits{};
};

}  // namespace sinew::catching
