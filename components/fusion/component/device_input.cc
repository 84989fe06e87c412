#include "components/fusion/component/device_input.h"

#include <sinew/cloud_message.h>
#include "support/times.h"

namespace sinew::fusion {
namespace {

using camera::PixelFormat;

// Four seconds of a robot's poses at 1 kHz.
constexpr size_t kMaxPoses = 4096;

std::vector<PointField> fields_of(PixelFormat format) {
  constexpr FieldType kByte = FieldType::kUInt8;
  switch (format) {
    case PixelFormat::kMono8:
      return {{"value", kByte, 0}};
    case PixelFormat::kRgb8:
    case PixelFormat::kRgba8:
      return {{"r", kByte, 0}, {"g", kByte, 1}, {"b", kByte, 2}};
    case PixelFormat::kBgr8:
      return {{"r", kByte, 2}, {"g", kByte, 1}, {"b", kByte, 0}};
    case PixelFormat::kDepth32f:
      return {{"value", FieldType::kFloat, 0}};
    default:
      return {{"value", FieldType::kUInt16, 0}};
  }
}

}  // namespace

void DeviceInput::Held::release() {
  image.release();
  cloud.release();
  origin.reset();
}

DeviceInput::DeviceInput(Component& c, const DeviceWiring& wiring,
                         std::function<bool(const Frame&)> offer)
    : wiring_(wiring), offer_(std::move(offer)) {
  const PortOptions frames{.holds = 3};  // One accepted, one waiting and one coming.
  if (!wiring.info.empty()) {
    inputs_.push_back(c.input<msg::CameraInfo>(wiring.info, [this](msg::CameraInfo::Reader info) {
      camera_.reset();  // The old values no longer hold, even if the new ones are refused.
      camera_ = camera::pinhole_of(info);
      complete(false);
    }));
  }
  if (!wiring.pose.empty()) {
    inputs_.push_back(
        c.input<msg::Pose>(wiring.pose, [this](Packet<msg::Pose>& pose) { take_pose(pose); }));
  }
  if (!wiring.color.empty()) {
    const auto take = [this](Packet<msg::Image>& image) {
      take_image(image, waiting_color_, false);
    };
    inputs_.push_back(c.input<msg::Image>(wiring.color, take, frames));
  }
  if (wiring.kind == Frame::Kind::kCloud) {
    const auto take = [this](Packet<msg::PointCloud>& cloud) { take_cloud(cloud); };
    inputs_.push_back(c.input<msg::PointCloud>(wiring.data, take, frames));
  } else {
    const auto take = [this](Packet<msg::Image>& image) {
      complete(true);
      take_image(image, waiting_, wiring_.kind == Frame::Kind::kDepth);
    };
    inputs_.push_back(c.input<msg::Image>(wiring.data, take, frames));
  }
}

uint64_t DeviceInput::malformed() const {
  uint64_t count = 0;
  for (const Input& input : inputs_) count += input.malformed();
  return count;
}

void DeviceInput::take_pose(const Packet<msg::Pose>& packet) {
  const camera::TimedPose pose{seconds_of(packet.origin_time()), camera::pose_of(*packet)};
  // After a step back in time, as in a replay that starts again, the later ones are void.
  while (!poses_.empty() && poses_.back().time >= pose.time) poses_.pop_back();
  if (poses_.size() == kMaxPoses) poses_.erase(poses_.begin(), poses_.begin() + kMaxPoses / 2);
  poses_.push_back(pose);
  complete(false);
}

void DeviceInput::pin(const sinew::detail::PacketBase& packet) {
  if (packet.new_generation()) pinned_.clear();
  if (pins_) pinned_.add(packet.bytes());
}

void DeviceInput::take_image(Packet<msg::Image>& packet, Held& held, bool is_depth) {
  held.release();
  const camera::ImageView view = camera::image_view_of(*packet);
  held.size = view.shape.size;
  if (is_depth) {
    held.depth = camera::depth_view_of(*packet);
  } else {
    held.records = {view.bytes.first(view.shape.bytes()),
                    camera::bytes_per_pixel(view.shape.format), fields_of(view.shape.format)};
    if (view.stride != view.shape.row_bytes()) {
      held.unpadded.resize(view.shape.bytes());
      view.copy_to(held.unpadded);
      held.records.bytes = held.unpadded;
    }
  }
  pin(packet);
  held.origin = packet.origin_time();
  held.image = std::move(packet);
  complete(false);
}

void DeviceInput::take_cloud(Packet<msg::PointCloud>& packet) {
  complete(true);
  view_cloud(*packet, waiting_.records);
  pin(packet);
  waiting_.origin = packet.origin_time();
  waiting_.cloud = std::move(packet);
  complete(false);
}

const char* DeviceInput::lack() const {
  if (wiring_.kind == Frame::Kind::kCloud) return nullptr;
  if (!camera_) return "the camera's info has not come";
  if (camera_->size != waiting_.size) return "its size is not that of the camera's info";
  if (wiring_.color.empty()) return nullptr;
  if (!waiting_color_.origin ||
      std::chrono::abs(*waiting_color_.origin - *waiting_.origin) > wiring_.max_skew) {
    return "no colour image was taken within 'max_skew' of it";
  }
  return waiting_color_.size == waiting_.size ? nullptr : "its colour image has another size";
}

void DeviceInput::complete(bool last_try) {
  if (!waiting_.origin) return;
  if (const char* lacks = lack()) {
    if (!last_try) return;
    ++incomplete_;
    last_lack_ = lacks;
    return waiting_.release();
  }
  std::optional<Transform> pose;
  if (const auto found = camera::pose_at(poses_, seconds_of(*waiting_.origin))) {
    pose = found->transform();
  }
  if (!pose && !wiring_.pose.empty() && !last_try) return;
  const Frame frame =
      wiring_.kind == Frame::Kind::kCloud ? Frame::cloud(waiting_.records, pose)
      : wiring_.kind == Frame::Kind::kImage
          ? Frame::image(waiting_.records, waiting_.size, camera_->intrinsics, pose)
          : Frame::depth_image(waiting_.depth, camera_->intrinsics, pose, waiting_color_.records);
  if (offer_(frame)) {
    origin_ = *waiting_.origin;
    std::swap(accepted_, waiting_);
    std::swap(accepted_color_, waiting_color_);
  }
  waiting_.release();
  waiting_color_.release();
}

}  // namespace sinew::fusion
