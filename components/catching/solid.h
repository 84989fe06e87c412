// Distances between the things that an arm must not touch.
#pragma once

#include <sinew/robot/model.h>

namespace sinew::catching {

// The distance between two solids, which is negative in an overlap.
struct Gap {
  double width;
  Vec3d point{};   // The centre of the first's nearest sphere.
  Vec3d normal{};  // Moving the first this way widens the gap.
};

// A link's spheres, a primitive, or all that is below a floor.
class Solid {
 public:
  Solid() = default;
  explicit Solid(std::vector<robot::Sphere> spheres);
  explicit Solid(const robot::Shape& primitive);
  static Solid below(double height);

  bool empty() const { return kind_ == Kind::kSpheres && tree_.empty(); }
  // For spheres: how far they reach from the frame's origin, at most.
  double extent() const;

  // A ball that holds all of its spheres, in the world.
  robot::Sphere hull(const Transformd& pose) const {
    return {pose(tree_[0].centre), tree_[0].radius};
  }
  // From a ball to this, or to its hull, which is given. It is a lower bound for all in that ball.
  double rough_gap(const Transformd& pose, const robot::Sphere& own_hull,
                   const robot::Sphere& ball) const {
    const Vec3d off = ball.centre - pose.origin;
    return -ball.radius +
           (kind_ == Kind::kSpheres
                ? norm(ball.centre - own_hull.centre) - own_hull.radius
                : from_primitive({dot(pose.x, off), dot(pose.y, off), dot(pose.z, off)}).width);
  }

  // From spheres, whose pose is given, to this. A width of `enough` or more is only a lower bound,
  // with no point and no normal. Each pair of spheres that it looks at adds 1 to `work`.
  Gap gap(const Transformd& pose, const Solid& spheres, const Transformd& spheres_pose,
          double enough, size_t& work) const;

 private:
  enum class Kind { kSpheres, kBox, kCylinder, kFloor };
  // It holds its two children, of which the first follows it.
  struct Node : robot::Sphere {
    size_t second = 0;  // 0 for a leaf.
  };
  struct Descent;

  void grow(std::span<robot::Sphere> spheres);
  Gap from_primitive(Vec3d point) const;

  Kind kind_ = Kind::kSpheres;
  std::vector<Node> tree_;
  Vec3d half_{};
};

}  // namespace sinew::catching
