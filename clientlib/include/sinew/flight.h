// A ball in free flight, under gravity and the drag of still air.
#pragma once

#include <sinew/geometry.h>

#include <algorithm>

namespace sinew {

struct Flight {
  Vec3d position{};
  Vec3d velocity{};
  Vec3d gravity{0, 0, -9.81};
  double drag = 0;  // In 1/m: the deceleration at a speed of 1 m/s.

  Vec3d acceleration() const { return acceleration_at(velocity); }

  // The same flight so many seconds later, or earlier, by Runge-Kutta steps of up to 50 ms. Beyond
  // a minute the steps grow instead of their number.
  Flight after(double seconds) const {
    const int steps = 1 + static_cast<int>(std::min(1200.0, std::abs(seconds) / 0.05));
    const double h = seconds / steps;
    Flight later = *this;
    for (int step = 0; step < steps; ++step) {
      const Vec3d v = later.velocity;
      const Vec3d a1 = acceleration_at(v);
      const Vec3d a2 = acceleration_at(v + h / 2 * a1);
      const Vec3d a3 = acceleration_at(v + h / 2 * a2);
      const Vec3d a4 = acceleration_at(v + h * a3);
      later.position = later.position + h * v + h * h / 6 * (a1 + a2 + a3);
      later.velocity = v + h / 6 * (a1 + 2.0 * (a2 + a3) + a4);
    }
    return later;
  }

 private:
  Vec3d acceleration_at(Vec3d v) const { return gravity - drag * norm(v) * v; }
};

}  // namespace sinew
