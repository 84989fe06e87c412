// The plain collision checker, by which planners and the guard are judged. It is made to be
// trusted and not for realtime: it allocates. Link Sinew::robot.
//
// A mesh stands for its convex hull. Solids that touch collide.
#pragma once

#include <sinew/robot/model.h>

#include <limits>

namespace sinew::robot {

// Between two shapes whose poses are in one frame. It is never more than the true distance, and at
// most a micrometre less. If they overlap it is 0 or less, though not always the depth.
double distance(const Shape& a, const Shape& b);

struct Obstacle {
  std::string name;
  Shape shape;  // Its pose is in the world's frame.
};

// Which of a link's two bodies counts.
enum class Geometry { kShapes, kSpheres };

struct Proximity {
  std::string first;   // A link.
  std::string second;  // Another, or an obstacle.
  double distance = std::numeric_limits<double>::infinity();
};

struct PathCollision {
  size_t segment = 0;  // It starts at the waypoint with this index.
  std::vector<double> configuration;
  Proximity pair;
};

// Checks Model::collision_pairs, and every link against every obstacle. Everything throws
// std::invalid_argument for a number that is not finite and for a configuration of the wrong size.
class CollisionChecker {
 public:
  // Keeps a copy of the model, which must have shapes.
  explicit CollisionChecker(const Model& model, const std::vector<Obstacle>& obstacles = {},
                            Geometry geometry = Geometry::kShapes);

  // Lets a link touch the links and obstacles of the other name.
  void allow(std::string_view first, std::string_view second);

  // Some pair that is no more than `margin` apart.
  std::optional<Proximity> collision(std::span<const double> configuration,
                                     double margin = 0) const;
  // It has no names if there is no pair.
  Proximity nearest(std::span<const double> configuration) const;
  // The first collision on the straight lines between the waypoints. The states that it checks
  // include these, and are at most `step` apart in joint space.
  std::optional<PathCollision> path_collision(std::span<const std::vector<double>> waypoints,
                                              double step = 1.0 / 512) const;

 private:
  struct Part {
    Shape shape;
    Transformd inward;  // The inverse of the shape's pose.
    Sphere bound;

    double least_distance(const Sphere& ball) const;
  };
  // A link or an obstacle.
  struct Body {
    std::string name;
    std::vector<Part> parts;
    Sphere bound;

    double least_distance(const Sphere& ball) const;
  };

  void add_body(const std::string& name, const std::vector<Shape>& shapes);
  void check(std::span<const double> configuration) const;
  std::optional<Proximity> search(std::span<const double> configuration, double within,
                                  bool any) const;

  Model model_;
  std::vector<Body> bodies_;  // The links, and then the obstacles.
  std::vector<LinkPair> pairs_;
};

}  // namespace sinew::robot
