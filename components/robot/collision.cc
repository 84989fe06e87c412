#include <sinew/robot/collision.h>
#include <sinew/robot/kinematics.h>

#include <algorithm>
#include <stdexcept>

#include "components/robot/convex.h"
#include "components/robot/names.h"

namespace sinew::robot {
namespace {

constexpr double kDistanceTolerance = 1e-6;
constexpr double kMaxPathStates = 1e9;

// Negative inside. The point is in the primitive's own frame.
double distance_to_primitive(const Shape& shape, Vec3d p) {
  if (shape.kind == Shape::Kind::kSphere) return norm(p) - shape.half.x;
  const double above = std::abs(p.z) - shape.half.z;
  const Vec3d out = shape.kind == Shape::Kind::kBox
                        ? Vec3d{std::abs(p.x) - shape.half.x, std::abs(p.y) - shape.half.y, above}
                        : Vec3d{std::sqrt(p.x * p.x + p.y * p.y) - shape.half.x, -1e100, above};
  return norm(Vec3d{std::max(out.x, 0.0), std::max(out.y, 0.0), std::max(out.z, 0.0)}) +
         std::min(std::max({out.x, out.y, out.z}), 0.0);
}

double sphere_gap(const Sphere& a, const Sphere& b) {
  return norm(a.centre - b.centre) - a.radius - b.radius;
}

// Around the middle of their box.
Sphere sphere_around(const std::vector<Sphere>& spheres) {
  if (spheres.empty()) return {};
  Vec3d low = spheres[0].centre;
  Vec3d high = low;
  for (const auto& [c, radius] : spheres) {
    low = {std::min(low.x, c.x), std::min(low.y, c.y), std::min(low.z, c.z)};
    high = {std::max(high.x, c.x), std::max(high.y, c.y), std::max(high.z, c.z)};
  }
  Sphere all{0.5 * (low + high)};
  for (const auto& [c, radius] : spheres) {
    all.radius = std::max(all.radius, norm(c - all.centre) + radius);
  }
  return all;
}

Sphere sphere_around(const Shape& shape) {
  const Vec3d& half = shape.half;
  if (shape.kind == Shape::Kind::kSphere) return {shape.pose.origin, half.x};
  if (shape.kind == Shape::Kind::kBox) return {shape.pose.origin, norm(half)};
  if (shape.kind == Shape::Kind::kCylinder) return {shape.pose.origin, std::hypot(half.x, half.z)};
  std::vector<Sphere> points;
  points.reserve(shape.mesh->vertices.size());
  for (const Vec3d& vertex : shape.mesh->vertices) points.push_back({shape.pose(vertex)});
  return sphere_around(points);
}

bool is_solid(const Shape& shape) {
  const auto finite = [](Vec3d v) { return std::isfinite(dot(v, v)); };
  if (!shape.pose.rigid()) return false;
  if (shape.kind != Shape::Kind::kMesh) {
    return finite(shape.half) && std::min({shape.half.x, shape.half.y, shape.half.z}) >= 0;
  }
  return shape.mesh && !shape.mesh->vertices.empty() &&
         std::ranges::all_of(shape.mesh->vertices, finite);
}

}  // namespace

double distance(const Shape& a, const Shape& b) {
  if (a.kind == Shape::Kind::kSphere && b.kind != Shape::Kind::kMesh) {
    return distance_to_primitive(b, b.pose.inverse()(a.pose.origin)) - a.half.x;
  }
  if (b.kind == Shape::Kind::kSphere && a.kind != Shape::Kind::kMesh) return distance(b, a);
  return separate(a, b, kDistanceTolerance).distance;
}

double CollisionChecker::Part::least_distance(const Sphere& ball) const {
  if (shape.kind == Shape::Kind::kMesh || shape.kind == Shape::Kind::kSphere) {
    return sphere_gap(ball, bound);
  }
  return distance_to_primitive(shape, inward(ball.centre)) - ball.radius;
}

double CollisionChecker::Body::least_distance(const Sphere& ball) const {
  return parts.size() == 1 ? parts[0].least_distance(ball) : sphere_gap(ball, bound);
}

CollisionChecker::CollisionChecker(const Model& model, const std::vector<Obstacle>& obstacles,
                                   Geometry geometry)
    : model_(model), pairs_(model.collision_pairs) {
  for (const Link& link : model.links) {
    std::vector<Shape> balls;
    balls.reserve(link.spheres.size());
    for (const Sphere& sphere : link.spheres) balls.push_back(as_shape(sphere));
    add_body(link.name, geometry == Geometry::kShapes ? link.shapes : balls);
  }
  if (std::ranges::all_of(bodies_, [](const Body& body) { return body.parts.empty(); })) {
    throw std::invalid_argument("robot '" + model.name +
                                "' has no collision shapes, or was loaded without them");
  }
  for (const Obstacle& obstacle : obstacles) {
    for (size_t link = 0; link < model.links.size(); ++link) {
      if (!bodies_[link].parts.empty()) pairs_.push_back({link, bodies_.size()});
    }
    add_body(obstacle.name, {obstacle.shape});
  }
}

void CollisionChecker::add_body(const std::string& name, const std::vector<Shape>& shapes) {
  Body body{name};
  std::vector<Sphere> bounds;
  for (const Shape& shape : shapes) {
    if (!is_solid(shape)) {
      throw std::invalid_argument("'" + name + "' has a shape with a bad size, pose or mesh");
    }
    bounds.push_back(sphere_around(shape));
    body.parts.push_back({shape, shape.pose.inverse(), bounds.back()});
  }
  body.bound = sphere_around(bounds);
  bodies_.push_back(std::move(body));
}

void CollisionChecker::allow(std::string_view first, std::string_view second) {
  for (const std::string_view name : {first, second}) {
    if (find_named(bodies_, name)) continue;
    throw std::invalid_argument(unknown_name("link or obstacle", name, bodies_));
  }
  std::erase_if(pairs_, [&](LinkPair pair) {
    const std::string& a = bodies_[pair.first].name;
    const std::string& b = bodies_[pair.second].name;
    return (a == first && b == second) || (a == second && b == first);
  });
}

void CollisionChecker::check(std::span<const double> configuration) const {
  if (configuration.size() != model_.joints.size()) {
    throw std::invalid_argument(std::to_string(configuration.size()) + " positions for " +
                                std::to_string(model_.joints.size()) + " joints");
  }
  for (size_t j = 0; j < configuration.size(); ++j) {
    if (std::isfinite(configuration[j])) continue;
    throw std::invalid_argument("the position of '" + model_.joints[j].name + "' is not finite");
  }
}

// The nearest pair within the given distance, or any such. Bounds only skip what is farther.
std::optional<Proximity> CollisionChecker::search(std::span<const double> configuration,
                                                  double within, bool any) const {
  check(configuration);
  std::vector<Transformd> poses(bodies_.size());
  link_poses(model_, configuration, poses);
  std::optional<Proximity> found;
  for (const LinkPair pair : pairs_) {
    const Body& a = bodies_[pair.first];
    const Body& b = bodies_[pair.second];
    const Transformd b_from_world = poses[pair.second].inverse();
    const auto seen_from_b = [&](const Sphere& ball) {
      return Sphere{b_from_world(poses[pair.first](ball.centre)), ball.radius};
    };
    if (b.least_distance(seen_from_b(a.bound)) > within) continue;
    for (const Part& part : a.parts) {
      const Sphere ball = seen_from_b(part.bound);
      if (b.least_distance(ball) > within) continue;
      for (const Part& other : b.parts) {
        if (other.least_distance(ball) > within) continue;
        Shape moved = part.shape;
        moved.pose = b_from_world * poses[pair.first] * moved.pose;
        const double gap = distance(moved, other.shape);
        if (gap > within) continue;
        found = {a.name, b.name, gap};
        if (any) return found;
        within = gap;
      }
    }
  }
  return found;
}

std::optional<Proximity> CollisionChecker::collision(std::span<const double> configuration,
                                                     double margin) const {
  if (!(margin >= 0)) throw std::invalid_argument("the margin must be 0 or more");
  return search(configuration, margin, true);
}

Proximity CollisionChecker::nearest(std::span<const double> configuration) const {
  return search(configuration, Proximity().distance, false).value_or(Proximity());
}

std::optional<PathCollision> CollisionChecker::path_collision(
    std::span<const std::vector<double>> waypoints, double step) const {
  if (!(step > 0)) throw std::invalid_argument("the step must be above 0");
  for (const std::vector<double>& waypoint : waypoints) check(waypoint);
  std::vector<double> state(model_.joints.size());
  for (size_t segment = 0; segment < waypoints.size(); ++segment) {
    const std::vector<double>& from = waypoints[segment];
    const std::vector<double>& to = waypoints[std::min(segment + 1, waypoints.size() - 1)];
    double length = 0;
    for (size_t j = 0; j < state.size(); ++j) length = std::hypot(length, to[j] - from[j]);
    if (length / step > kMaxPathStates) throw std::invalid_argument("the path is too long");
    const auto states = static_cast<size_t>(std::max(std::ceil(length / step), 1.0));
    for (size_t i = 0; i < states; ++i) {
      const double share = static_cast<double>(i) / static_cast<double>(states);
      for (size_t j = 0; j < state.size(); ++j) state[j] = from[j] + share * (to[j] - from[j]);
      if (auto pair = collision(state)) {
        const bool at_end = segment > 0 && segment + 1 == waypoints.size();
        return PathCollision{at_end ? segment - 1 : segment, state, std::move(*pair)};
      }
    }
  }
  return std::nullopt;
}

}  // namespace sinew::robot
