// Two Kalman filters follow the IMU, one its attitude and one its position. Each takes the
// encoders' pose as a measurement whose noise is the shaking. So the IMU rules at the frequencies
// of the shaking and the encoders below them, and nothing drifts against the robot's base.
#include <sinew/tracker/head.h>

#include <stdexcept>

#include "components/tracker/matrix.h"
#include "components/tracker/pose_history.h"

namespace sinew::tracker {
namespace {

constexpr double kShakeMemory = 0.02;  // The time over which shaking does not cancel itself.
constexpr double kResidualMemory = 0.5;
constexpr double kResidualShift = 0.25;  // The share of the shifts that the IMU leaves.
constexpr double kLongestImuGap = 0.025;
constexpr double kDistrust = 2;

constexpr double kGyroScaleSpread = 0.005;
constexpr double kGyroBiasDrift = 1e-4;  // In a second, as is the next.
constexpr double kAccelerometerBiasDrift = 0.01;
constexpr double kGyroCrosstalk = 2e-4;  // Noise for each rad/s, for axes that are a little askew.

struct ImuSample {
  double time = 0;
  Vec3d rate{};
  Vec3d force{};
};

// Holds the errors of three triples, of which the encoders measure the first.
class ErrorFilter {
 public:
  ErrorFilter(double first, double second, double third) {
    const double spreads[] = {first, second, third};
    for (size_t i = 0; i < 3; ++i) state_.covariance.add_diagonal(3 * i, 3, square(spreads[i]));
  }

  // Makes a triple unknown again.
  void forget(size_t first, double spread) {
    for (size_t i = first; i < first + 3; ++i) {
      for (size_t j = 0; j < 9; ++j) state_.covariance.at[i][j] = state_.covariance.at[j][i] = 0;
    }
    state_.covariance.add_diagonal(first, 3, square(spread));
  }

  // Gives the corrections. `gained` has the variance that the step adds to each triple.
  Matrix<9, 1> step(const Matrix<9, 9>& transition, const std::array<double, 3>& gained, Vec3d off,
                    double noise) {
    state_ = {{}, transition * (transition * state_.covariance).transposed()};
    for (size_t i = 0; i < 3; ++i) state_.covariance.add_diagonal(3 * i, 3, gained[i]);
    Matrix3 spread = state_.covariance.block<3, 3>();
    spread.add_diagonal(0, 3, noise);
    state_.update(state_.covariance.block<9, 3>(), spread, off);
    return state_.mean;
  }

  double variance() const { return trace(state_.covariance.block<3, 3>()) / 3; }

 private:
  Gaussian<9> state_;
};

class Inertial {
 public:
  explicit Inertial(const HeadOptions& options)
      : options_(options),
        attitude_(0, options.gyro_bias, kGyroScaleSpread),
        position_(0, 0, options.accelerometer_bias) {}

  const Transformd& pose() const { return pose_; }
  Vec3d gyro_bias() const { return gyro_bias_; }
  double variance() const { return attitude_.variance(); }

  void follow(const ImuSample& sample, const Transformd& by_joints) {
    const double dt = sample.time - last_.time;
    if (dt > kLongestImuGap) {
      pose_ = by_joints;
      velocity_ = {};
      attitude_.forget(0, 4 * options_.shake_angle);
      position_.forget(0, 4 * options_.shake_shift);
      position_.forget(3, 1);
    } else {
      const Vec3d before = pose_.rotate(last_.force - force_bias_);
      turn(dt, 0.5 * (last_.rate + sample.rate) - gyro_bias_, by_joints);
      shift(dt, 0.5 * (before + pose_.rotate(sample.force - force_bias_)), by_joints);
    }
    last_ = sample;
  }

 private:
  // The attitude's error is a turn in the world's axes.
  void turn(double dt, Vec3d rate, const Transformd& by_joints) {
    const Vec3d scaled{rate.x * scale_.x, rate.y * scale_.y, rate.z * scale_.z};
    pose_ = pose_ * rotation_by(dt * scaled);
    Matrix transition = Matrix<9, 9>::identity();
    const Vec3d axes[] = {pose_.x, pose_.y, pose_.z};
    const double rates[] = {rate.x, rate.y, rate.z};
    for (size_t i = 0; i < 3; ++i) {
      transition.set_triple(0, -dt * axes[i], 3 + i);
      transition.set_triple(0, dt * rates[i] * axes[i], 6 + i);
    }
    const double noise = square(options_.gyro_noise) + square(kGyroCrosstalk) * dot(rate, rate);
    const Matrix<9, 1> fix = attitude_.step(
        transition, {noise * dt, square(kGyroBiasDrift) * dt, 0},
        turn_of(by_joints * pose_.inverse()), square(options_.shake_angle) * kShakeMemory / dt);
    const Transformd fixed = rotation_by(fix.triple(0)) * pose_;
    // Rounding must not add up over days.
    pose_.x = 1 / norm(fixed.x) * fixed.x;
    pose_.z = 1 / norm(cross(fixed.x, fixed.y)) * cross(fixed.x, fixed.y);
    pose_.y = cross(pose_.z, pose_.x);
    gyro_bias_ = gyro_bias_ + fix.triple(3);
    scale_ = scale_ + fix.triple(6);
  }

  void shift(double dt, Vec3d force, const Transformd& by_joints) {
    const Vec3d gained = dt * (force + options_.gravity);
    pose_.origin = pose_.origin + dt * (velocity_ + 0.5 * gained);
    velocity_ = velocity_ + gained;
    Matrix transition = Matrix<9, 9>::identity();
    const Vec3d axes[] = {pose_.x, pose_.y, pose_.z};
    for (size_t i = 0; i < 3; ++i) {
      transition.at[i][3 + i] = dt;
      transition.set_triple(3, -dt * axes[i], 6 + i);
    }
    const Matrix<9, 1> fix = position_.step(
        transition,
        {0, square(options_.accelerometer_noise) * dt, square(kAccelerometerBiasDrift) * dt},
        by_joints.origin - pose_.origin, square(options_.shake_shift) * kShakeMemory / dt);
    pose_.origin = pose_.origin + fix.triple(0);
    velocity_ = velocity_ + fix.triple(3);
    force_bias_ = force_bias_ + fix.triple(6);
  }

  HeadOptions options_;
  ErrorFilter attitude_;  // The attitude, the gyro's bias and its scale.
  ErrorFilter position_;  // The position, the velocity and the accelerometer's bias.
  ImuSample last_{-HUGE_VAL};
  Transformd pose_;
  Vec3d velocity_{};
  Vec3d gyro_bias_{};
  Vec3d scale_{1, 1, 1};
  Vec3d force_bias_{};
};

}  // namespace

struct Head::State {
  State(size_t count, const HeadOptions& given) : options(given), inertial(given), cameras(count) {}

  void catch_up() {
    for (; !waiting.empty() && waiting[0].time <= mount.newest(); waiting.pop()) {
      const ImuSample& sample = waiting[0];
      const std::optional<PoseHistory::Sample> by_joints = mount.at(sample.time);
      if (!by_joints) continue;
      inertial.follow(sample, by_joints->pose);
      const Transformd bend = by_joints->pose.inverse() * inertial.pose();
      if (!(norm(turn_of(bend)) < 8 * options.shake_angle + 0.01 &&
            norm(bend.origin) < 8 * options.shake_shift + 0.01)) {
        inertial = Inertial(options);
        at_odds_until = sample.time + kDistrust;
      } else if (sample.time > at_odds_until && inertial.variance() < square(options.shake_angle)) {
        bends.add({sample.time, bend, inertial.variance()});
      }
    }
  }

  HeadOptions options;
  Inertial inertial;
  PoseHistory mount;  // The IMU's frame by the encoders.
  PoseHistory bends;  // The true frame in that one.
  std::vector<PoseHistory> cameras;
  Ring<ImuSample> waiting;
  double last_imu = -HUGE_VAL;
  double at_odds_until = -HUGE_VAL;
};

Head::Head(size_t cameras, const HeadOptions& options)
    : state_(std::make_unique<State>(cameras, options)) {}
Head::Head(Head&&) noexcept = default;
Head& Head::operator=(Head&&) noexcept = default;
Head::~Head() = default;

void Head::add_joints(double time, const Transformd& imu, std::span<const Transformd> cameras) {
  if (cameras.size() != state_->cameras.size()) {
    throw std::invalid_argument("the head has another number of cameras");
  }
  if (!std::isfinite(time) || time <= state_->mount.newest()) return;
  state_->mount.add({time, imu});
  for (size_t i = 0; i < cameras.size(); ++i) state_->cameras[i].add({time, cameras[i]});
  state_->catch_up();
}

void Head::add_imu(double time, Vec3d angular_velocity, Vec3d linear_acceleration) {
  if (!std::isfinite(time) || time <= state_->last_imu) return;
  if (!finite(angular_velocity) || !finite(linear_acceleration)) return;
  state_->last_imu = time;
  state_->waiting.push({time, angular_velocity, linear_acceleration});
  state_->catch_up();
}

std::optional<CameraPose> Head::pose(size_t camera, double time) const {
  const std::optional<PoseHistory::Sample> rigid = state_->cameras.at(camera).at(time);
  if (!rigid) return {};
  const Transformd mount = state_->mount.at(time)->pose;
  const HeadOptions& options = state_->options;
  const std::optional<PoseHistory::Sample> bend = state_->bends.at(time);
  if (!bend || imu_at_odds()) {
    return CameraPose{rigid->pose,
                      {mount.origin, options.shake_angle, options.shake_shift, kShakeMemory}};
  }
  return CameraPose{mount * bend->pose * mount.inverse() * rigid->pose,
                    {mount.origin, std::sqrt(bend->variance), kResidualShift * options.shake_shift,
                     kResidualMemory}};
}

std::optional<CameraPose> Head::newest_pose(size_t camera) const {
  const double joints = state_->mount.newest();
  const double imu = state_->bends.newest();
  return pose(camera, joints - imu < kLongestImuGap ? imu : joints);
}

bool Head::imu_at_odds() const { return state_->last_imu < state_->at_odds_until; }
Vec3d Head::gyro_bias() const { return state_->inertial.gyro_bias(); }

}  // namespace sinew::tracker
