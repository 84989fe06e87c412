#include "components/catching/solid.h"

#include <algorithm>

namespace sinew::catching {

Solid::Solid(std::vector<robot::Sphere> spheres) {
  if (!spheres.empty()) grow(spheres);
}

Solid::Solid(const robot::Shape& primitive) : tree_(1), half_(primitive.half) {
  using Shape = robot::Shape::Kind;
  if (primitive.kind == Shape::kSphere) {
    tree_[0].radius = half_.x;
  } else {
    kind_ = primitive.kind == Shape::kBox ? Kind::kBox : Kind::kCylinder;
  }
}

Solid Solid::below(double height) {
  Solid floor;
  floor.kind_ = Kind::kFloor;
  floor.tree_.resize(1);
  floor.half_.z = height;
  return floor;
}

// Halves them across the line between two that are far apart.
void Solid::grow(std::span<robot::Sphere> spheres) {
  const auto farthest_from = [&](Vec3d point) {
    return std::ranges::max(spheres, {}, [&](const robot::Sphere& sphere) {
      return norm(sphere.centre - point) + sphere.radius;
    });
  };
  const robot::Sphere one = farthest_from(spheres[0].centre);
  const Vec3d across = farthest_from(one.centre).centre - one.centre;
  const Vec3d centre = one.centre + 0.5 * across;
  const robot::Sphere outermost = farthest_from(centre);
  const size_t index = tree_.size();
  tree_.push_back({{centre, norm(outermost.centre - centre) + outermost.radius}});
  if (spheres.size() == 1) return;
  std::ranges::sort(spheres, {}, [&](const robot::Sphere& s) { return dot(s.centre, across); });
  grow(spheres.first(spheres.size() / 2));
  tree_[index].second = tree_.size();
  grow(spheres.subspan(spheres.size() / 2));
}

double Solid::extent() const {
  double extent = 0;
  for (const Node& node : tree_) {
    if (node.second == 0) extent = std::max(extent, norm(node.centre) + node.radius);
  }
  return extent;
}

Gap Solid::from_primitive(Vec3d p) const {
  if (kind_ == Kind::kFloor) return {p.z - half_.z, {}, {0, 0, 1}};
  // How far the point is beyond each of up to three faces that are square to each other.
  std::array<Gap, 3> faces{Gap{std::abs(p.x) - half_.x, {}, {std::copysign(1.0, p.x), 0, 0}},
                           Gap{std::abs(p.y) - half_.y, {}, {0, std::copysign(1.0, p.y), 0}},
                           Gap{std::abs(p.z) - half_.z, {}, {0, 0, std::copysign(1.0, p.z)}}};
  if (kind_ == Kind::kCylinder) {
    const double radial = std::sqrt(p.x * p.x + p.y * p.y) + 1e-12;
    faces[0] = {radial - half_.x, {}, {p.x / radial, p.y / radial, 0}};
    faces[1].width = -1e9;
  }
  Vec3d outside{};
  for (const Gap& face : faces) outside = outside + std::max(face.width, 0.0) * face.normal;
  const double width = norm(outside);
  return width > 0 ? Gap{width, {}, 1 / width * outside} : std::ranges::max(faces, {}, &Gap::width);
}

// Goes down both trees, in the frame of the solid.
struct Solid::Descent {
  void visit(size_t sphere, Vec3d centre, size_t part) {
    const Node& first = spheres.tree_[sphere];
    const Node& second = solid.tree_[part];
    Gap gap{0, centre, centre - second.centre};
    if (solid.kind_ == Kind::kSpheres) {
      gap.width = norm(gap.normal) - second.radius;
    } else {
      gap = solid.from_primitive(centre);
    }
    gap.width -= first.radius;
    ++work;
    if (gap.width >= nearest.width) return;
    if (gap.width >= enough || (first.second == 0 && second.second == 0)) {
      nearest = {gap.width, centre, gap.normal};
    } else if (second.second == 0 || (first.second != 0 && first.radius > second.radius)) {
      for (const size_t child : {sphere + 1, first.second}) {
        visit(child, solid_from_spheres(spheres.tree_[child].centre), part);
      }
    } else {
      visit(sphere, centre, part + 1);
      visit(sphere, centre, second.second);
    }
  }

  const Solid& solid;
  const Solid& spheres;
  Transformd solid_from_spheres;
  double enough;
  size_t& work;
  Gap nearest{1e9};
};

Gap Solid::gap(const Transformd& pose, const Solid& spheres, const Transformd& spheres_pose,
               double enough, size_t& work) const {
  const Node& root = spheres.tree_[0];
  Descent descent{*this, spheres, pose.inverse() * spheres_pose, enough, work};
  descent.visit(0, descent.solid_from_spheres(root.centre), 0);
  const Gap& gap = descent.nearest;
  if (gap.width >= enough) return {gap.width};
  work += 4;
  return {gap.width, pose(gap.point), 1 / (norm(gap.normal) + 1e-12) * pose.rotate(gap.normal)};
}

}  // namespace sinew::catching
