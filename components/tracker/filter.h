// An unscented Kalman filter for one ball.
#pragma once

#include "components/tracker/scan.h"

namespace sinew::tracker {

// Where each part of the state starts. A sensor sees the first kSeen numbers.
inline constexpr size_t kPosition = 0;
inline constexpr size_t kRadius = 3;
inline constexpr size_t kPoseError = 4;  // The sensors', in units of their doubt.
inline constexpr size_t kSeen = 7;
inline constexpr size_t kVelocity = 7;
inline constexpr size_t kDrag = 10;
inline constexpr size_t kLift = 11;
inline constexpr size_t kStates = 14;

// What is believed of any ball before it is seen.
struct BallModel {
  Options options;
  double radius_spread = 0;
  double lift_drift = 0;  // The variance that the lift gains in a second.
};

// What a sensor should see of a ball.
struct Expectation {
  Vec3d value{};
  Matrix3 spread;  // Without the detection's own noise.
  Matrix<kStates, 3> cross;
};

class Filter {
 public:
  Filter() = default;
  // From one detection. A camera tells the distance by the radius.
  Filter(const BallModel& model, const Scan& scan, const Detection& seen);
  Filter(const Ball& ball, Vec3d gravity);

  // The pose's error has this `memory`.
  void advance(double seconds, double memory, double lift_drift);
  // Nothing if the ball is behind the camera.
  std::optional<Expectation> expect(const Scan& scan) const;
  // Whether the position is so vague that a camera's view of it is far from linear.
  bool vague(const Scan& scan) const;
  // The same, made linear where the detection would put the ball.
  Expectation refine(const Scan& scan, const Detection& seen, Expectation rough) const;
  void update(const Expectation& expected, Vec3d value, const Matrix3& noise);

  Flight flight() const { return flight_of(state_.mean); }
  double radius() const { return state_.mean.at[kRadius][0]; }
  Vec3d triple(size_t part) const { return state_.mean.triple(part); }
  Matrix3 spread(size_t part) const { return state_.covariance.block<3, 3>(part, part); }
  // Sets the flight, the lift and the covariance.
  void describe(Ball& ball) const;

 private:
  Flight flight_of(const Matrix<kStates, 1>& state) const;
  Expectation expect_near(const Scan& scan, const Gaussian<kStates>& near) const;

  Gaussian<kStates> state_;
  Vec3d gravity_{};
};

}  // namespace sinew::tracker
