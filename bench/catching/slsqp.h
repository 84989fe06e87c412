// The catch planner's problem in the hands of NLopt's SLSQP: a peer, and a second opinion.
#pragma once

#include "bench/catching/throws.h"
#include "components/catching/clearance.h"
#include "components/catching/problem.h"

namespace sinew::bench {

class SlsqpSearch {
 public:
  explicit SlsqpSearch(const Arena& arena);

  // Optimises from as many starts as the planner has, and keeps the catches.
  void search(const Throw& thrown);
  // Whether the way to one of those is clear.
  bool any_clear();

 private:
  catching::Point point_of(const double* shares, catching::Point& widths,
                           catching::Point& drifts) const;
  double cost(const double* shares, double* gradient) const;
  void miss(const double* shares, double* values, double* gradients) const;

  const Arena& arena_;
  catching::Problem problem_;
  catching::Clearance clearance_;
  catching::Start start_;
  std::array<Vec3d, 2> across_{};  // The flight.
  std::vector<catching::Point> catches_;
};

}  // namespace sinew::bench
