// Between ROS 2's common messages, as CDR, and the standard messages. What is malformed, or has no
// counterpart, throws CodecError.
#pragma once

#include <chrono>
#include <vector>

#include "tools/codec/cdr.h"

namespace sinew::tools::ros {

// A packet that has been made from a ROS message. Its memory serves again for the next.
struct Made {
  uint64_t serial = 1;  // For a trajectory, which has an id here and none in ROS.
  std::vector<uint64_t> room;
  ByteView bytes;
  int64_t stamp_ns = 0;  // Of the ROS header, or 0.
};

inline constexpr std::chrono::nanoseconds kCommandExpiry = std::chrono::milliseconds(200);

// How large a packet a message of this size may give. Only short strings grow much.
inline uint64_t most_bytes_for(uint64_t cdr_size) {
  return 2048 + cdr_size + 3 * std::min<uint64_t>(cdr_size, 1 << 18);
}

struct Bridge {
  // Whether it moves a robot, and so goes to a command channel.
  bool commands() const { return short_name() == "Twist" || short_name() == "JointTrajectory"; }
  // "Image".
  std::string_view short_name() const { return ros_name.substr(ros_name.rfind('/') + 1); }

  std::string_view ros_name;  // "sensor_msgs/msg/Image".
  Type (*type)();
  void (*from_ros)(ByteView cdr, Made& made);
  // `packet` is aligned to 8 bytes. False if it stands for no ROS message, as a keep-alive does.
  bool (*to_ros)(ByteView packet, int64_t stamp_ns, std::string& cdr);
};

std::span<const Bridge> bridges();
// For a type of a ROS 2 recording. Null if there is none.
const Bridge* bridge_from(const Type& foreign);

// How long before `now_ns` a header was stamped, or 0 if its clock must be another one.
int64_t age_of(int64_t stamp_ns, int64_t now_ns);

}  // namespace sinew::tools::ros
