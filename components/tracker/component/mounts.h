// Where the cameras are: at given poses, or on a robot, by its joint states and its head's IMU.
#pragma once

#include <sinew/capnp.h>
#include <sinew/msg/imu.capnp.h>
#include <sinew/msg/joint_state.capnp.h>
#include <sinew/robot/parameters.h>
#include <sinew/tracker/head.h>

#include "components/tracker/component/stamp_check.h"

namespace sinew::tracker {

class Mounts {
 public:
  struct Shared {
    size_t cameras = 0;
    Parameter<Duration> timeout;
    Parameter<Duration> max_delay;
  };

  Mounts(Component& c, const Shared& shared);

  void set_up(Vec3d gravity);
  // On a robot, the frame must be a link. If it is none, the packet in hand is refused.
  void set_frame(size_t camera, std::string_view frame);
  // Nothing if the robot's joints are not known for that time.
  std::optional<CameraPose> pose(size_t camera, Time time) const;
  // The best guess for a time that may not have come yet.
  std::optional<CameraPose> coming_pose(size_t camera, Time time) const;

 private:
  void take(Packet<msg::JointState>& state);
  void take(Packet<msg::Imu>& sample);
  std::optional<CameraPose> fixed_pose(size_t camera) const;

  Component& c_;
  size_t cameras_;
  robot::Parameters robot_{c_, false};
  Parameter<std::vector<double>> poses_ = c_.parameter(
      "poses", std::vector<double>{}, "With no robot: x,y,z,qx,qy,qz,qw of each camera in turn");
  Parameter<bool> imu_ = c_.parameter("imu", true, "On a robot: cancel shaking by head/imu");
  Parameter<std::string> imu_frame_ = c_.parameter("imu_frame", "head_imu", "The IMU's link");
  Parameter<double> shake_angle_ =
      c_.parameter("shake_angle", HeadOptions().shake_angle, "The head's shaking, in rad rms")
          .range(1e-5, 0.05);
  Parameter<double> shake_shift_ =
      c_.parameter("shake_shift", HeadOptions().shake_shift, "The same, in m rms")
          .range(1e-5, 0.05);
  Parameter<double> gyro_noise_ =
      c_.parameter("gyro_noise", HeadOptions().gyro_noise, "In rad/s for a band of 1 Hz")
          .range(1e-6, 0.1);
  Parameter<double> accelerometer_noise_ =
      c_.parameter("accelerometer_noise", HeadOptions().accelerometer_noise,
                   "In m/s² for a band of 1 Hz")
          .range(1e-5, 1);
  StampCheck state_stamps_;
  StampCheck imu_stamps_;

  robot::Model model_;
  std::optional<Head> head_;
  size_t imu_link_ = 0;
  std::vector<size_t> links_;
  std::vector<Time> linked_;  // The first joint state since each camera's link was set.
  std::vector<double> configuration_;
  std::vector<Transformd> link_poses_;
  std::vector<Transformd> camera_poses_;
  bool states_lost_ = false;
  bool imu_lost_ = false;
  bool imu_at_odds_ = false;
};

}  // namespace sinew::tracker
