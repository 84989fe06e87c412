#include "bench/catching/slsqp.h"

#include <nlopt.h>

#include "components/catching/admission.h"
#include "components/catching/search.h"

namespace sinew::bench {

using catching::Point;

SlsqpSearch::SlsqpSearch(const Arena& arena)
    : arena_(arena), problem_(arena.model, arena.options), clearance_(arena.model, arena.options) {}

// A joint's variable is its share of what it can reach by the time. That leaves SLSQP with plain
// bounds, and keeps it where the cost is defined.
Point SlsqpSearch::point_of(const double* shares, Point& widths, Point& drifts) const {
  Point point{};
  const double time = point[problem_.size()] = shares[problem_.size()];
  for (size_t j = 0; j < problem_.size(); ++j) {
    const catching::Reachable range = catching::reachable(problem_.joints[j], time);
    widths[j] = range.high - range.low;
    drifts[j] = range.low_rate + shares[j] * (range.high_rate - range.low_rate);
    point[j] = range.low + shares[j] * widths[j];
  }
  return point;
}

double SlsqpSearch::cost(const double* shares, double* gradient) const {
  Point widths;
  Point drifts;
  const size_t time = problem_.size();
  const catching::Cost cost = problem_.cost(point_of(shares, widths, drifts));
  if (!gradient) return cost.value;
  gradient[time] = cost.gradient[time];
  for (size_t j = 0; j < time; ++j) {
    gradient[j] = cost.gradient[j] * widths[j];
    gradient[time] += cost.gradient[j] * drifts[j];
  }
  return cost.value;
}

void SlsqpSearch::miss(const double* shares, double* values, double* gradients) const {
  Point widths;
  Point drifts;
  const size_t time = problem_.size();
  catching::Linearised at;
  problem_.linearise(point_of(shares, widths, drifts), at);
  const auto write = [&](const catching::Miss& miss, double factor, double* to, size_t stride) {
    const std::array five{miss.place.x, miss.place.y, miss.place.z, dot(miss.facing, across_[0]),
                          dot(miss.facing, across_[1])};
    for (size_t row = 0; row < five.size(); ++row) to[row * stride] = factor * five[row];
  };
  write(at.miss, 1, values, 1);
  if (!gradients) return;
  for (size_t j = 0; j < time; ++j) {
    write(at.by[j], widths[j], gradients + j, time + 1);
    at.by[time].add(drifts[j], at.by[j]);
  }
  write(at.by[time], 1, gradients + time, time + 1);
}

void SlsqpSearch::search(const Throw& thrown) {
  catches_.clear();
  start_ = thrown.start();
  catching::Plan refusal;
  if (!catching::admit(arena_.model, arena_.options, start_, problem_.joints, refusal)) return;
  if (clearance_.begin(start_, 1)) return;
  problem_.chain.mount(start_.positions);
  problem_.course.follow(thrown.flight);
  problem_.mode = thrown.mode;
  problem_.earliest = 0;
  for (const catching::JointStart& joint : problem_.joints) {
    problem_.earliest = std::max(problem_.earliest, joint.stopping_time());
  }
  problem_.latest = clearance_.follow(problem_.course, arena_.options.horizon).time;
  const catching::Window window = problem_.window();
  if (window.first > window.last) return;

  const size_t time = problem_.size();
  nlopt_opt solver = nlopt_create(NLOPT_LD_SLSQP, time + 1);
  nlopt_set_lower_bounds1(solver, 0);
  nlopt_set_upper_bounds1(solver, 1);
  nlopt_set_lower_bound(solver, time, problem_.earliest);
  nlopt_set_upper_bound(solver, time, problem_.latest);
  nlopt_set_min_objective(
      solver,
      [](unsigned, const double* x, double* gradient, void* self) {
        return static_cast<SlsqpSearch*>(self)->cost(x, gradient);
      },
      this);
  constexpr std::array kTolerances{4e-3, 4e-3, 4e-3, 4e-3, 4e-3};
  nlopt_add_equality_mconstraint(
      solver, kTolerances.size(),
      [](unsigned, double* values, unsigned, const double* x, double* gradients, void* self) {
        static_cast<SlsqpSearch*>(self)->miss(x, values, gradients);
      },
      this, kTolerances.data());
  nlopt_set_ftol_rel(solver, 1e-3);
  nlopt_set_maxeval(solver, 60);

  for (size_t k = 0; k < arena_.options.starts; ++k) {
    Point shares = catching::spread_start(problem_, k, window.first, window.last);
    for (size_t j = 0; j < time; ++j) {
      const catching::Reachable range = catching::reachable(problem_.joints[j], shares[time]);
      shares[j] = (shares[j] - range.low) / (range.high - range.low + 1e-12);
    }
    const Vec3d heading = problem_.course.at(shares[time]).velocity;
    across_ = {cross(heading, {0, 0, 1}), cross(heading, cross(heading, {0, 0, 1}))};
    for (Vec3d& axis : across_) axis = 1 / norm(axis) * axis;
    double least = 0;
    nlopt_optimize(solver, shares.data(), &least);
    Point widths;
    Point drifts;
    const Point point = point_of(shares.data(), widths, drifts);
    catching::Linearised at;
    problem_.linearise(point, at);
    if (at.miss.tolerable()) catches_.push_back(point);
  }
  nlopt_destroy(solver);
}

bool SlsqpSearch::any_clear() {
  return std::ranges::any_of(
      catches_, [&](const Point& point) { return !clearance_.check(problem_.motion(point)); });
}

}  // namespace sinew::bench
