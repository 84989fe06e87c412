// One measurement of one device.
#pragma once

#include <sinew/frames.h>

#include <optional>

namespace sinew::fusion {

struct Frame {
  enum class Kind {
    kCloud,  // `records` are points with x, y and z in the sensor's frame.
    kDepth,  // `depth` gives the points. `records` is empty, or has one for each pixel.
    kImage,  // `records` has one for each pixel, which goes to the first voxel on its ray.
  };

  static Frame cloud(CloudView points, const std::optional<Transform>& pose = {}) {
    return {Kind::kCloud, std::move(points), {}, {}, {}, pose};
  }
  static Frame depth_image(const DepthView& depth, const Intrinsics& intrinsics,
                           const std::optional<Transform>& pose = {}, CloudView pixels = {}) {
    return {Kind::kDepth, std::move(pixels), depth, depth.size, intrinsics, pose};
  }
  static Frame image(CloudView pixels, ImageSize size, const Intrinsics& intrinsics,
                     const std::optional<Transform>& pose = {}) {
    return {Kind::kImage, std::move(pixels), {}, size, intrinsics, pose};
  }

  size_t points() const { return kind == Kind::kCloud ? records.size() : size.pixels(); }

  Kind kind = Kind::kCloud;
  CloudView records;
  DepthView depth;
  ImageSize size;
  Intrinsics intrinsics;
  std::optional<Transform> world_from_sensor;  // With none, the device's fixed pose is taken.
};

}  // namespace sinew::fusion
