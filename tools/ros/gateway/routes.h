// Which topics and channels a gateway connects: its parameter `topics`.
#pragma once

#include <sinew/ports.h>

#include "tools/ros/bridge.h"
#include "tools/ros/gateway/participant.h"

namespace sinew::tools::ros {

struct Route {
  bool is(std::string_view type) const { return bridge->short_name() == type; }

  TopicSpec topic;
  const Bridge* bridge = nullptr;
  std::string from;  // The channel that goes to ROS, if any.
  std::string to;
  std::string along;  // The topic with whose messages this one's last is sent again.
  PortOptions output;
};

// Throws support::InputError.
std::vector<Route> read_routes(const std::string& text);

}  // namespace sinew::tools::ros
