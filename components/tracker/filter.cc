#include "components/tracker/filter.h"

#include <numbers>

namespace sinew::tracker {
namespace {

// Sigma points lie so many deviations from the mean, which gets a Gaussian's fourth moment right.
constexpr double kSigmaStep = std::numbers::sqrt3;
constexpr double kSpeedSpread = 6;
constexpr double kGusts = 2e-5;  // The variance that a velocity gains in a second.
constexpr size_t kPublished[] = {kPosition,     kPosition + 1, kPosition + 2, kVelocity,
                                 kVelocity + 1, kVelocity + 2, kDrag,         kLift,
                                 kLift + 1,     kLift + 2};

// The unscented transform, with the covariance split in two: `slopes` times its transpose is what a
// linear function would give, and `bends` times its transpose is the rest.
template <size_t Out, size_t In>
struct Unscented {
  template <class Function>
  Unscented(const Matrix<In, 1>& centre, const Matrix<In, In>& root, const Function& function) {
    const Matrix<Out, 1> middle = function(centre);
    mean = middle;
    for (size_t j = 0; j < In; ++j) {
      const Matrix<In, 1> step = root.template block<In, 1>(0, j);
      const Matrix<Out, 1> ahead = function(Matrix(centre).add(kSigmaStep, step));
      const Matrix<Out, 1> behind = function(Matrix(centre).add(-kSigmaStep, step));
      for (size_t i = 0; i < Out; ++i) {
        const double bend = (ahead.at[i][0] + behind.at[i][0]) / 2 - middle.at[i][0];
        slopes.at[i][j] = (ahead.at[i][0] - behind.at[i][0]) / (2 * kSigmaStep);
        bends.at[i][j] = bend / kSigmaStep;
        mean.at[i][0] += bend / square(kSigmaStep);
      }
    }
  }

  Matrix<Out, Out> covariance() const {
    Matrix<Out, Out> sum;
    for (size_t i = 0; i < Out; ++i) {
      for (size_t j = 0; j <= i; ++j) {
        double both = 0;
        for (size_t k = 0; k < In; ++k) {
          both += slopes.at[i][k] * slopes.at[j][k] + bends.at[i][k] * bends.at[j][k];
        }
        sum.at[i][j] = sum.at[j][i] = both;
      }
    }
    return sum;
  }

  Matrix<Out, 1> mean;
  Matrix<Out, In> slopes;
  Matrix<Out, In> bends;
};

// Where the error of the sensors' pose makes the ball appear.
Vec3d apparent(const PoseDoubt& doubt, const Matrix<kSeen, 1>& state) {
  const Vec3d position = state.triple(kPosition);
  const Vec3d error = state.triple(kPoseError);
  const Vec3d arm = position - doubt.pivot;
  const double length2 = dot(arm, arm) + 1e-12;
  const Vec3d along = dot(error, arm) / length2 * arm;
  const double across = std::sqrt(square(doubt.angle) * length2 + square(doubt.shift));
  return position + across * (error - along) + doubt.shift * along;
}

// A sphere's image is an ellipse. This is the circle with its centre and its area.
Vec3d outline(Vec3d centre, double radius) {
  const double depth = std::max(centre.z, 1.5 * std::abs(radius) + 1e-3);
  const double by_tangent2 = 1 / (square(depth) - square(radius));
  const double stretch = std::sqrt(1 + (square(centre.x) + square(centre.y)) * by_tangent2);
  return {centre.x * depth * by_tangent2, centre.y * depth * by_tangent2,
          radius * std::sqrt(by_tangent2 * stretch)};
}

}  // namespace

Filter::Filter(const BallModel& model, const Scan& scan, const Detection& seen)
    : gravity_(model.options.gravity) {
  const Options& options = model.options;
  Vec3d position = seen.value;
  double distance = 1;
  if (scan.optics) {
    const double stretch = std::sqrt(1 + square(seen.value.x) + square(seen.value.y));
    distance = std::hypot(options.radius * std::pow(stretch, 1.5) / seen.value.z, options.radius);
    position = scan.pose.world_from_camera.origin + distance * scan.ray(seen.value);
  }
  state_.mean.set_triple(kPosition, position);
  state_.mean.at[kRadius][0] = options.radius;
  state_.mean.at[kDrag][0] = options.drag;
  state_.covariance.add_diagonal(kPosition, 3, square(distance));
  state_.covariance.add_diagonal(kRadius, 1, square(model.radius_spread));
  state_.covariance.add_diagonal(kPoseError, 3, 1);
  state_.covariance.add_diagonal(kVelocity, 3, square(kSpeedSpread));
  state_.covariance.add_diagonal(kDrag, 1, square(options.drag_spread));
  state_.covariance.add_diagonal(kLift, 3, square(options.lift_spread));
  Gaussian<kStates> near = state_;
  for (size_t i = 0; i < 3; ++i) near.covariance.at[i][i] = square(1e-3 * distance);
  update(expect_near(scan, near), seen.value, seen.noise);
}

Filter::Filter(const Ball& ball, Vec3d gravity) : gravity_(gravity) {
  state_.mean.set_triple(kPosition, ball.flight.position);
  state_.mean.set_triple(kVelocity, ball.flight.velocity);
  state_.mean.at[kDrag][0] = ball.flight.drag;
  state_.mean.set_triple(kLift, ball.lift);
  const double* value = ball.covariance.data();
  for (const size_t i : kPublished) {
    for (const size_t j : kPublished) state_.covariance.at[i][j] = *value++;
  }
}

void Filter::describe(Ball& ball) const {
  ball.flight = flight();
  ball.lift = triple(kLift);
  if (ball.flight.drag < 0) {
    // No ball speeds itself up, so that part of the estimate is lift.
    const Vec3d acceleration = ball.flight.acceleration();
    ball.flight.drag = 0;
    ball.flight.gravity = acceleration;
    ball.lift = acceleration - gravity_;
  }
  double* value = ball.covariance.data();
  for (const size_t i : kPublished) {
    for (const size_t j : kPublished) *value++ = state_.covariance.at[i][j];
  }
}

Flight Filter::flight_of(const Matrix<kStates, 1>& state) const {
  return {state.triple(kPosition), state.triple(kVelocity), gravity_ + state.triple(kLift),
          state.at[kDrag][0]};
}

void Filter::advance(double seconds, double memory, double lift_drift) {
  if (seconds == 0) return;
  const double t = std::abs(seconds);
  const double kept = std::exp(-t / memory);
  const auto move = [&](Matrix<kStates, 1> state) {
    Flight now = flight_of(state);
    // Below zero, drag would drive a fast sigma point to infinity.
    now.drag = std::max(now.drag, -0.3 / (t * norm(now.velocity) + 1e-9));
    const Flight later = now.after(seconds);
    state.set_triple(kPosition, later.position);
    state.set_triple(kVelocity, later.velocity);
    state.set_triple(kPoseError, kept * state.triple(kPoseError));
    return state;
  };
  const Unscented<kStates, kStates> moved(state_.mean, cholesky(state_.covariance), move);
  state_ = {moved.mean, moved.covariance()};
  state_.covariance.add_diagonal(kPoseError, 3, 1 - square(kept));

  // White noise on the lift's rate and on the acceleration, integrated.
  const double powers[] = {t * t / 2, t, 1};
  constexpr size_t kChain[] = {kPosition, kVelocity, kLift};
  for (size_t i = 0; i < 3; ++i) {
    for (size_t j = 0; j < 3; ++j) {
      double gained = lift_drift * powers[i] * powers[j] * t / (5 - i - j);
      if (i < 2 && j < 2) gained += kGusts * powers[i + 1] * powers[j + 1] * t / (3 - i - j);
      for (size_t axis = 0; axis < 3; ++axis) {
        state_.covariance.at[kChain[i] + axis][kChain[j] + axis] += gained;
      }
    }
  }
}

// Fits a linear sensor to the sigma points of `near`, and applies it to the state.
Expectation Filter::expect_near(const Scan& scan, const Gaussian<kStates>& near) const {
  const Transformd camera_from_world = scan.pose.world_from_camera.inverse();
  const auto see = [&](const Matrix<kSeen, 1>& state) {
    const Vec3d position = apparent(scan.pose.doubt, state);
    return column_of(scan.optics ? outline(camera_from_world(position), state.at[kRadius][0])
                                 : position);
  };
  const Matrix<kSeen, 1> centre = near.mean.block<kSeen, 1>();
  const Matrix<kSeen, kSeen> root = cholesky(near.covariance.block<kSeen, kSeen>());
  const Unscented<3, kSeen> seen(centre, root, see);
  Matrix<3, kSeen> slope = seen.slopes;
  for (auto& row : slope.at) {
    for (size_t j = kSeen; j-- > 0;) {
      for (size_t k = j + 1; k < kSeen; ++k) row[j] -= row[k] * root.at[k][j];
      row[j] /= root.at[j][j];
    }
  }
  const Matrix<3, kStates> cross = slope * state_.covariance.block<kSeen, kStates>();
  return {(seen.mean + slope * (state_.mean.block<kSeen, 1>() - centre)).triple(0),
          cross.block<3, kSeen>() * slope.transposed() + seen.bends * seen.bends.transposed(),
          cross.transposed()};
}

std::optional<Expectation> Filter::expect(const Scan& scan) const {
  const Transformd& pose = scan.pose.world_from_camera;
  if (scan.optics && !(dot(triple(kPosition) - pose.origin, pose.z) > 2 * radius())) return {};
  return expect_near(scan, state_);
}

bool Filter::vague(const Scan& scan) const {
  const Vec3d arm = triple(kPosition) - scan.pose.world_from_camera.origin;
  return scan.optics && trace(spread(kPosition)) > square(0.015) * dot(arm, arm);
}

Expectation Filter::refine(const Scan& scan, const Detection& seen, Expectation rough) const {
  for (int pass = 0; pass < 2; ++pass) {
    Filter after = *this;
    after.update(rough, seen.value, seen.noise);
    rough = expect_near(scan, after.state_);
  }
  return rough;
}

void Filter::update(const Expectation& expected, Vec3d value, const Matrix3& noise) {
  state_.update(expected.cross, expected.spread + noise, value - expected.value);
}

}  // namespace sinew::tracker
