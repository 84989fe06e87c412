// A catch as an optimisation over the arm's configuration and the time.
#pragma once

#include "components/catching/chain.h"
#include "components/catching/course.h"
#include "components/catching/ramp.h"

namespace sinew::catching {

// The arm's positions, followed by the seconds from the start to the catch.
using Point = std::array<double, kMaxArmJoints + 1>;

// How the hand misses the ball, in units of the tolerances.
struct Miss {
  Vec3d place{};
  Vec3d facing{};  // The chord between the hand's z and the direction that the ball comes from.

  double squared() const { return dot(*this, *this); }
  bool exact() const { return squared() < 1e-4; }
  bool tolerable() const { return dot(place, place) < 0.998 && dot(facing, facing) < 0.998; }

  friend double dot(const Miss& a, const Miss& b) {
    return dot(a.place, b.place) + dot(a.facing, b.facing);
  }
  void add(double factor, const Miss& other) {
    place = place + factor * other.place;
    facing = facing + factor * other.facing;
  }
};

struct Linearised {
  Miss miss;
  std::array<Miss, kMaxArmJoints + 1> by;  // Its derivative by each variable.
  HandPose hand;
  Course::Ball ball;
};

struct Cost {
  double value = 0;
  Point gradient{};
  // A convex model of its Hessian, in which a joint is coupled with the time alone.
  Point diagonal{};
  Point with_time{};
};

// The times at which the ball is within the arm's length. With none, `first` is after `last`.
struct Window {
  double first;
  double last;
  double beyond;  // How far outside that length, and the tolerance, it stays all along.
};

struct Problem {
  Problem(const robot::Model& model, const Options& options);

  size_t size() const { return joints.size(); }  // Also the time's place in a Point.

  Window window() const;
  // Moves a point to the nearest time that is allowed, and within what the joints can do by then.
  void confine(Point& point) const;
  void linearise(const Point& point, Linearised& result) const;
  Cost cost(const Point& point) const;
  Motion motion(const Point& point) const;
  double distance(const Miss& miss) const { return norm(miss.place) / place_scale; }
  double angle(const Miss& miss) const {
    return 2 * std::asin(std::min(norm(miss.facing) / facing_scale / 2, 1.0));
  }

  Chain chain;
  Course course;
  std::vector<JointStart> joints;
  Mode mode = Mode::kSoft;
  double earliest = 0;
  double latest = 0;
  std::optional<Point> anchor;  // To stray from it costs extra.
  double place_scale;
  double facing_scale;
};

}  // namespace sinew::catching
