#include "components/sim/picture/shake.h"

#include "components/sim/picture/dice.h"

namespace sinew::picture {

Shake::Shake(uint64_t seed, double angle) {
  Dice dice(seed);
  for (auto& waves : axes_) {
    double power = 0;
    for (Wave& wave : waves) {
      const double hertz = dice.size(2, 12);
      wave = {1 / hertz, 2 * std::numbers::pi * hertz, dice.angle()};
      power += wave.amplitude * wave.amplitude / 2;
    }
    for (Wave& wave : waves) wave.amplitude *= angle / std::sqrt(power);
  }
}

Transformd Shake::steady_from_head(double time) const {
  Transformd turned;
  for (const auto& waves : axes_) {
    double angle = 0;
    for (const Wave& wave : waves)
      angle += wave.amplitude * std::sin(wave.rate * time + wave.phase);
    // Turns about x, and hands that name on to the next axis.
    const double cos = std::cos(angle);
    const double sin = std::sin(angle);
    turned = turned * Transformd{{0, cos, sin}, {0, -sin, cos}, {1, 0, 0}};
  }
  return turned;
}

Vec3d Shake::angular_velocity(double time) const {
  constexpr double kSpan = 1e-5;
  const Transformd step =
      steady_from_head(time - kSpan / 2).inverse() * steady_from_head(time + kSpan / 2);
  return 0.5 / kSpan * Vec3d{step.y.z - step.z.y, step.z.x - step.x.z, step.x.y - step.y.x};
}

}  // namespace sinew::picture
