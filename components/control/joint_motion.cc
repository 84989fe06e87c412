#include "components/control/joint_motion.h"

namespace sinew::control {

Cubic Cubic::between(const Sample& from, const Sample& to, double duration) {
  const double mean = (to.position - from.position) / duration;
  return {
      {from.position, from.velocity, (6 * mean - 4 * from.velocity - 2 * to.velocity) / duration},
      6 * (from.velocity + to.velocity - 2 * mean) / (duration * duration)};
}

Interval Cubic::positions(double from, double to) const {
  Interval range = Interval::at(at(from).position);
  range.add(at(to).position);
  const double a = start.acceleration;
  const double discriminant = a * a - 2 * jerk * start.velocity;
  if (discriminant <= 0) return range;
  // The velocity's roots, in the form that is exact for a small jerk too.
  const double q = -(a + std::copysign(std::sqrt(discriminant), a));
  for (const double root : {2 * start.velocity / q, q / jerk}) {
    if (root > from && root < to) range.add(at(root).position);
  }
  return range;
}

Interval Cubic::velocities(double from, double to) const {
  const Sample first = at(from);
  const Sample last = at(to);
  Interval range = Interval::at(first.velocity);
  range.add(last.velocity);
  if (first.acceleration * last.acceleration < 0) {
    range.add(at(-start.acceleration / jerk).velocity);
  }
  return range;
}

Interval Cubic::accelerations(double from, double to) const {
  Interval range = Interval::at(at(from).acceleration);
  range.add(at(to).acceleration);
  return range;
}

Sample steer(const Sample& now, double velocity, const Limits& limits, double step) {
  const double change = limits.acceleration * step;
  // The speed at the step's end from which the joint can still stop in so much room.
  const auto fastest = [&](double room) {
    if (room <= 0) return 0.0;
    return std::min(limits.velocity,
                    std::sqrt(change * change / 4 + 2 * limits.acceleration * room) - change / 2);
  };
  const double halfway = now.position + now.velocity * step / 2;
  velocity = std::clamp(velocity, -fastest(halfway - limits.positions.lowest),
                        fastest(limits.positions.highest - halfway));
  velocity = std::clamp(velocity, now.velocity - change, now.velocity + change);
  return {velocity == 0 ? stopping_point(now, limits) : halfway + velocity * step / 2, velocity,
          (velocity - now.velocity) / step};
}

bool can_reach(const Sample& now, const Sample& next, const Limits& limits, double step) {
  constexpr double kRounding = 1 + 1e-6;
  const double most = limits.acceleration * step * kRounding;
  const double change = next.velocity - now.velocity;
  const double distance = next.position - now.position;
  // What the acceleration that is left over can add to a steady one's distance, or take from it.
  const double leeway = (most * most - change * change) / (4 * limits.acceleration);
  return std::abs(change) <= most && std::abs(next.velocity) <= limits.velocity * kRounding &&
         std::abs(distance) <= limits.velocity * step * kRounding &&
         std::abs(distance - (now.velocity + next.velocity) * step / 2) <= leeway + 1e-12 &&
         limits.positions.holds(Interval::at(stopping_point(next, limits)), 1e-9);
}

}  // namespace sinew::control
