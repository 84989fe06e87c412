#include "components/fusion/component/robot_body.h"

#include <sinew/cloud_message.h>

#include "components/camera/messages.h"
#include "components/fusion/modules/robot_mask.h"

namespace sinew::fusion {
namespace {

constexpr Duration kMaxRobotSkew = std::chrono::milliseconds(50);
constexpr size_t kMaxPostures = 512;

}  // namespace

RobotBody::RobotBody(Component& c, const std::string& channel, const std::string& frame)
    : c_(c), frame_(frame) {
  c.input<msg::PointCloud>(channel, [this](Packet<msg::PointCloud>& packet) { take(packet); });
}

void RobotBody::take(Packet<msg::PointCloud>& packet) {
  camera::refuse_unless(packet->getFrame() == frame_, "its frame is not the map's");
  CloudView cloud;
  view_cloud(*packet, cloud);
  Posture posture{packet.origin_time()};
  camera::refuse_unless(modules::add_spheres(cloud, {}, posture.spheres),
                        "it must have up to 4096 points with a finite place and `radius`");
  if (history_.size() == kMaxPostures) history_.pop_front();
  history_.push_back(std::move(posture));
}

std::span<const Sphere> RobotBody::at(Time time, float growth) {
  const auto skew = [=](const Posture& posture) { return std::chrono::abs(posture.time - time); };
  const auto nearest = std::ranges::min_element(history_, {}, skew);
  grown_.clear();
  if (nearest != history_.end() && skew(*nearest) <= kMaxRobotSkew) grown_ = nearest->spheres;
  for (Sphere& sphere : grown_) sphere.radius += growth;
  if (!std::exchange(missed_, grown_.empty()) && missed_) {
    c_.warn("free space leaves frames out: the robot has no spheres within ", kMaxRobotSkew,
            " of them");
  }
  return grown_;
}

}  // namespace sinew::fusion
