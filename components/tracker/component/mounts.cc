#include "components/tracker/component/mounts.h"

#include <sinew/flight_message.h>
#include <sinew/robot/kinematics.h>

#include <bitset>
#include <utility>

#include "components/camera/messages.h"
#include "support/times.h"

namespace sinew::tracker {
namespace {

constexpr size_t kPoseNumbers = 7;

std::string_view view_of(capnp::Text::Reader text) { return {text.begin(), text.size()}; }

}  // namespace

Mounts::Mounts(Component& c, const Shared& shared)
    : c_(c),
      cameras_(shared.cameras),
      state_stamps_(c, "robot/state", shared.max_delay),
      imu_stamps_(c, "head/imu", shared.max_delay) {
  c.require([this] { return poses_->size() == (robot_.given() ? 0 : kPoseNumbers * cameras_); },
            "cameras need either a robot (urdf) or poses, which has seven numbers for each");
  c.require(
      [this] {
        for (size_t i = 0; i < poses_->size() / kPoseNumbers; ++i) {
          if (!fixed_pose(i)) return false;
        }
        return true;
      },
      "in poses, each qx,qy,qz,qw must be a unit quaternion");
  if (!robot_.given() || cameras_ == 0) return;

  const Duration timeout = *shared.timeout;
  c.input<msg::JointState>(state_stamps_.channel(), [this](Packet<msg::JointState>& state) {
     take(state);
   }).deadline(timeout, [this, timeout] {
    states_lost_ = true;
    c_.warn("robot/state is lost: nothing for ", timeout, ", so the cameras' poses are unknown");
  });
  if (!*imu_) return;
  c.input<msg::Imu>(imu_stamps_.channel(), [this](Packet<msg::Imu>& sample) {
     take(sample);
   }).deadline(timeout, [this, timeout] {
    imu_lost_ = true;
    c_.warn("the IMU is lost: nothing on head/imu for ", timeout,
            ". Flights rest on the encoders alone, and are less certain");
  });
}

void Mounts::set_up(Vec3d gravity) {
  if (!robot_.given() || cameras_ == 0) return;
  model_ = robot_.load(false);
  if (*imu_) imu_link_ = model_.link_index(*imu_frame_);
  head_.emplace(cameras_, HeadOptions{.shake_angle = *shake_angle_,
                                      .shake_shift = *shake_shift_,
                                      .gyro_noise = *gyro_noise_,
                                      .accelerometer_noise = *accelerometer_noise_,
                                      .gravity = gravity});
  links_.resize(cameras_);
  linked_.resize(cameras_, Time::max());
  configuration_.resize(model_.joints.size());
  link_poses_.resize(model_.links.size());
  camera_poses_.resize(cameras_);
}

void Mounts::set_frame(size_t camera, std::string_view frame) {
  if (!head_) return;
  size_t link = 0;
  try {
    link = model_.link_index(frame);
  } catch (const std::invalid_argument& error) {
    throw Error(Status::kMalformed, std::string("its frame must be a link: ") + error.what());
  }
  if (std::exchange(links_[camera], link) != link) linked_[camera] = Time::max();
  if (!*imu_ && imu_link_ == 0) imu_link_ = link;
}

void Mounts::take(Packet<msg::JointState>& state) {
  const auto names = state->getNames();
  const auto positions = state->getPositions();
  camera::refuse_unless(positions.size() == names.size(), "it has not one position for each name");
  std::bitset<robot::kMaxJoints> given;
  for (uint32_t i = 0; i < names.size(); ++i) {
    const std::string_view name = view_of(names[i]);
    const bool in_order = i < model_.joints.size() && model_.joints[i].name == name;
    const std::optional<size_t> joint = in_order ? i : model_.find_joint(name);
    if (!joint || !std::isfinite(positions[i])) continue;
    configuration_[*joint] = positions[i];
    given.set(*joint);
  }
  for (size_t joint = 0; joint < model_.joints.size(); ++joint) {
    const auto moved = [&](size_t link) { return model_.moves(joint, link); };
    if (!given[joint] && (moved(imu_link_) || std::ranges::any_of(links_, moved))) {
      throw Error(Status::kMalformed, "it has no position for " + model_.joints[joint].name);
    }
  }
  if (std::exchange(states_lost_, false)) c_.log("robot/state is back");
  if (!state_stamps_.accepts(state.origin_time())) return;
  robot::link_poses(model_, configuration_, link_poses_);
  for (size_t i = 0; i < cameras_; ++i) {
    camera_poses_[i] = link_poses_[links_[i]];
    linked_[i] = std::min(linked_[i], state.origin_time());
  }
  head_->add_joints(seconds_of(state.origin_time()), link_poses_[imu_link_], camera_poses_);
}

void Mounts::take(Packet<msg::Imu>& sample) {
  const std::string_view frame = view_of(sample->getFrame());
  camera::refuse_unless(frame.empty() || frame == *imu_frame_, "its frame is not imu_frame");
  const Vec3d rate = vector_of(sample->getAngularVelocity());
  const Vec3d force = vector_of(sample->getLinearAcceleration());
  camera::refuse_unless(std::isfinite(norm(rate) + norm(force)), "a value is not finite");
  if (std::exchange(imu_lost_, false)) c_.log("the IMU is back");
  if (!imu_stamps_.accepts(sample.origin_time())) return;
  head_->add_imu(seconds_of(sample.origin_time()), rate, force);
  if (std::exchange(imu_at_odds_, head_->imu_at_odds()) == head_->imu_at_odds()) return;
  if (imu_at_odds_) {
    c_.warn(
        "the IMU is at odds with the joints, and is not used. Check its axes, its units, "
        "imu_frame and shake_angle");
  } else {
    c_.log("the IMU agrees with the joints again");
  }
}

std::optional<CameraPose> Mounts::fixed_pose(size_t camera) const {
  const double* v = &(*poses_)[kPoseNumbers * camera];
  const std::optional<camera::Pose> pose = camera::unit_pose({{}, {v[3], v[4], v[5], v[6]}});
  if (!pose) return {};
  Transformd world_from_camera = pose->transform().as<double>();
  world_from_camera.origin = {v[0], v[1], v[2]};
  return CameraPose{world_from_camera};
}

std::optional<CameraPose> Mounts::pose(size_t camera, Time time) const {
  if (!head_) return fixed_pose(camera);
  if (time < linked_[camera]) return {};
  return head_->pose(camera, seconds_of(time));
}

std::optional<CameraPose> Mounts::coming_pose(size_t camera, Time time) const {
  const std::optional<CameraPose> known = pose(camera, time);
  return known || time < linked_[camera] ? known : head_->newest_pose(camera);
}

}  // namespace sinew::tracker
