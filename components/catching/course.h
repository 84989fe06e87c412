// A flight, integrated once so that any instant of it is cheap to look up.
#pragma once

#include <sinew/flight.h>

#include <vector>

namespace sinew::catching {

class Course {
 public:
  struct Ball {
    Vec3d position;
    Vec3d velocity;
    Vec3d acceleration;
  };

  explicit Course(double horizon) : knots_(2 + static_cast<size_t>(horizon / kStep)) {}

  // Whether its numbers are those of something that flies, and slowly enough for these steps.
  static bool plausible(const Flight& flight) {
    const double speed = norm(flight.velocity);
    return norm(flight.position) <= 1e4 && speed <= 100 && norm(flight.gravity) <= 100 &&
           flight.drag >= 0 && flight.drag <= 10 && flight.drag * speed <= 50;
  }

  void follow(const Flight& flight) {
    knots_[0] = flight;
    for (size_t k = 1; k < knots_.size(); ++k) knots_[k] = knots_[k - 1].after(kStep);
  }

  // From 0 to the horizon, by the cubic between two knots.
  Ball at(double time) const {
    const size_t k = std::min(static_cast<size_t>(time / kStep), knots_.size() - 2);
    const double t = time - k * kStep;
    const Flight& from = knots_[k];
    const Flight& to = knots_[k + 1];
    const Vec3d mean = 1 / kStep * (to.position - from.position);
    const Vec3d second = 1 / kStep * (3.0 * mean - 2.0 * from.velocity - to.velocity);
    const Vec3d third = 1 / (kStep * kStep) * (from.velocity + to.velocity - 2.0 * mean);
    return {from.position + t * (from.velocity + t * (second + t * third)),
            from.velocity + t * (2.0 * second + 3 * t * third), 2.0 * second + 6 * t * third};
  }

 private:
  static constexpr double kStep = 1.0 / 32;

  std::vector<Flight> knots_;
};

}  // namespace sinew::catching
