// The cell's camera, and where it hangs. The world's frame is the robot's, with the floor at z = 0.
#pragma once

#include "components/camera/calibration/calibration.h"
#include "components/workcell/raster.h"

namespace sinew::workcell {

struct Viewpoint {
  static constexpr double kFarthest = 20;

  camera::Pinhole lens;
  Transformd pose;  // Takes the camera's frame to the world's.

  // In the world, for a depth of 1.
  Vec3d ray(double u, double v) const {
    const Intrinsics& k = lens.intrinsics;
    return pose.rotate({(u - k.cx) / k.fx, (v - k.cy) / k.fy, 1});
  }
  // The depth at which a ray comes down to that height.
  double depth_at(Vec3d ray, double height) const {
    const double drop = pose.origin.z - height;
    return drop <= 0 ? 0 : drop < -ray.z * kFarthest ? drop / -ray.z : kFarthest;
  }
  // It is outside the image for a point behind the camera.
  Pixel pixel_of(Vec3d point) const {
    const Vec3d p = pose.inverse()(point);
    if (p.z < 0.01) return {-1, -1};
    const Intrinsics& k = lens.intrinsics;
    const auto whole = [](double x) -> int { return std::lround(std::clamp(x, -1e4, 1e4)); };
    return {whole(k.fx * p.x / p.z + k.cx), whole(k.fy * p.y / p.z + k.cy)};
  }
};

}  // namespace sinew::workcell
