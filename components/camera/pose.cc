#include "components/camera/pose.h"

#include <Eigen/Geometry>
#include <algorithm>

namespace sinew::camera {
namespace {

using Eigen::Quaterniond;
using Eigen::Vector3d;

Vector3d to_eigen(const Vector& v) { return Vector3d(v.data()); }
Quaterniond rotation_of(const Pose& pose) { return Quaterniond(pose.orientation.data()); }

Pose make_pose(const Vector3d& p, const Quaterniond& q) {
  return {{p.x(), p.y(), p.z()}, {q.x(), q.y(), q.z(), q.w()}};
}

}  // namespace

Vector Pose::rotate(const Vector& in_camera) const {
  const Vector3d v = rotation_of(*this) * to_eigen(in_camera);
  return {v.x(), v.y(), v.z()};
}

Transform Pose::transform() const {
  const auto single = [](const Vector& v) {
    return Vec3{static_cast<float>(v[0]), static_cast<float>(v[1]), static_cast<float>(v[2])};
  };
  return {single(rotate({1, 0, 0})), single(rotate({0, 1, 0})), single(rotate({0, 0, 1})),
          single(position)};
}

std::optional<Pose> unit_pose(Pose pose) {
  const double norm = rotation_of(pose).norm();
  if (!(std::abs(norm - 1) <= 0.02)) return {};
  for (double& part : pose.orientation) part /= norm;
  return pose;
}

Pose look_at(const Vector& eye, const Vector& target) {
  const Vector3d forward = (to_eigen(target) - to_eigen(eye)).normalized();
  const Vector3d right = forward.cross(Vector3d::UnitZ()).normalized();
  Eigen::Matrix3d axes;
  axes << right, forward.cross(right), forward;
  return make_pose(to_eigen(eye), Quaterniond(axes));
}

std::optional<Pose> pose_from_axes(const std::array<Vector, 3>& axes, const Vector& position) {
  Eigen::Matrix3d m;
  for (int i = 0; i < 3; ++i) m.col(i) = to_eigen(axes[i]);
  const Quaterniond rotation = Quaterniond(m).normalized();
  const Pose pose = make_pose(to_eigen(position), rotation);
  for (int i = 0; i < 3; ++i) {
    Vector unit{};
    unit[i] = 1;
    if (!((to_eigen(pose.rotate(unit)) - to_eigen(axes[i])).norm() <= 0.02)) return {};
  }
  return pose;
}

std::optional<Pose> pose_at(const std::vector<TimedPose>& trajectory, double time) {
  const auto after = std::ranges::lower_bound(trajectory, time, {}, &TimedPose::time);
  if (after == trajectory.end()) return {};
  if (after->time == time) return after->pose;
  if (after == trajectory.begin()) return {};
  const TimedPose& before = after[-1];
  const double gap = after->time - before.time;
  if (gap > kMaxPoseGap) return {};
  const double share = (time - before.time) / gap;
  return make_pose(
      (1 - share) * to_eigen(before.pose.position) + share * to_eigen(after->pose.position),
      rotation_of(before.pose).slerp(share, rotation_of(after->pose)).normalized());
}

}  // namespace sinew::camera
