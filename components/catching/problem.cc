#include "components/catching/problem.h"

namespace sinew::catching {
namespace {

constexpr double kRounding = 0.02;
// The latest catch leaves most joints a choice. This much of the soft cost makes it for them.
constexpr double kTieBreak = 1e-3;
constexpr double kAnchorWeight = 0.5;

// Adds weight * demand^power. Towards the kink the model is a parabola that has its apex there.
template <int kPower>
void add_demand(const Demand& demand, double weight, size_t joint, size_t time, Cost& cost) {
  const double d = demand.value;
  const double base = kPower == 2 ? weight : weight * d * d;
  const double slope = kPower * base * d;
  const double bend = kPower * (kPower - 1) * base;
  cost.value += base * d * d;
  cost.gradient[joint] += slope * demand.by_goal;
  cost.gradient[time] += slope * demand.by_time;
  cost.diagonal[joint] +=
      std::max(bend * demand.by_goal * demand.by_goal,
               slope * std::abs(demand.by_goal) / (std::abs(demand.from_kink) + 1e-9));
  cost.with_time[joint] += bend * demand.by_goal * demand.by_time;
  cost.diagonal[time] += bend * demand.by_time * demand.by_time;
}

}  // namespace

Problem::Problem(const robot::Model& model, const Options& options)
    : chain(model, options.joints, options.frame),
      course(options.horizon),
      joints(options.joints.size()),
      place_scale(1 / options.position_tolerance),
      facing_scale(0.5 / std::sin(options.angle_tolerance / 2)) {}

Window Problem::window() const {
  constexpr double kStep = 0.004;
  const robot::Sphere reach = chain.reach();
  Window window{latest + 1e-9, earliest, 1e9};
  for (int step = 0; step * kStep < latest + kStep; ++step) {
    const double time = std::min(step * kStep, latest);
    const Course::Ball ball = course.at(time);
    const double beyond = norm(ball.position - reach.centre) - reach.radius - 1 / place_scale;
    window.beyond = std::min(window.beyond, beyond);
    if (beyond > kStep * norm(ball.velocity) || time + kStep < earliest) continue;
    window.first = std::min(window.first, std::max(time, earliest));
    window.last = std::max(window.last, time);
  }
  return window;
}

void Problem::confine(Point& point) const {
  const double time = point[size()] = std::clamp(point[size()], earliest, latest);
  for (size_t j = 0; j < size(); ++j) {
    const Reachable range = reachable(joints[j], time);
    point[j] = std::clamp(point[j], range.low, range.high);
  }
}

void Problem::linearise(const Point& point, Linearised& result) const {
  chain.pose(point, result.hand);
  const Course::Ball& ball = result.ball = course.at(point[size()]);
  const double slowness = 1 / (norm(ball.velocity) + 1e-9);
  const Vec3d heading = slowness * ball.velocity;
  const Vec3d turning = slowness * (ball.acceleration - dot(ball.acceleration, heading) * heading);

  result.miss = {place_scale * (result.hand.place - ball.position),
                 facing_scale * (result.hand.facing + heading)};
  std::fill_n(result.by.begin(), size(), Miss{});
  for (const HandPose::Stage& stage : std::span(result.hand.stages.data(), result.hand.count)) {
    result.by[stage.joint].add(1,
                               {place_scale * stage.place_rate, facing_scale * stage.facing_rate});
  }
  result.by[size()] = {-place_scale * ball.velocity, facing_scale * turning};
}

// The means of the squares and of the fourth powers. Their roots would have the same minima.
Cost Problem::cost(const Point& point) const {
  const size_t time = size();
  Cost cost;
  const double share = (mode == Mode::kLatest ? kTieBreak : 1.0) / size();
  for (size_t j = 0; j < size(); ++j) {
    const JointStart& joint = joints[j];
    if (mode == Mode::kCool) {
      add_demand<4>(least_time(joint, point[j], kRounding), share, j, time, cost);
    } else {
      add_demand<2>(least_acceleration(joint, point[j], point[time], kRounding),
                    share / (joint.max_acceleration * joint.max_acceleration), j, time, cost);
    }
    if (anchor) {
      const double strayed = point[j] - (*anchor)[j];
      add_demand<2>({strayed, 1, 0, 1e9}, kAnchorWeight, j, time, cost);
    }
  }
  if (mode == Mode::kLatest) {
    cost.value -= point[time];
    cost.gradient[time] -= 1;
  }
  return cost;
}

Motion Problem::motion(const Point& point) const {
  const double time = point[size()];
  Point goals = point;
  double needed = 1e-3;
  for (size_t j = 0; j < size(); ++j) {
    if (time < joints[j].stopping_time()) goals[j] = joints[j].stopping_place();
    if (mode == Mode::kCool) needed = std::max(needed, least_time(joints[j], goals[j]).value);
  }
  return {joints, goals, mode == Mode::kCool ? std::min(needed, time) : time};
}

}  // namespace sinew::catching
