// Where a robot's links are, and how its joints move them. Link Sinew::robot.
//
// Nothing here allocates. A configuration has a number for each joint, and `poses` has a place for
// each link.
#pragma once

#include <sinew/robot/model.h>

namespace sinew::robot {

// A turn about a unit axis through the origin.
Transformd rotation(Vec3d axis, double angle);

// Takes the link's frame to its parent's.
Transformd pose_in_parent(const Link& link, std::span<const double> configuration);

// Each pose takes its link's frame to the world's.
void link_poses(const Model& model, std::span<const double> configuration,
                std::span<Transformd> poses);

// In the world's axes.
struct Twist {
  Vec3d linear{};
  Vec3d angular{};
};

// For each joint, how a unit speed of it moves the link, at a point given in the link's frame.
void jacobian(const Model& model, std::span<const Transformd> poses, size_t link, Vec3d point,
              std::span<Twist> columns);

}  // namespace sinew::robot
