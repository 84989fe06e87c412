#include "tools/codec/foreign.h"
#include "tools/ros/parts.h"

namespace sinew::tools::ros {
namespace {

void string_from_ros(ByteView cdr, Made& made) {
  const std::string_view text = CdrReader(cdr).text();
  made.bytes = aligned_copy(as_bytes(text), made.room);
  made.stamp_ns = 0;
}

bool string_to_ros(ByteView packet, int64_t /*stamp_ns*/, std::string& cdr) {
  CdrWriter(cdr).text(as_text(packet));
  return true;
}

}  // namespace

std::span<const Bridge> bridges() {
  static const Bridge kAll[] = {
      kCameraInfo,
      kImage,
      kImu,
      kJointState,
      kJointTrajectory,
      kLaserScan,
      kOdometry,
      kPointCloud,
      kPose,
      kPoses,
      kTwist,
      {"std_msgs/msg/String", Writer<Text>::type, string_from_ros, string_to_ros}};
  return kAll;
}

const Bridge* bridge_from(const Type& foreign) {
  const std::optional<ForeignType> type = ForeignType::from(foreign);
  if (!type || type->message_encoding != "cdr") return nullptr;
  const auto found = std::ranges::find(bridges(), type->name, &Bridge::ros_name);
  return found == bridges().end() ? nullptr : &*found;
}

int64_t age_of(int64_t stamp_ns, int64_t now_ns) {
  constexpr int64_t kHour = 3'600'000'000'000;
  return stamp_ns > 0 && stamp_ns <= now_ns && now_ns - stamp_ns <= kHour ? now_ns - stamp_ns : 0;
}

}  // namespace sinew::tools::ros
