#include "components/catching/sqp.h"

#include <utility>

#include "components/catching/hot.h"

namespace sinew::catching {
namespace {

constexpr double kSolved = 1e-6;         // Of the error: 20 µm at the usual tolerance.
constexpr double kRadiansPerSecond = 5;  // How a step in time compares with a joint's.
constexpr double kCostWeight = 0.01;     // Against the error, which must dominate a programme.

Point operator+(Point a, const Point& b) {
  for (size_t i = 0; i < a.size(); ++i) a[i] += b[i];
  return a;
}

}  // namespace

SINEW_HOT void Sqp::evaluate(const Point& point, Iterate& iterate) const {
  iterate.point = point;
  problem_.confine(iterate.point);
  problem_.linearise(iterate.point, iterate);
  iterate.error = iterate.miss.squared();
  for (size_t c = 0; c < cut_count(); ++c) {
    double spare = -cuts_[c].least;
    for (size_t i = 0; i <= problem_.size(); ++i) spare += cuts_[c].normal[i] * iterate.point[i];
    iterate.spare[c] = spare;
    if (spare < 0) iterate.error += spare * spare;
  }
}

// Half of the error, by Gauss and Newton. Each cut has a slack variable, which follows the time.
SINEW_HOT void Sqp::model_error(const Iterate& at, double damping) {
  const size_t time = problem_.size();
  qp_.reset(time + 1 + cut_count());
  for (size_t i = 0; i <= time; ++i) {
    qp_.gradient[i] = dot(at.by[i], at.miss);
    for (size_t j = 0; j <= i; ++j) qp_.hessian[i][j] = qp_.hessian[j][i] = dot(at.by[i], at.by[j]);
    qp_.hessian[i][i] += damping * (i == time ? kRadiansPerSecond * kRadiansPerSecond : 1);
  }
  for (size_t c = 0; c < cut_count(); ++c) {
    const Point& normal = cuts_[c].normal;
    const size_t slack = time + 1 + c;
    const double shortfall = std::min(at.spare[c], 0.0);
    for (size_t i = 0; i <= time; ++i) {
      qp_.gradient[i] += normal[i] * shortfall;
      for (size_t j = 0; j <= time; ++j) qp_.hessian[i][j] += normal[i] * normal[j];
      qp_.hessian[i][slack] = qp_.hessian[slack][i] = -normal[i];
    }
    qp_.gradient[slack] = -shortfall;
    qp_.hessian[slack][slack] = 1;
    qp_.low[slack] = shortfall - at.spare[c];
    qp_.high[slack] = 1e3;
  }
}

// The second derivatives of multipliers · miss. A joint turns all that later ones do to the hand.
void Sqp::model_curvature(const Iterate& at, const Miss& multipliers) {
  const Vec3d pull = problem_.place_scale * multipliers.place;
  const Vec3d twist = problem_.facing_scale * multipliers.facing;
  for (size_t k = 0; k < at.hand.count; ++k) {
    const HandPose::Stage& later = at.hand.stages[k];
    const Vec3d moment = cross(later.place_rate, pull) + cross(later.facing_rate, twist);
    for (size_t i = 0; i <= k; ++i) {
      const HandPose::Stage& earlier = at.hand.stages[i];
      const double second = dot(earlier.spin, moment);
      qp_.hessian[earlier.joint][later.joint] += second;
      if (i != k) qp_.hessian[later.joint][earlier.joint] += second;
    }
  }
  qp_.hessian[problem_.size()][problem_.size()] -= dot(pull, at.ball.acceleration);
}

void Sqp::model_cost(const Cost& cost, double weight) {
  const size_t time = problem_.size();
  for (size_t i = 0; i <= time; ++i) {
    qp_.gradient[i] += weight * cost.gradient[i];
    qp_.hessian[i][i] += weight * cost.diagonal[i];
    qp_.hessian[i][time] += weight * cost.with_time[i];
    qp_.hessian[time][i] += weight * cost.with_time[i];
  }
}

// A joint's bounds move with the time. So its variable in the programme is its step less that
// drift, which leaves plain bounds. Gives the fall that the model predicts.
SINEW_HOT double Sqp::solve(const Iterate& at, double radius, Point& step) {
  const size_t time = problem_.size();
  Point drift{};
  for (size_t j = 0; j < time; ++j) {
    const Reachable range = reachable(problem_.joints[j], at.point[time]);
    const double share = (at.point[j] - range.low) / (range.high - range.low + 1e-12);
    drift[j] = range.low_rate + share * (range.high_rate - range.low_rate);
    qp_.low[j] = std::max(range.low - at.point[j], -radius);
    qp_.high[j] = std::min(range.high - at.point[j], radius);
    qp_.gradient[time] += drift[j] * qp_.gradient[j];
  }
  qp_.low[time] = std::max(problem_.earliest - at.point[time], -radius / kRadiansPerSecond);
  qp_.high[time] = std::min(problem_.latest - at.point[time], radius / kRadiansPerSecond);
  for (size_t i = 0; i < qp_.size; ++i) {
    double sum = qp_.hessian[i][time];
    for (size_t j = 0; j < time; ++j) sum += drift[j] * qp_.hessian[i][j];
    qp_.hessian[i][time] = sum;
  }
  for (size_t j = 0; j < time; ++j) qp_.hessian[time][time] += drift[j] * qp_.hessian[j][time];
  for (size_t i = 0; i < qp_.size; ++i) qp_.hessian[time][i] = qp_.hessian[i][time];

  BoxQp::Vector solution;
  const double fall = qp_.solve(solution);
  step = {};
  for (size_t i = 0; i <= time; ++i) step[i] = solution[i] + drift[i] * solution[time];
  work_ += qp_.size;
  return fall;
}

// Levenberg and Marquardt's method, with a damping that fades with the error.
void Sqp::descend(int most_steps) {
  double caution = 0.1;
  for (int count = 0; count < most_steps && current_->error > kSolved; ++count) {
    const double error = current_->error;
    model_error(*current_, caution * (error + 0.01));
    Point step;
    const double fall = 2 * solve(*current_, 1, step);
    if (fall < error * (patient_ ? 1e-3 : error < 4 ? 0.03 : 0.2)) break;
    evaluate(current_->point + step, *trial_);
    const double achieved = (error - trial_->error) / fall;
    if (achieved > 0) std::swap(current_, trial_);
    caution *= achieved > 0.6 ? 0.4 : achieved > 0.2 ? 1 : 5;
  }
}

Miss Sqp::meet(Point& point) {
  evaluate(point, *current_);
  descend(patient_ ? 60 : 8);
  point = current_->point;
  return current_->miss;
}

// Each step within a trust region is followed by a few that lead back to the ball.
Miss Sqp::improve(Point& point) {
  evaluate(point, *best_);
  Cost cost = problem_.cost(best_->point);
  Miss multipliers;
  double radius = 0.4;
  for (int count = 0; count < (patient_ ? 60 : 16) && radius > 1e-3; ++count) {
    // What is left of the miss is not this step's business, and would hide the cost.
    const Miss left = std::exchange(best_->miss, {});
    model_error(*best_, 1e-7);
    best_->miss = left;
    model_curvature(*best_, multipliers);
    model_cost(cost, kCostWeight);
    Point step;
    const double fall = solve(*best_, radius, step) / kCostWeight;
    if (fall < (problem_.mode == Mode::kLatest ? 5e-5 : 1e-3 * cost.value + 1e-9)) break;
    multipliers = {};
    double length = 0;
    for (size_t i = 0; i <= problem_.size(); ++i) {
      multipliers.add(step[i], best_->by[i]);
      length = std::max(length, std::abs(step[i]));
    }

    evaluate(best_->point + step, *current_);
    descend(4);
    const Cost next = problem_.cost(current_->point);
    const double achieved = current_->error < 25 * kSolved ? (cost.value - next.value) / fall : 0;
    if (achieved > 0) {
      std::swap(best_, current_);
      cost = next;
    }
    radius = achieved > 0.6 ? std::min(2 * radius, 0.8)
                            : std::min(radius, length) * (achieved > 0.2 ? 1 : 0.35);
  }
  point = best_->point;
  return best_->miss;
}

}  // namespace sinew::catching
