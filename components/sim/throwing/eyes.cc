#include "components/sim/throwing/eyes.h"

#include <sinew/flight_message.h>
#include <sinew/robot/kinematics.h>
#include "support/times.h"

namespace sinew::throwing {
namespace {

using namespace std::chrono_literals;

constexpr Duration kFramePeriod = 40ms;

}  // namespace

Eyes::Eyes(Component& c)
    : c_(c),
      delay_(c.parameter("delay", 40ms, "From an exposure until its image comes").range(0s, 1s)),
      shaking_(
          c.parameter("shaking", 0.005, "The head's, in rad rms about each axis").range(0, 0.05)),
      fault_(c.parameter("fault", "none", "What goes wrong with the right camera")
                 .one_of({"none", "lost", "clock", "calibration"})),
      imu_(c.output<msg::Imu>("head/imu", {.max_size = 256, .depth = 256})) {
  PortOptions images = camera::image_port(picture::catching_camera().rectified.size.pixels());
  images.slots = 16;
  for (const std::string name : {"left_camera", "right_camera"}) {
    cameras_.push_back({name, c.output<msg::CameraInfo>(name + "/info", camera::kInfoPort),
                        c.output<msg::Image>(name + "/image", images)});
  }
}

void Eyes::set_up(const robot::Model& model, uint64_t seed) {
  model_ = &model;
  dice_ = picture::Dice(seed);
  imu_link_ = model.link_index("head_imu");
  poses_.resize(model.links.size());
  robot::link_poses(model, model.rest(), poses_);
  for (Camera& one : cameras_)
    one.imu_from_camera = poses_[imu_link_].inverse() * poses_[model.link_index(one.link)];
  renderer_.emplace(hall_.emplace(dice_.bits()), picture::catching_camera());
  head_.emplace(dice_.bits(), *shaking_);
}

void Eyes::put_infos() const {
  const camera::Calibration lens = picture::catching_camera();
  for (const Camera& one : cameras_) {
    auto info = one.info.loan();
    if (info) {
      info->setFrame(one.link);
      info->setWidth(lens.rectified.size.width);
      info->setHeight(lens.rectified.size.height);
      info->setFx(lens.raw.fx);
      info->setFy(lens.raw.fy);
      info->setCx(lens.raw.cx);
      info->setCy(lens.raw.cy + (&one == &cameras_.back() && *fault_ == "calibration" ? 8 : 0));
      info->setDistortionModel(msg::CameraInfo::DistortionModel::RADIAL_TANGENTIAL);
      info->setDistortion(kj::arrayPtr(lens.lens.coefficients.data(), 5));
    }
    one.info.put(std::move(info));
  }
}

void Eyes::follow(Time time, std::span<const double> configuration,
                  const std::function<std::vector<picture::Ball>(Time)>& balls_at) {
  robot::link_poses(*model_, configuration, poses_);
  const Time then = std::exchange(last_state_, time);
  const auto head = head_->add(seconds_of(time), poses_[imu_link_]);
  if (!head) return;
  auto sample = imu_.loan();
  if (sample) {
    sample.set_origin(then);
    set_vector(sample->initAngularVelocity(), head->gyro);
    set_vector(sample->initLinearAcceleration(), head->accelerometer);
  }
  imu_.put(std::move(sample));
  if (then >= next_exposure_) {
    next_exposure_ = std::max(next_exposure_ + kFramePeriod, then + kFramePeriod / 2);
    on_their_way_.push_back({then, *head, balls_at(then)});
  }
  for (; !on_their_way_.empty() && on_their_way_.front().time + *delay_ <= time;
       on_their_way_.pop_front()) {
    deliver(on_their_way_.front());
  }
}

void Eyes::deliver(const Exposure& exposure) {
  const HeadTruth::Sample& head = exposure.head;
  for (const Camera& one : cameras_) {
    const bool faulty = broken_ && &one == &cameras_.back();
    if (faulty && *fault_ == "lost") continue;
    const Transformd pose = head.pose * one.imu_from_camera;
    const picture::Shot shot{
        pose,
        head.velocity + cross(head.angular_velocity, pose.origin - head.pose.origin),
        head.angular_velocity,
        exposure.balls,
        head.time,
        dice_.bits()};
    camera::put_image(one.image, {one.link, {picture::catching_camera().rectified.size}},
                      exposure.time - (faulty && *fault_ == "clock" ? 100ms : 0ms),
                      [&](std::span<std::byte> pixels) {
                        renderer_->draw(shot, pixels);
                        return true;
                      });
  }
}

}  // namespace sinew::throwing
