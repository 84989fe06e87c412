// How fast the clock that all trajectories share may slow down and speed up.
//
// At a clock rate r, a joint on the spline q has the acceleration q'' r² + q' r'. So the limits
// bound r', and a robot that only changes r keeps its path. The clock is cut into fixed cells, each
// with one bound for all of it. Braking and its forecast use the same cells, and so the forecast is
// never short.
#pragma once

#include "components/control/spline.h"

namespace sinew::control {

struct Progress {
  double ahead = 0;  // Of the clock's present reading.
  double rate = 0;
};

class Pace {
 public:
  struct Stop {
    double ahead = 0;
    double duration = 0;  // In real time.
  };

  explicit Pace(const robot::Model& model);

  // Forgets all splines.
  void clear();
  // Adds one, with its own time at present. It must stay unchanged until clear(), or remove().
  void add(size_t joint, const Spline& spline, double time);
  // For a spline that has ended.
  void remove(size_t joint) { lanes_[joint].spline = nullptr; }
  void pass(double ahead) { present_ += ahead; }

  // After so long, with the rate going to `target` as fast as it may.
  Progress advance(Progress from, double target, double duration);
  // Where the clock comes to stand if it slows down as fast as it may.
  Stop stop(Progress from);

 private:
  struct Lane {
    const Spline* spline = nullptr;
    double offset = 0;
    double acceleration = 0;
  };
  // The most that the rate may change in a second. Between the rates 0 and 1 the true bound is
  // concave in r², so a straight line stays below it.
  struct Cell {
    uint64_t epoch = 0;
    int64_t index = 0;
    double at_rest = 0;
    double down_at_full = 0;
    double up_at_full = 0;
  };

  const Cell& cell(int64_t index);
  int64_t index_at(double clock) const;

  std::vector<Lane> lanes_;
  std::vector<Cell> cells_;
  double width_ = 0;
  double present_ = 0;
  double end_ = 0;
  uint64_t epoch_ = 1;
};

}  // namespace sinew::control
