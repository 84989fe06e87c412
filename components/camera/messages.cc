#include "components/camera/messages.h"

#include <unistd.h>

namespace sinew::camera {
namespace {

using Format = msg::Image::Format;

constexpr size_t kMaxFrameName = 256;

static_assert(static_cast<Format>(PixelFormat::kMono8) == Format::MONO8 &&
              static_cast<Format>(PixelFormat::kDepth32f) == Format::DEPTH32F);

}  // namespace

void refuse_unless(bool holds, const char* otherwise) {
  if (!holds) throw Error(Status::kMalformed, otherwise);
}

void refuse_unless_fits(const ImageShape& shape, size_t max_bytes) {
  refusing_bad_image([&] { check_limits(shape.size); });
  if (shape.bytes() <= max_bytes) return;
  throw Error(Status::kMalformed, "its " + to_text(shape.size) + " pixels need " +
                                      std::to_string(shape.bytes()) + " bytes: raise max_bytes");
}

capnp::Text::Reader frame_name(capnp::Text::Reader name) {
  refuse_unless(name.size() <= kMaxFrameName, "its frame's name is over 256 bytes");
  return name;
}

ImageView image_view_of(msg::Image::Reader image) {
  const capnp::Data::Reader data = image.getData();
  const ImageView view{
      {{image.getWidth(), image.getHeight()}, static_cast<PixelFormat>(image.getFormat())},
      std::as_bytes(std::span(data.begin(), data.size())),
      image.getStride()};
  refuse_unless(view.flaw() == nullptr, view.flaw());
  return view;
}

DepthView depth_view_of(msg::Image::Reader image) {
  const ImageView pixels = image_view_of(image);
  const bool counts = pixels.shape.format == PixelFormat::kDepth16;
  refuse_unless(counts || pixels.shape.format == PixelFormat::kDepth32f, "it is no depth image");
  const DepthView view{pixels.bytes, pixels.shape.size, pixels.stride,
                       counts ? DepthView::Format::kCounts16 : DepthView::Format::kMetres32,
                       image.getDepthUnit()};
  refuse_unless(view.flaw() == nullptr, view.flaw());
  return view;
}

Pinhole pinhole_of(msg::CameraInfo::Reader info) {
  const Intrinsics intrinsics{info.getFx(), info.getFy(), info.getCx(), info.getCy()};
  refuse_unless(intrinsics.usable(),
                "its focal lengths are below one pixel, or a value is not finite or over 1000000");
  bool straight = info.getDistortionModel() != msg::CameraInfo::DistortionModel::EQUIDISTANT;
  for (const double coefficient : info.getDistortion()) straight = straight && coefficient == 0;
  refuse_unless(straight, "it has distortion, and only rectified images are supported");
  return {{info.getWidth(), info.getHeight()}, intrinsics, info.getBaseline()};
}

Pose pose_of(msg::Pose::Reader pose) {
  const auto p = pose.getPosition();
  const auto q = pose.getOrientation();
  const std::optional<Pose> read =
      unit_pose({{p.getX(), p.getY(), p.getZ()}, {q.getX(), q.getY(), q.getZ(), q.getW()}});
  refuse_unless(read.has_value(), "its orientation is no unit quaternion");
  refuse_unless(read->transform().rigid(), "its position is not finite");
  return *read;
}

PortOptions image_port(size_t bytes) {
  return {.max_size = capnp_size(bytes), .depth = 4, .holds = 1, .priority = Priority::kBulk};
}

Parameter<std::string> frame_parameter(Component& c) {
  return c.parameter("frame", "camera", "The name of the camera's frame")
      .must([](const std::string& name) { return name.size() <= kMaxFrameName; },
            "have at most 256 bytes");
}

Parameter<std::string> calibration_parameter(Component& c) {
  return c.path("calibration", "", "A calibration file, by which the images are undistorted")
      .must([](const std::string& path) { return path.empty() || access(path.c_str(), R_OK) == 0; },
            "be a file that can be read");
}

Parameter<int64_t> max_bytes_parameter(Component& c) {
  return c.parameter("max_bytes", 1920 * 1200 * 3, "Room for the pixels of an image")
      .range(1, 1 << 28);
}

void describe_info(msg::CameraInfo::Builder info, capnp::Text::Reader frame,
                   const Pinhole& camera) {
  info.setFrame(frame);
  info.setWidth(camera.size.width);
  info.setHeight(camera.size.height);
  info.setFx(camera.intrinsics.fx);
  info.setFy(camera.intrinsics.fy);
  info.setCx(camera.intrinsics.cx);
  info.setCy(camera.intrinsics.cy);
  info.setBaseline(camera.baseline);
}

void describe_pose(msg::Pose::Builder out, capnp::Text::Reader frame, const Pose& pose) {
  out.setParent("world");
  out.setFrame(frame);
  auto position = out.initPosition();
  position.setX(pose.position[0]);
  position.setY(pose.position[1]);
  position.setZ(pose.position[2]);
  auto orientation = out.initOrientation();
  orientation.setX(pose.orientation[0]);
  orientation.setY(pose.orientation[1]);
  orientation.setZ(pose.orientation[2]);
  orientation.setW(pose.orientation[3]);
}

void put_info(const Output<msg::CameraInfo>& output, capnp::Text::Reader frame,
              const Pinhole& camera) {
  auto info = output.loan();
  if (info) describe_info(*info, frame, camera);
  output.put(std::move(info));
}

void put_pose(const Output<msg::Pose>& output, capnp::Text::Reader frame, const Pose& pose,
              Time origin) {
  auto out = output.loan();
  if (out) {
    out.set_origin(origin);
    describe_pose(*out, frame, pose);
  }
  output.put(std::move(out));
}

void describe_image(msg::Image::Builder image, const ImageHeader& header) {
  image.setFrame(header.frame);
  image.setWidth(header.shape.size.width);
  image.setHeight(header.shape.size.height);
  image.setFormat(static_cast<Format>(header.shape.format));
  image.setStride(header.shape.row_bytes());
  if (header.shape.format == PixelFormat::kDepth16) image.setDepthUnit(header.metres_per_count);
}

}  // namespace sinew::camera
