// The method of Gilbert, Johnson and Keerthi. The answer is the gap along some direction, taken
// from the shapes' farthest points alone, so a poor search cannot make it too large.
#include "components/robot/convex.h"

#include <algorithm>

namespace sinew::robot {
namespace {

constexpr int kMaxGjkSteps = 256;

struct Simplex {
  std::array<Vec3d, 4> corners{};
  size_t size = 0;
};

// The point of the simplex's line, plane or space that is nearest to the origin, if it is within
// the simplex.
std::optional<Vec3d> nearest_inside(const Simplex& simplex) {
  const auto& [a, b, c, d] = simplex.corners;
  if (simplex.size == 1) return a;
  if (simplex.size == 2) {
    const double share = dot(a, a - b) / dot(a - b, a - b);
    if (share >= 0 && share <= 1) return a + share * (b - a);
    return std::nullopt;
  }
  const Vec3d normal = cross(b - a, c - a);
  if (simplex.size == 3) {
    if (dot(normal, normal) > 0 && dot(normal, cross(a, b - a)) >= 0 &&
        dot(normal, cross(b, c - b)) >= 0 && dot(normal, cross(c, a - c)) >= 0) {
      return dot(a, normal) / dot(normal, normal) * normal;
    }
    return std::nullopt;
  }
  const double volume = dot(normal, d - a);
  const double u = -dot(a, cross(c - a, d - a)) / volume;
  const double v = -dot(a, cross(d - a, b - a)) / volume;
  const double w = -dot(a, normal) / volume;
  const bool flat = std::abs(volume) <= 1e-12 * norm(b - a) * norm(c - a) * norm(d - a);
  if (!flat && u >= 0 && v >= 0 && w >= 0 && u + v + w <= 1) return Vec3d{};
  return std::nullopt;
}

// Adds a corner, and keeps the face at that corner which is nearest to the origin.
Vec3d advance_simplex(Simplex& simplex, Vec3d corner) {
  const Simplex old = simplex;
  Vec3d best = corner;
  simplex = {{corner}, 1};
  for (unsigned chosen = 1; chosen < 1U << old.size; ++chosen) {
    Simplex face{{corner}, 1};
    for (size_t i = 0; i < old.size; ++i) {
      if ((chosen >> i & 1) != 0) face.corners[face.size++] = old.corners[i];
    }
    const std::optional<Vec3d> point = nearest_inside(face);
    if (point && dot(*point, *point) < dot(best, best)) {
      best = *point;
      simplex = face;
    }
  }
  return best;
}

// A sphere is searched as its centre, which ends sooner.
double rounding(const Shape& shape) {
  return shape.kind == Shape::Kind::kSphere ? shape.half.x : 0;
}

Vec3d farthest_of_core(const Shape& shape, Vec3d direction) {
  const Transformd& pose = shape.pose;
  const Vec3d d{dot(pose.x, direction), dot(pose.y, direction), dot(pose.z, direction)};
  const Vec3d& half = shape.half;
  switch (shape.kind) {
    case Shape::Kind::kSphere:
      return pose.origin;
    case Shape::Kind::kBox:
      return pose(
          {std::copysign(half.x, d.x), std::copysign(half.y, d.y), std::copysign(half.z, d.z)});
    case Shape::Kind::kCylinder: {
      const double across = std::sqrt(d.x * d.x + d.y * d.y);
      const double scale = across > 1e-100 ? half.x / across : 0;
      return pose({scale * d.x, scale * d.y, std::copysign(half.z, d.z)});
    }
    case Shape::Kind::kMesh:
      break;
  }
  const Vec3d* best = shape.mesh->vertices.data();
  double reach = dot(*best, d);
  for (const Vec3d& vertex : shape.mesh->vertices) {
    if (const double along = dot(vertex, d); along > reach) {
      reach = along;
      best = &vertex;
    }
  }
  return pose(*best);
}

}  // namespace

Vec3d farthest_point(const Shape& shape, Vec3d direction) {
  return farthest_of_core(shape, direction) + rounding(shape) * direction;
}

Shape as_shape(const Sphere& sphere) {
  return {.pose = {.origin = sphere.centre}, .half = {sphere.radius, sphere.radius, sphere.radius}};
}

Separation separate(const Shape& a, const Shape& b, double tolerance) {
  const auto toward_origin = [&](Vec3d direction) {
    return farthest_of_core(a, -1.0 * direction) - farthest_of_core(b, direction);
  };
  Separation best;
  Simplex simplex;
  Vec3d point = advance_simplex(simplex, toward_origin({1, 0, 0}));
  // The true distance of the cores is between best.distance and norm(point).
  for (int step = 0; step < kMaxGjkSteps && norm(point) - best.distance > tolerance; ++step) {
    const Vec3d direction = 1 / norm(point) * point;
    const Vec3d corner = toward_origin(direction);
    if (const double gap = dot(corner, direction); gap > best.distance) best = {gap, direction};
    if (norm(point) - best.distance <= tolerance) break;
    point = advance_simplex(simplex, corner);
  }
  best.distance -= rounding(a) + rounding(b);
  return best;
}

}  // namespace sinew::robot
