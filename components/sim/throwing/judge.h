// Says from the plant's true state whether a ball was caught.
#pragma once

#include <sinew/robot/collision.h>

#include "components/sim/throwing/throws.h"

namespace sinew::throwing {

// How one hand has met a ball.
struct Meeting {
  static constexpr double kMaxDistance = 0.02;
  static constexpr double kMaxAngle = 15 * 3.14159265358979 / 180;
  static constexpr double kMaxDelay = 0.005;

  size_t hand = 0;
  double arrival = 0;   // When the ball is nearest to the catch frame.
  double distance = 0;  // Then, as is the next.
  double angle = 0;     // Between the frame's z and where the ball comes from.
  // From the arrival until the hand's joint passes the middle of its range, if it ever does.
  std::optional<double> delay;
  std::vector<double> configuration;  // At the arrival.

  bool caught() const {
    return distance <= kMaxDistance && angle <= kMaxAngle && delay && std::abs(*delay) <= kMaxDelay;
  }
};

class Judge {
 public:
  explicit Judge(const Catcher& robot) : robot_(robot), checker_(robot.model) {}

  void begin_throw();
  // Times are seconds from the release, and rise.
  void add(double time, std::span<const double> configuration);
  // That of the hand which came nearest. There must be a state.
  Meeting meeting(const TrueFlight& flight) const;
  // The first two links that have touched, since the throw began.
  const std::optional<robot::Proximity>& collision() const { return collision_; }

 private:
  struct Moment {
    double time;
    std::vector<double> configuration;
    std::array<Transformd, 2> hands;
  };

  std::optional<double> closing_near(size_t hand, double time) const;

  const Catcher& robot_;
  robot::CollisionChecker checker_;
  std::vector<Moment> moments_;
  std::optional<robot::Proximity> collision_;
};

}  // namespace sinew::throwing
