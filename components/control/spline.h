// One joint's part of a trajectory, checked against its limits.
#pragma once

#include <optional>

#include "components/control/joint_motion.h"
#include "components/control/note.h"

namespace sinew::control {

inline constexpr size_t kKnotCapacity = 2048;

// What is wrong with a trajectory's sizes, times or numbers, whatever the robot.
std::optional<Note> check_form(const robot::Trajectory& trajectory);

// It rests after its last knot, and comes to its first at that knot's velocity.
class Spline {
 public:
  struct Demand {
    Interval velocities;
    Interval accelerations;
  };

  // Takes a column of a trajectory that check_form() has passed, or says which limit it breaks.
  std::optional<Note> assign(const robot::Trajectory& trajectory, size_t column,
                             const Limits& limits);

  double start() const { return pieces_[0].time; }
  double end() const { return pieces_[size_ - 1].time; }
  Sample at(double time) const;
  Interval positions(double from, double to) const;
  Demand demand(double from, double to) const;

 private:
  struct Piece {
    double time = 0;
    Cubic cubic;
  };

  size_t piece_at(double time) const;
  // Calls visit(cubic, from, to), in each cubic's own time.
  template <class Visit>
  void walk(double from, double to, const Visit& visit) const;

  std::vector<Piece> pieces_ = std::vector<Piece>(kKnotCapacity);
  size_t size_ = 1;
};

}  // namespace sinew::control
