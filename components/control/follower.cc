#include "components/control/follower.h"

namespace sinew::control {
namespace {

// The quickest way onto the reference ends in a parabola of full acceleration that touches it. This
// finds the parabola that the step ends on, by the delay of the touch, and gives its velocity. It
// looks ahead, so it also works where the reference leaves no acceleration to spare.
double closing_velocity(const Sample& now, const Reference& reference, const Limits& limits) {
  // How far the parabola starts beyond the step's end, and how fast.
  const auto parabola = [&](double delay, double braking) {
    const Sample touch = reference.after(delay);
    const double velocity = touch.velocity + braking * delay;
    const double start = touch.position - (touch.velocity + braking * delay / 2) * delay;
    return std::pair(start - now.position - (now.velocity + velocity) * kStep / 2, velocity);
  };
  auto [gap, velocity] = parabola(0, 0);
  const double braking = std::copysign(limits.acceleration, gap);
  double early = 0;
  double late = (std::abs(now.velocity) + limits.velocity) / limits.acceleration + kStep;
  late = std::min(late, 1e3);
  while (late - early > 1e-7) {
    const double delay = (early + late) / 2;
    const auto [surplus, start_velocity] = parabola(delay, braking);
    if (surplus * braking < 0) {
      late = delay;
      continue;
    }
    early = delay;
    velocity = start_velocity;
    // More than one step can give.
    if ((velocity - now.velocity) * braking > braking * braking * kStep) break;
  }
  return velocity;
}

}  // namespace

Sample follow(const Sample& now, const Reference& reference, const Limits& limits, bool close) {
  Sample next = reference.after(0);
  if (!can_reach(now, next, limits, kStep)) {
    const double most = limits.velocity * reference.rate;
    const double velocity = close ? closing_velocity(now, reference, limits) : next.velocity;
    next = steer(now, std::clamp(velocity, -most, most), limits, kStep);
  }
  // These take off only rounding errors.
  next.position = limits.positions.clamp(next.position);
  next.velocity = std::clamp(next.velocity, -limits.velocity, limits.velocity);
  next.acceleration = next.velocity == 0 ? 0 : (next.velocity - now.velocity) / kStep;
  return next;
}

}  // namespace sinew::control
