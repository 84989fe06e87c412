#include "components/sim/throwing/judge.h"

#include <sinew/robot/kinematics.h>

namespace sinew::throwing {
namespace {

constexpr double kLongestFlight = 2;

}  // namespace

void Judge::begin_throw() {
  moments_.clear();
  collision_.reset();
}

void Judge::add(double time, std::span<const double> configuration) {
  if (!collision_) collision_ = checker_.collision(configuration);
  if (time > kLongestFlight && !moments_.empty()) return;
  std::vector<Transformd> poses(robot_.model.links.size());
  robot::link_poses(robot_.model, configuration, poses);
  moments_.push_back({time,
                      {configuration.begin(), configuration.end()},
                      {poses[robot_.hands[0].frame], poses[robot_.hands[1].frame]}});
}

std::optional<double> Judge::closing_near(size_t hand, double time) const {
  const size_t joint = robot_.hands[hand].joint;
  const double half = (robot_.model.joints[joint].lowest + robot_.model.joints[joint].highest) / 2;
  std::optional<double> nearest;
  for (size_t k = 1; k < moments_.size(); ++k) {
    const double before = moments_[k - 1].configuration[joint];
    const double after = moments_[k].configuration[joint];
    if (before >= half || after < half) continue;
    const double closing =
        std::lerp(moments_[k - 1].time, moments_[k].time, (half - before) / (after - before));
    if (!nearest || std::abs(closing - time) < std::abs(*nearest - time)) nearest = closing;
  }
  return nearest;
}

Meeting Judge::meeting(const TrueFlight& flight) const {
  std::array<Meeting, 2> both;
  for (size_t hand = 0; hand < both.size(); ++hand) {
    const Moment& moment = *std::ranges::min_element(moments_, {}, [&](const Moment& one) {
      return norm(flight.position(std::min(one.time, flight.end())) - one.hands[hand].origin);
    });
    const Transformd& pose = moment.hands[hand];
    const double arrival = flight.passes(pose.origin);
    const Vec3d velocity = flight.velocity(arrival);
    const std::optional<double> closing = closing_near(hand, arrival);
    both[hand] = {hand,
                  arrival,
                  norm(flight.position(arrival) - pose.origin),
                  std::acos(std::clamp(-dot(pose.z, velocity) / norm(velocity), -1.0, 1.0)),
                  closing ? std::optional(*closing - arrival) : std::nullopt,
                  moment.configuration};
  }
  return std::ranges::min(both, {}, &Meeting::distance);
}

}  // namespace sinew::throwing
