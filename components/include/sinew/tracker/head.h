// Where the cameras on a robot's head were: by its joints, and by an IMU for the shaking that the
// joints' encoders do not see. Link with the CMake target sinew_tracker.
#pragma once

#include <sinew/tracker/tracker.h>

namespace sinew::tracker {

// Each is a standard deviation, for one axis.
struct HeadOptions {
  double shake_angle = 0.005;
  double shake_shift = 0.002;
  double gyro_noise = 2e-4;  // rad/s in a band of 1 Hz.
  double gyro_bias = 0.02;
  double accelerometer_noise = 0.004;  // m/s² in a band of 1 Hz.
  double accelerometer_bias = 0.2;
  Vec3d gravity{0, 0, -9.81};
};

// For one thread. It keeps the last 2,048 samples of each kind, and ignores one that is no later
// than the one before. Only the constructor allocates.
class Head {
 public:
  explicit Head(size_t cameras, const HeadOptions& options = {});
  Head(Head&&) noexcept;
  Head& operator=(Head&&) noexcept;
  ~Head();

  // The frames' poses in the world as the encoders have them. With no IMU, `imu` is any frame of
  // the head. Throws std::invalid_argument for another number of cameras.
  void add_joints(double time, const Transformd& imu, std::span<const Transformd> cameras);
  // As in msg::Imu. It may come before the joints of its time.
  void add_imu(double time, Vec3d angular_velocity, Vec3d linear_acceleration);

  // Nothing if the joints are not known for that time. Where the IMU is missing or at odds with the
  // joints, it is the encoders' pose, with all the doubt that shaking causes.
  std::optional<CameraPose> pose(size_t camera, double time) const;
  // The same for the newest time that has joints and, if it is in use, the IMU.
  std::optional<CameraPose> newest_pose(size_t camera) const;

  // Whether the IMU has, within the last two seconds of its samples, told of a motion that no
  // shaking explains: its axes, units or time stamps are wrong, or the robot's base moves.
  bool imu_at_odds() const;
  Vec3d gyro_bias() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace sinew::tracker
