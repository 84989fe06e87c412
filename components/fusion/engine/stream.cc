#include "components/fusion/engine/stream.h"

#include "support/suggest.h"

namespace sinew::fusion {
namespace {

constexpr uint32_t kMaxFrameSide = 16384;
constexpr std::array kAxes{X::kName, Y::kName, Z::kName};
constexpr std::array kRayAxes{RayX::kName, RayY::kName, RayZ::kName};

using Offers = std::vector<std::pair<std::string, InputSource>>;

// Of two with one name, the first counts.
Offers offers_of(const Frame& frame) {
  Offers offers;
  for (int axis = 0; axis < 3; ++axis) {
    offers.push_back({(frame.kind == Frame::Kind::kImage ? kRayAxes : kAxes)[axis], {axis}});
  }
  for (const PointField& field : frame.records.fields) {
    offers.push_back({field.name, {-1, field.offset, field.type}});
  }
  // ROS and PCL pack a colour into one word, as 0x00RRGGBB.
  for (const PointField& field : frame.records.fields) {
    if ((field.name != "rgb" && field.name != "rgba") || size_of(field.type) != 4) continue;
    for (uint32_t byte = 0; byte < 3; ++byte) {
      const uint32_t offset = field.offset + (frame.records.big_endian ? 3 - byte : byte);
      offers.push_back({{"bgr"[byte]}, {-1, offset, FieldType::kUInt8}});
    }
  }
  return offers;
}

void check_coordinates(const CloudView& cloud, std::vector<Finding>& findings) {
  for (const std::string axis : kAxes) {
    const PointField* field = cloud.find(axis);
    if (field == nullptr) {
      findings.push_back({Finding::kError, "", "the points have no field '" + axis + "'"});
    } else if (conversion(field->type, FieldType::kFloat) != Finding::kOk) {
      findings.push_back({Finding::kWarning, "",
                          "the coordinate '" + axis + "' is rounded from " +
                              std::string(to_text(field->type)) + " to float"});
    }
  }
}

}  // namespace

PointSource PointSource::of(const Frame& frame, const Device& device, const Grid& grid) {
  PointSource source{.kind = frame.kind,
                     .count = static_cast<uint32_t>(frame.points()),
                     .width = static_cast<uint32_t>(frame.points()),
                     .pose = *frame.world_from_sensor,
                     .nearest = device.nearest,
                     .farthest = device.farthest,
                     .grid = grid};
  if (frame.kind == Frame::Kind::kCloud) {
    for (int axis = 0; axis < 3; ++axis) {
      const PointField& field = *frame.records.find(kAxes[axis]);
      source.coordinates[axis] = InputSource{-1, field.offset, field.type}.in(frame.records);
    }
    return source;
  }
  const bool counts = frame.depth.format == DepthView::Format::kCounts16;
  source.width = frame.size.width;
  source.lens = Lens::of(frame.intrinsics);
  source.depth = RecordField::column(frame.depth.bytes.data(),
                                     counts ? FieldType::kUInt16 : FieldType::kFloat);
  source.row_stride = frame.depth.stride;
  source.metres_per_count = counts ? static_cast<float>(frame.depth.metres_per_count) : 1;
  return source;
}

const char* frame_flaw(const Frame& frame, const Device& device) {
  if (device.images != (frame.kind == Frame::Kind::kImage)) {
    return device.images ? "the device takes images, and the frame is none"
                         : "the frame is an image, and the device is not marked for those";
  }
  if (frame.world_from_sensor && !frame.world_from_sensor->rigid()) {
    return "the pose is no rotation and finite shift";
  }
  const bool has_records = frame.kind != Frame::Kind::kDepth || !frame.records.fields.empty();
  if (const char* flaw = has_records ? frame.records.flaw() : nullptr) return flaw;
  if (frame.points() > kMaxFramePoints) return "the frame has over 2^26 points";
  if (frame.kind == Frame::Kind::kCloud) return nullptr;
  if (frame.size.pixels() == 0) return "the image has no pixels";
  if (frame.size.width > kMaxFrameSide || frame.size.height > kMaxFrameSide) {
    return "the image has over 16384 pixels a side";
  }
  if (!frame.intrinsics.usable()) return "the camera's intrinsics are not usable";
  if (has_records && frame.records.size() != frame.size.pixels()) {
    return "the frame has not one record for each pixel";
  }
  if (frame.kind == Frame::Kind::kImage) return nullptr;
  return frame.depth.size == frame.size ? frame.depth.flaw() : "the depth image has another size";
}

bool same_layout(const Frame& a, const Frame& b) {
  return a.kind == b.kind && a.records.fields == b.records.fields &&
         a.records.stride == b.records.stride && a.records.big_endian == b.records.big_endian;
}

std::vector<std::vector<InputSource>> bind_stream(const Plan& plan, uint32_t device,
                                                  const Frame& frame,
                                                  std::vector<Finding>& findings) {
  if (frame.kind == Frame::Kind::kCloud) check_coordinates(frame.records, findings);
  const Offers offers = offers_of(frame);
  std::vector<std::string> names;
  for (const auto& [name, source] : offers) names.push_back(name);
  std::vector<std::vector<InputSource>> result;
  for (const Step& step : plan.steps) {
    std::vector<InputSource>& sources = result.emplace_back();
    if (std::ranges::count(step.devices, device) == 0) continue;
    for (const detail::FieldSpec& input : step.contract.inputs) {
      const size_t offer = std::ranges::find(names, input.name) - names.begin();
      if (offer == names.size()) {
        findings.push_back(
            {Finding::kError, step.name,
             "the frames do not have it: " + support::unknown_word("input", input.name, names)});
        continue;
      }
      sources.push_back(offers[offer].second);
      check_conversion(step.name, "the input '" + input.name + "'", sources.back().type, input.type,
                       findings);
    }
  }
  return result;
}

}  // namespace sinew::fusion
