// The recursive Newton-Euler method, with each link's quantities in its own frame.
#include <sinew/robot/dynamics.h>
#include <sinew/robot/kinematics.h>

#include <algorithm>

namespace sinew::robot {
namespace {

// Plain vectors only, so that an array of these is not cleared.
struct LinkMotion {
  Vec3d x, y, z, origin;  // Its pose in its parent.
  Vec3d spin;
  Vec3d spin_rate;
  Vec3d acceleration;  // Of its origin, less gravity.
  Vec3d force;         // From its parent.
  Vec3d moment;        // Likewise, about its origin.

  Vec3d from_parent(Vec3d v) const { return {dot(x, v), dot(y, v), dot(z, v)}; }
  Vec3d to_parent(Vec3d v) const { return v.x * x + v.y * y + v.z * z; }
  Vec3d acceleration_at(Vec3d point) const {
    return acceleration + cross(spin_rate, point) + cross(spin, cross(spin, point));
  }
};

Vec3d times_tensor(const Inertia& inertia, Vec3d v) {
  return v.x * inertia.tensor[0] + v.y * inertia.tensor[1] + v.z * inertia.tensor[2];
}

}  // namespace

void inverse_dynamics(const Model& model, std::span<const double> position,
                      std::span<const double> velocity, std::span<const double> acceleration,
                      std::span<double> effort, Vec3d gravity) {
  std::array<LinkMotion, kMaxLinks> motions;
  motions[0] = {.acceleration = -1.0 * gravity};
  for (size_t i = 1; i < model.links.size(); ++i) {
    const Link& link = model.links[i];
    const LinkMotion& parent = motions[link.parent];
    LinkMotion& own = motions[i];
    const Transformd pose = pose_in_parent(link, position);
    own = {pose.x, pose.y, pose.z, pose.origin};
    own.spin = own.from_parent(parent.spin);
    own.spin_rate = own.from_parent(parent.spin_rate);
    own.acceleration = own.from_parent(parent.acceleration_at(pose.origin));
    if (link.motion != Link::Motion::kFixed) {
      const Vec3d speed = link.multiplier * velocity[link.joint] * link.axis;
      const Vec3d rate = link.multiplier * acceleration[link.joint] * link.axis;
      if (link.motion == Link::Motion::kRevolute) {
        own.spin_rate = own.spin_rate + cross(own.spin, speed) + rate;
        own.spin = own.spin + speed;
      } else {
        own.acceleration = own.acceleration + 2.0 * cross(own.spin, speed) + rate;
      }
    }
    const Inertia& inertia = link.inertia;
    own.force = inertia.mass * own.acceleration_at(inertia.centre);
    own.moment = times_tensor(inertia, own.spin_rate) +
                 cross(own.spin, times_tensor(inertia, own.spin)) +
                 cross(inertia.centre, own.force);
  }

  std::ranges::fill(effort, 0.0);
  for (size_t i = model.links.size() - 1; i > 0; --i) {
    const Link& link = model.links[i];
    const LinkMotion& own = motions[i];
    if (link.motion != Link::Motion::kFixed) {
      const Vec3d load = link.motion == Link::Motion::kRevolute ? own.moment : own.force;
      effort[link.joint] += link.multiplier * dot(link.axis, load);
    }
    LinkMotion& parent = motions[link.parent];
    const Vec3d force = own.to_parent(own.force);
    parent.force = parent.force + force;
    parent.moment = parent.moment + own.to_parent(own.moment) + cross(own.origin, force);
  }
}

}  // namespace sinew::robot
