// Where a camera is, and was.
#pragma once

#include <sinew/geometry.h>

#include <array>
#include <optional>
#include <vector>

namespace sinew::camera {

using Vector = std::array<double, 3>;

// Takes the camera's frame to the world's, in which z is up.
struct Pose {
  Vector position{};
  std::array<double, 4> orientation{0, 0, 0, 1};  // A unit quaternion: x, y, z, w.

  Vector rotate(const Vector& in_camera) const;
  Transform transform() const;
};

// With its quaternion made a unit one. Nothing if that was over 2% off.
std::optional<Pose> unit_pose(Pose pose);

// An upright camera. The target must not be straight above or below it.
Pose look_at(const Vector& eye, const Vector& target);

// From the camera's axes, seen from the world. Axes that are up to 2% off a rotation's are made
// exact; for any others there is no pose.
std::optional<Pose> pose_from_axes(const std::array<Vector, 3>& axes, const Vector& position);

struct TimedPose {
  double time = 0;  // Seconds.
  Pose pose;
};

// Between two poses further apart than this, the camera could have been anywhere.
inline constexpr double kMaxPoseGap = 0.5;

// Interpolates along a line and the shorter arc. Nothing outside the trajectory or in a gap of it.
// The trajectory is sorted by time.
std::optional<Pose> pose_at(const std::vector<TimedPose>& trajectory, double time);

}  // namespace sinew::camera
