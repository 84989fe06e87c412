// Where the robot has lately been, from a channel of its spheres.
#pragma once

#include <sinew/capnp.h>
#include <sinew/component.h>
#include <sinew/msg/point_cloud.capnp.h>

#include <deque>

#include "components/fusion/component/wiring.h"

namespace sinew::fusion {

class RobotBody {
 public:
  // `frame` is the map's, and must outlast this.
  RobotBody(Component& c, const std::string& channel, const std::string& frame);
  RobotBody(const RobotBody&) = delete;

  // The spheres that are nearest in time, grown by so many metres. None if no packet is within
  // 50 ms. Valid until the next call.
  std::span<const Sphere> at(Time time, float growth);

 private:
  struct Posture {
    Time time;
    std::vector<Sphere> spheres;
  };

  void take(Packet<msg::PointCloud>& packet);

  Component& c_;
  const std::string& frame_;
  std::deque<Posture> history_;
  std::vector<Sphere> grown_;
  bool missed_ = false;
};

}  // namespace sinew::fusion
