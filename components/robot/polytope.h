// Convex polyhedra that are made by cutting.
#pragma once

#include <sinew/robot/model.h>

namespace sinew::robot {

struct Plane {
  Vec3d normal{};  // A unit vector that points outward.
  double offset = 0;

  double height(Vec3d point) const { return dot(normal, point) - offset; }
};

struct Polytope {
  struct Face {
    Plane plane;
    std::vector<Vec3d> corners;  // In their order around it.
  };

  std::vector<Face> faces;  // None if all has been cut away.

  // Holds the shape. Its corners are within about `slack` of it.
  static Polytope around(const Shape& shape, double slack);

  // Takes away what is above the plane.
  void cut(const Plane& plane);
  // How far the point is from the surface, if it is inside. Negative outside.
  double depth(Vec3d point) const;
  // The distance of its farthest corner.
  double reach_from(Vec3d point) const;
  // The mean of its faces' corners, which is inside.
  Vec3d middle() const;
};

}  // namespace sinew::robot
