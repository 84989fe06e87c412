// One sensor's frame, in the form that the filters take.
#pragma once

#include <sinew/tracker/tracker.h>

#include "components/camera/calibration/calibration.h"
#include "components/tracker/matrix.h"

namespace sinew::tracker {

// The cameras are sensors 0 to kMaxCameras - 1.
inline constexpr size_t kPointSensor = kMaxCameras;
inline constexpr size_t kSensors = kMaxCameras + 1;

// Between a real camera's pixels and an ideal one's plane z = 1. A circle in that plane is a Vec3d
// of its centre's x and y and of its radius.
class Optics {
 public:
  explicit Optics(const Camera& camera);

  const Camera& camera() const { return camera_; }
  // Nothing where the lens's model does not hold.
  std::optional<Vec3d> to_pixels(Vec3d ideal) const;
  std::optional<Vec3d> to_ideal(Vec3d pixels) const;
  // The ideal circle's change for a change of one pixel in each of the three.
  Matrix3 ideal_by_pixels(Vec3d ideal) const;
  // Whether all of the circle is in the image.
  bool shows(Vec3d ideal) const;

 private:
  Vec3d centre_in_pixels(double x, double y) const;

  Camera camera_;
  camera::Lens lens_;
  double valid_radius_;
};

struct Detection {
  Vec3d value{};  // A point, or an ideal circle.
  Matrix3 noise;
  double log_clutter = 0;  // Of the density, at that value, of what is no flying ball.
  bool still = false;      // Something has stood there for a while.
};

struct Scan {
  double time = 0;
  size_t sensor = 0;
  size_t sensors = 1;            // How many have given frames of late.
  uint64_t first_serial = 0;     // Detections are numbered in the order of their coming.
  std::optional<Optics> optics;  // None for points.
  CameraPose pose;
  std::vector<Detection> detections;

  Scan() { detections.reserve(kMaxDetections); }

  void take_circles(std::span<const circles::Circle> circles, double pixel_noise);
  void take_points(std::span<const Vec3d> points, double point_noise);
  // The unit vector in the world along which a camera has seen that.
  Vec3d ray(Vec3d ideal) const;
};

}  // namespace sinew::tracker
