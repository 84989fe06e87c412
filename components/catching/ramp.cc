#include "components/catching/ramp.h"

namespace sinew::catching {
namespace {

constexpr size_t kMaxKnots = 4 * kMaxArmJoints + 2;

struct Sloped {
  double value;
  double slope;
};

// The greatest advance by `time`, for a joint whose velocity in that direction is `along`.
Sloped farthest(const JointStart& joint, double along, double time) {
  const double a = joint.max_acceleration;
  const double top = joint.max_velocity;
  if (a * time < std::abs(along)) {
    const double left = along - std::copysign(a * time, along);
    return {(along + left) / 2 * time, left};
  }
  const double peak = (along + a * time) / 2;
  if (peak <= top) return {(peak * peak - along * along / 2) / a, peak};
  return {top * time - ((top - along) * (top - along) + top * top) / (2 * a), top};
}

// At most |x|, near to it beyond `width`, and flat at 0. The slope is by |x|.
Sloped rounded_magnitude(double x, double width) {
  const double sum = x * x + width * width;
  if (sum < 1e-200) return {0, 1};
  const double share = x * x / sum;
  return {std::abs(x) * share, share * (3 - 2 * share)};
}

}  // namespace

Reachable reachable(const JointStart& joint, double time) {
  const Sloped up = farthest(joint, joint.velocity, time);
  const Sloped down = farthest(joint, -joint.velocity, time);
  Reachable range{joint.position - down.value, joint.position + up.value, -down.slope, up.slope};
  if (range.low < joint.lowest) range.low = joint.lowest, range.low_rate = 0;
  if (range.high > joint.highest) range.high = joint.highest, range.high_rate = 0;
  range.high = std::max(range.high, range.low);  // They may cross by a rounding error.
  return range;
}

// Braking evenly for the whole time covers v t / 2. A triangle of slope a goes a t² / 4 - v² / 4a
// beyond that, or as far short of it.
Demand least_acceleration(const JointStart& joint, double goal, double time, double rounding) {
  const double v = joint.velocity;
  const double top = joint.max_velocity;
  const double beyond = goal - joint.position - v * time / 2;
  const double sign = std::copysign(1.0, beyond);
  const double along = sign * v;
  const auto [extra, extra_slope] = rounded_magnitude(beyond, rounding * v);

  const double root = std::sqrt(4 * extra * extra + v * v * time * time) + 1e-100;
  double value = (2 * extra + root) / (time * time);
  double by_extra = (2 + 4 * extra / root) / (time * time);
  double by_time = (v * v / root - 2 * value) / time;
  if (along + value * time > 2 * top) {
    // The distance that the two slopes lose against cruising all the time.
    const double lost = std::max((top - along / 2) * time - extra, 1e-12);
    value = ((top - along) * (top - along) + top * top) / (2 * lost);
    by_extra = value / lost;
    by_time = -by_extra * (top - along / 2);
  }
  const double by_goal = sign * extra_slope * by_extra;
  return {value, by_goal, by_time - by_goal * v / 2, beyond};
}

Demand least_time(const JointStart& joint, double goal, double rounding) {
  const double a = joint.max_acceleration;
  const double top = joint.max_velocity;
  const double beyond = goal - joint.stopping_place();
  const double sign = std::copysign(1.0, beyond);
  const double along = sign * joint.velocity;
  const double head_start = std::max(along, 0.0);
  const auto [extra, extra_slope] = rounded_magnitude(beyond, rounding * joint.velocity);

  const double squared = a * extra + head_start * head_start;
  const double peak = std::min(std::sqrt(squared), top) + 1e-100;
  const double cruising = peak < top ? 0 : (squared - top * top) / (a * top);
  return {(2 * peak - along) / a + cruising, sign * extra_slope / peak, 0, beyond};
}

Ramp::Ramp(const JointStart& joint, double goal, double time)
    : position_(joint.position), velocity_(joint.velocity), goal_(goal) {
  const double v = velocity_;
  const double room = v > 0 ? joint.highest - position_ : position_ - joint.lowest;
  const double to_stay_inside = v * v / std::max(2 * room, 1e-100);
  const double a = std::clamp(std::max(least_acceleration(joint, goal, time).value, to_stay_inside),
                              1e-50, joint.max_acceleration);

  const double beyond = goal - position_ - v * std::abs(v) / (2 * a);
  const double sign = std::copysign(1.0, beyond);
  const double head_start = std::max(sign * v, 0.0);
  const double squared = a * std::abs(beyond) + head_start * head_start;
  const double peak = std::min(std::sqrt(squared), joint.max_velocity);
  acceleration_ = sign * a;
  cruise_ = sign * peak;
  switches_[0] = std::max(peak - sign * v, 0.0) / a;
  switches_[1] = switches_[0];
  if (peak == joint.max_velocity) switches_[1] += std::max(squared - peak * peak, 0.0) / (a * peak);
  switches_[2] = switches_[1] + peak / a;
}

robot::JointSample Ramp::at(double time) const {
  if (time < switches_[0]) {
    const double velocity = velocity_ + acceleration_ * time;
    return {position_ + (velocity_ + velocity) / 2 * time, velocity, acceleration_};
  }
  if (time < switches_[1]) {
    const double before = (velocity_ + cruise_) / 2 * switches_[0];
    return {position_ + before + cruise_ * (time - switches_[0]), cruise_, 0};
  }
  const double left = switches_[2] - time;
  if (left <= 0) return {goal_, 0, 0};
  return {goal_ - acceleration_ * left * left / 2, acceleration_ * left, -acceleration_};
}

Motion::Motion(std::span<const JointStart> joints, std::span<const double> goals, double time)
    : size(joints.size()) {
  for (size_t j = 0; j < size; ++j) {
    ramps[j] = Ramp(joints[j], goals[j], time);
    duration = std::max(duration, ramps[j].switches()[2]);
  }
}

void Motion::reserve(robot::Trajectory& trajectory) {
  trajectory.times.reserve(kMaxKnots);
  trajectory.positions.reserve(kMaxKnots * trajectory.joints.size());
  trajectory.velocities.reserve(kMaxKnots * trajectory.joints.size());
}

// Between knots that are very close, rounding errors would be great accelerations. So a knot is
// put off where needed, and positions are the integral of the knots' velocities: then each piece
// has the mean of the ramp's acceleration, and strays from it by less than a microradian.
void Motion::write(double start, double until, robot::Trajectory& trajectory) const {
  constexpr double kLeastGap = 1e-4;
  std::array<double, kMaxKnots> times{};
  size_t count = 0;
  times[count++] = until;
  std::array<double, kMaxArmJoints> positions{};
  std::array<double, kMaxArmJoints> velocities{};
  for (size_t j = 0; j < size; ++j) {
    times[count++] = waits[j];
    for (const double time : ramps[j].switches()) times[count++] = waits[j] + time;
    positions[j] = ramps[j].at(0).position;
    velocities[j] = ramps[j].at(0).velocity;
  }
  std::sort(times.begin(), times.begin() + count);

  trajectory.times.clear();
  trajectory.positions.clear();
  trajectory.velocities.clear();
  trajectory.add_knot(start, {positions.data(), size}, {velocities.data(), size});
  double last = 0;
  for (const double wanted : std::span(times.data(), count)) {
    if (wanted <= last) continue;
    const double time = std::max(wanted, last + kLeastGap);
    const double span = start + time - trajectory.times.back();  // As the clock rounds it.
    for (size_t j = 0; j < size; ++j) {
      const double velocity = ramps[j].at(std::max(time - waits[j], 0.0)).velocity;
      positions[j] += (velocities[j] + velocity) / 2 * span;
      velocities[j] = velocity;
    }
    trajectory.add_knot(start + time, {positions.data(), size}, {velocities.data(), size});
    last = time;
  }
}

}  // namespace sinew::catching
