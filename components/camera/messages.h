// Between the standard messages and the cameras' types, for the shells of components.
#pragma once

#include <sinew/capnp.h>
#include <sinew/component.h>
#include <sinew/msg/geometry.capnp.h>
#include <sinew/msg/image.capnp.h>

#include "components/camera/calibration/calibration.h"
#include "components/camera/image/image.h"

namespace sinew::camera {

// ---- Reading. What is unfit throws Error(kMalformed), which refuses the handler's packet. -------

void refuse_unless(bool holds, const char* otherwise);

// Runs `steps`, and refuses the packet if they throw ImageError.
template <class Steps>
auto refusing_bad_image(const Steps& steps) {
  try {
    return steps();
  } catch (const ImageError& error) {
    throw Error(Status::kMalformed, error.what());
  }
}

// Against the parameter "max_bytes".
void refuse_unless_fits(const ImageShape& shape, size_t max_bytes);

// Refuses a name of over 256 bytes, for which a copy of the message may have no room.
capnp::Text::Reader frame_name(capnp::Text::Reader name);
ImageView image_view_of(msg::Image::Reader image);
DepthView depth_view_of(msg::Image::Reader image);
// Refuses a camera with distortion.
Pinhole pinhole_of(msg::CameraInfo::Reader info);
// From the pose's frame to its parent. A quaternion that is up to 2% off is normalised.
Pose pose_of(msg::Pose::Reader pose);

// ---- Writing -----------------------------------------------------------------------------------

inline const PortOptions kInfoPort{.max_size = 1024, .retain = 1};
inline const PortOptions kPosePort{.max_size = 1024};
// For images of up to so many bytes.
PortOptions image_port(size_t bytes = 0);

// Each declares the parameter of that name.
Parameter<std::string> frame_parameter(Component& c);
Parameter<std::string> calibration_parameter(Component& c);
Parameter<int64_t> max_bytes_parameter(Component& c);

void describe_info(msg::CameraInfo::Builder info, capnp::Text::Reader frame, const Pinhole& camera);
// The parent is "world".
void describe_pose(msg::Pose::Builder out, capnp::Text::Reader frame, const Pose& pose);

void put_info(const Output<msg::CameraInfo>& output, capnp::Text::Reader frame,
              const Pinhole& camera);
void put_pose(const Output<msg::Pose>& output, capnp::Text::Reader frame, const Pose& pose,
              Time origin);

struct ImageHeader {
  capnp::Text::Reader frame;
  ImageShape shape;
  double metres_per_count = 0;  // For kDepth16.
};

// Sets all but the data, for rows with no padding.
void describe_image(msg::Image::Builder image, const ImageHeader& header);

// `fill` takes the slot's std::span<std::byte>, and gives false to put nothing. With no origin, the
// image has that of the input being handled. Gives whether it was put.
template <class Fill>
bool put_image(const Output<msg::Image>& output, const ImageHeader& header, Time origin,
               const Fill& fill) {
  auto image = output.loan(header.shape.bytes());
  if (image) {
    if (!fill(image.bulk())) return false;
    image.set_origin(origin);
    describe_image(*image, header);
    image->adoptData(image.take_bulk());
  }
  return output.put(std::move(image)) == Status::kOk;
}

// The bytes that put_image() hands out, as 16-bit depth.
inline std::span<uint16_t> as_counts(std::span<std::byte> bytes) {
  return {reinterpret_cast<uint16_t*>(bytes.data()), bytes.size() / sizeof(uint16_t)};
}

}  // namespace sinew::camera
