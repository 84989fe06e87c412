// What the programs around control share of its channels and messages.
#pragma once

#include <sinew/capnp.h>

#include "components/control/joint_motion.h"

namespace sinew::control {

inline constexpr const char* kStopChannel = "control/stop";
inline constexpr const char* kResetChannel = "control/reset";
inline constexpr const char* kManualChannel = "control/manual";
inline constexpr const char* kStatusChannel = "control/status";
inline constexpr const char* kRobotChannel = "control/robot";

// Anybody may ask for a stop, and many at once.
inline PortOptions stop_port() { return {.max_size = 1024, .max_ports = 128}; }
inline PortOptions reset_port() { return {.max_size = 1024, .expiry = std::chrono::seconds(1)}; }

// For a message with so many lists of a number for each joint, and two lines of text.
inline size_t size_for(const robot::Model& model, size_t lists) {
  return 768 + lists * sizeof(double) * model.joints.size();
}

inline size_t size_of_names(const robot::Model& model) {
  size_t size = 0;
  for (const robot::Joint& joint : model.joints) size += joint.name.size() + 16;
  return size;
}

template <class List, class Items, class Member>
void fill(List list, const Items& items, const Member& member) {
  for (size_t j = 0; j < list.size(); ++j) list.set(j, std::invoke(member, items[j]));
}

inline std::string_view view(capnp::Text::Reader text) { return {text.cStr(), text.size()}; }

}  // namespace sinew::control
