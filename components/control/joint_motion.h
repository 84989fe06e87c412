// The arithmetic of one joint's motion.
#pragma once

#include <sinew/robot/model.h>
#include <sinew/robot/trajectory.h>

#include <algorithm>
#include <chrono>
#include <utility>
#include "support/times.h"

namespace sinew::control {

using Sample = robot::JointSample;
using Span = std::chrono::nanoseconds;
using Instant = std::chrono::time_point<std::chrono::steady_clock, Span>;

inline constexpr Span kPeriod = std::chrono::milliseconds(1);
constexpr int64_t whole_ms(Span span) { return span / std::chrono::milliseconds(1); }
inline constexpr double kStep = seconds_of(kPeriod);

template <class T>
using PerJoint = std::array<T, robot::kMaxJoints>;

struct Interval {
  double lowest = 0;
  double highest = 0;

  static Interval at(double value) { return {value, value}; }
  void add(double value) { add(at(value)); }
  void add(Interval other) {
    lowest = std::min(lowest, other.lowest);
    highest = std::max(highest, other.highest);
  }
  // False for NaN.
  bool holds(Interval other, double slack = 0) const {
    return other.lowest >= lowest - slack && other.highest <= highest + slack;
  }
  double clamp(double value) const { return std::clamp(value, lowest, highest); }
  double magnitude() const { return std::max(-lowest, highest); }
};

struct Limits {
  Interval positions;
  double velocity = 0;
  double acceleration = 0;

  static Limits of(const robot::Joint& joint) {
    return {{joint.lowest, joint.highest}, joint.max_velocity, joint.max_acceleration};
  }
};

// Its time counts from `start`.
struct Cubic {
  Sample start;
  double jerk = 0;

  // The accelerations of both ends are ignored.
  static Cubic between(const Sample& from, const Sample& to, double duration);

  Sample at(double t) const {
    const double a = start.acceleration;
    return {start.position + t * (start.velocity + t * (a / 2 + t * jerk / 6)),
            start.velocity + t * (a + t * jerk / 2), a + t * jerk};
  }
  Interval positions(double from, double to) const;
  Interval velocities(double from, double to) const;
  Interval accelerations(double from, double to) const;
};

// Where the joint comes to rest if it brakes as hard as it may.
inline double stopping_point(const Sample& now, const Limits& limits) {
  return now.position + now.velocity * std::abs(now.velocity) / (2 * limits.acceleration);
}

// A step towards a velocity that keeps the limits, and leaves room to stop within them.
Sample steer(const Sample& now, double velocity, const Limits& limits, double step);

// Whether some motion within the limits leads to `next` in one step, with room to stop after it.
bool can_reach(const Sample& now, const Sample& next, const Limits& limits, double step);

}  // namespace sinew::control
