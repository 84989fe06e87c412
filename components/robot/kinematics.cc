#include <sinew/robot/kinematics.h>

#include <algorithm>

namespace sinew::robot {

Transformd rotation(Vec3d axis, double angle) {
  const double cosine = std::cos(angle);
  const Vec3d s = std::sin(angle) * axis;
  const Vec3d v = (1 - cosine) * axis;
  return {axis.x * v + Vec3d{cosine, s.z, -s.y}, axis.y * v + Vec3d{-s.z, cosine, s.x},
          axis.z * v + Vec3d{s.y, -s.x, cosine}};
}

Transformd pose_in_parent(const Link& link, std::span<const double> configuration) {
  if (link.motion == Link::Motion::kFixed) return link.origin;
  const double amount = link.multiplier * configuration[link.joint] + link.offset;
  if (link.motion == Link::Motion::kRevolute) return link.origin * rotation(link.axis, amount);
  return link.origin * Transformd{.origin = amount * link.axis};
}

void link_poses(const Model& model, std::span<const double> configuration,
                std::span<Transformd> poses) {
  poses[0] = {};
  for (size_t i = 1; i < model.links.size(); ++i) {
    poses[i] = poses[model.links[i].parent] * pose_in_parent(model.links[i], configuration);
  }
}

void jacobian(const Model& model, std::span<const Transformd> poses, size_t link, Vec3d point,
              std::span<Twist> columns) {
  std::ranges::fill(columns, Twist{});
  const Vec3d place = poses[link](point);
  for (size_t i = link; i != 0; i = model.links[i].parent) {
    const Link& mover = model.links[i];
    if (mover.motion == Link::Motion::kFixed) continue;
    const Vec3d axis = mover.multiplier * poses[i].rotate(mover.axis);
    Twist& column = columns[mover.joint];
    if (mover.motion == Link::Motion::kPrismatic) {
      column.linear = column.linear + axis;
    } else {
      column.linear = column.linear + cross(axis, place - poses[i].origin);
      column.angular = column.angular + axis;
    }
  }
}

}  // namespace sinew::robot
