// Sequential quadratic programming for a catch, in two phases: meet the ball, then lower the cost.
//
// Every iterate is within what the joints can do. The miss enters each quadratic programme as a
// sum of squares, so a programme always has a solution, and a ball that cannot be met leads to the
// nearest miss.
#pragma once

#include "components/catching/box_qp.h"
#include "components/catching/problem.h"

namespace sinew::catching {

// A further constraint: normal · point ≥ least. A shortfall of 1 weighs as much as a tolerance.
struct Cut {
  Point normal{};
  double least = 0;
};

class Sqp {
 public:
  static constexpr size_t kMaxCuts = BoxQp::kMaxSize - kMaxArmJoints - 1;

  // Unless it is `patient`, it soon gives up on a start: a fresh one is the better bet.
  Sqp(const Problem& problem, bool patient) : problem_(problem), patient_(patient) {}

  // Moves the point until it meets the ball and the cuts, or gets no nearer.
  Miss meet(Point& point);
  // Lowers the cost of a point that meets them, and keeps it so.
  Miss improve(Point& point);

  void clear_cuts() { cuts_added_ = 0; }
  // The oldest makes room.
  void add_cut(const Cut& cut) { cuts_[cuts_added_++ % kMaxCuts] = cut; }

  // The programmes solved so far, weighted by their size.
  size_t work() const { return work_; }

 private:
  struct Iterate : Linearised {
    Point point;
    std::array<double, kMaxCuts> spare;  // By how much it keeps each cut.
    double error;                        // The sum of the squares of the miss and the shortfalls.
  };

  size_t cut_count() const { return std::min(cuts_added_, kMaxCuts); }
  void evaluate(const Point& point, Iterate& iterate) const;
  void descend(int most_steps);
  void model_error(const Iterate& at, double damping);
  void model_curvature(const Iterate& at, const Miss& multipliers);
  void model_cost(const Cost& cost, double weight);
  double solve(const Iterate& at, double radius, Point& step);

  const Problem& problem_;
  bool patient_;
  std::array<Cut, kMaxCuts> cuts_;
  size_t cuts_added_ = 0;
  size_t work_ = 0;
  BoxQp qp_;
  std::array<Iterate, 3> iterates_;
  Iterate* current_ = &iterates_[0];
  Iterate* trial_ = &iterates_[1];
  Iterate* best_ = &iterates_[2];
};

}  // namespace sinew::catching
