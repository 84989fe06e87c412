#include "components/catching/arm_link.h"

#include "components/catching/ramp.h"
#include "support/times.h"

namespace sinew::catching {

ArmLink::ArmLink(Component& c, const robot::Model& model) : c_(c), model_(model), output_(c) {
  c.input<msg::ControlStatus>("control/status", [this](Packet<msg::ControlStatus>& status) {
     take(status);
   }).newest();
}

void ArmLink::set_up(const std::vector<size_t>& joints) {
  positions_.resize(model_.joints.size());
  velocities_.resize(model_.joints.size());
  sent_.joints = joints;
  Motion::reserve(sent_);
  id_ = uint64_t{joints[0] + 1} << 32;  // Apart from the other arm's.
}

void ArmLink::take(Packet<msg::ControlStatus>& status) {
  const size_t count = positions_.size();
  const auto positions = status->getPositions();
  const auto velocities = status->getVelocities();
  state_ = status->getState();
  speed_ = status->getSpeed();
  status_time_.reset();
  if (state_ != msg::ControlStatus::State::STARTING) {
    if (positions.size() != count || velocities.size() != count ||
        status->getTrajectories().size() != count || status->getClocks().size() != count) {
      throw Error(Status::kMalformed, "its joints are not those of this planner's robot");
    }
    for (size_t j = 0; j < count; ++j) positions_[j] = positions[j], velocities_[j] = velocities[j];

    const size_t joint = sent_.joints[0];
    const bool refused =
        std::exchange(refusals_, status->getRefusals()) != refusals_ && status->getRefused() == id_;
    if (refused) c_.warn("control has refused a plan: ", status->getRefusal().cStr());
    if (followed_ && status->getTrajectories()[joint] == id_) {
      // Control may have held its clock back.
      sent_origin_ = time_of(seconds_of(status.origin_time()) - status->getClocks()[joint]);
    } else if (refused || status.origin_time() > sent_start_ + std::chrono::milliseconds(25)) {
      followed_ = false;
    }
  }
  status_time_ = status.origin_time();
}

const char* ArmLink::unready(Duration timeout) const {
  using State = msg::ControlStatus::State;
  if (!status_time_ || c_.now() - *status_time_ > timeout) return "control is silent";
  if (state_ == State::STARTING) return "control is still starting";
  if (state_ != State::HOLDING && state_ != State::MOVING) return "control brakes or has stopped";
  return speed_ > 0.999 ? nullptr : "control runs below full speed";
}

void ArmLink::foresee(Time time, std::span<double> positions, std::span<double> velocities) const {
  std::ranges::copy(positions_, positions.begin());
  std::ranges::copy(velocities_, velocities.begin());
  std::array<robot::JointSample, kMaxArmJoints> samples;
  if (followed_) {
    sent_.sample(seconds_of(time) - seconds_of(sent_origin_),
                 {samples.data(), sent_.joints.size()});
  }
  const double ahead = seconds_of(time) - seconds_of(*status_time_);
  for (size_t j = 0; j < sent_.joints.size(); ++j) {
    const size_t joint = sent_.joints[j];
    if (followed_) velocities[joint] = samples[j].velocity;
    positions[joint] =
        followed_ ? samples[j].position : positions[joint] + ahead * velocities[joint];
  }
}

uint64_t ArmLink::send(const robot::Trajectory& trajectory, Time origin) {
  sent_ = trajectory;
  sent_origin_ = origin;
  sent_start_ = time_of(trajectory.times.front());
  for (double& time : sent_.times) time -= seconds_of(origin);
  followed_ =
      output_.send(model_, sent_, ++id_, control::Timing::FROM_ORIGIN, origin) == Status::kOk;
  return id_;
}

}  // namespace sinew::catching
