#include "tools/foxglove/translation.h"

#include <sinew/msg/image.capnp.h>

#include "tools/foxglove/points.h"
#include "tools/ros/parts.h"

namespace sinew::tools::foxglove {
namespace {

constexpr size_t kMostPoints = 2'000'000;

using Translate = decltype(Translation::translate);

// The conversions read words, and a recording's packets lie anywhere.
Translation to_ros(std::string_view name, Translate translate) {
  return {{std::string(name), "cdr", "ros2msg", ros_definition(name)},
          [translate = std::move(translate), words = std::vector<uint64_t>()](
              ByteView packet, int64_t origin_ns, std::string& cdr) mutable {
            return translate(reinterpret_cast<uintptr_t>(packet.data()) % 8 == 0
                                 ? packet
                                 : aligned_copy(packet, words),
                             origin_ns, cdr);
          }};
}

bool write_jpeg(msg::CompressedImage::Reader image, int64_t stamp_ns, CdrWriter& out) {
  ros::need(image.getCodec() == msg::CompressedImage::Codec::JPEG, "Foxglove can show only JPEG");
  ros::write_header(out, stamp_ns, ros::view(image.getFrame()));
  out.text("jpeg");
  const capnp::Data::Reader data = image.getData();
  std::ranges::copy(std::as_bytes(std::span(data.begin(), data.size())),
                    out.bytes(data.size()).begin());
  return true;
}

// A pose is also an edge of the tree of frames, by which Foxglove places all else.
bool write_transform(msg::Pose::Reader pose, int64_t stamp_ns, CdrWriter& out) {
  out.length(1);
  ros::write_header(out, stamp_ns, ros::view(pose.getParent()));
  out.text(pose.getFrame().size() != 0 ? ros::view(pose.getFrame()) : "pose");
  ros::write(out, pose.getPosition());
  ros::write(out, pose.getOrientation());
  return true;
}

void write_points(const Points& cloud, int64_t stamp_ns, std::string& cdr) {
  CdrWriter out(cdr);
  const ByteView bytes = std::as_bytes(std::span(cloud.points));
  ros::write_header(out, stamp_ns, cloud.frame.empty() ? "world" : cloud.frame);
  out.length(1);
  out.length(cloud.points.size());
  out.length(4);
  for (size_t i = 0; i < 4; ++i) {
    out.text(std::array{"x", "y", "z", "radius"}[i]);
    out.length(4 * i);
    out.put(uint8_t{7});
    out.length(1);
  }
  out.put(uint8_t{0});
  out.length(sizeof(Points::Point));
  out.length(bytes.size());
  std::ranges::copy(bytes, out.bytes(bytes.size()).begin());
  out.put(uint8_t{1});
}

}  // namespace

Translation translation_for(const Type& type) {
  if (std::optional<ForeignType> foreign = ForeignType::from(type)) {
    return {std::move(*foreign), [](ByteView packet, int64_t, std::string& message) {
              message = as_text(packet);
              return true;
            }};
  }
  const std::string_view name = standard_name(type);
  if (name == "CompressedImage")
    return to_ros("sensor_msgs/msg/CompressedImage", ros::to_ros<msg::CompressedImage, write_jpeg>);
  if (name == "Pose")
    return to_ros("tf2_msgs/msg/TFMessage", ros::to_ros<msg::Pose, write_transform>);
  if (name == "VoxelMap" || name == "BallFlights") {
    return to_ros(
        "sensor_msgs/msg/PointCloud2",
        [type, cloud = Points()](ByteView packet, int64_t origin_ns, std::string& cdr) mutable {
          read_points(type, packet, kMostPoints, cloud);
          write_points(cloud, origin_ns, cdr);
          return true;
        });
  }
  for (const ros::Bridge& bridge : ros::bridges()) {
    const bool fits = !name.empty() || type.encoding == Encoding::kText;
    if (fits && !bridge.commands() && bridge.type().name == type.name)
      return to_ros(bridge.ros_name, bridge.to_ros);
  }
  const std::shared_ptr<const Codec> codec = make_codec(type);
  return {{type.name.empty() ? "bytes" : type.name, "json", "jsonschema", json_schema(type)},
          [codec](ByteView packet, int64_t, std::string& message) {
            message = codec->to_json(
                packet, packet.size() <= kLargestWholeJson ? Detail::kFull : Detail::kAbbreviated);
            if (!message.starts_with('{')) message = "{\"value\":" + message + "}";
            return true;
          }};
}

}  // namespace sinew::tools::foxglove
