// Shapes as convex solids. A mesh is its convex hull.
#pragma once

#include <sinew/robot/model.h>

namespace sinew::robot {

// A point of the shape that is farthest along a unit direction, both in its owner's frame.
Vec3d farthest_point(const Shape& shape, Vec3d direction);

Shape as_shape(const Sphere& sphere);

struct Separation {
  double distance = 0;  // As distance() gives it.
  Vec3d direction{};    // The unit normal of a plane between them, toward the first. Or zero.
};

Separation separate(const Shape& a, const Shape& b, double tolerance);

}  // namespace sinew::robot
