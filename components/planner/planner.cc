#include <fmt/format.h>
#include <sinew/planner/planner.h>

#include <numbers>

#include "components/planner/optimise.h"
#include "components/planner/search.h"
#include "components/planner/shorten.h"
#include "components/planner/timing.h"

namespace sinew::planner {
namespace {

constexpr double kLimitTolerance = 1e-6;

void require(bool holds, const char* otherwise) {
  if (!holds) throw std::invalid_argument(otherwise);
}

bool finite(std::span<const double> values) {
  return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
}

void check_joints(const robot::Model& model, std::span<const size_t> joints,
                  std::span<const double> configuration) {
  require(!joints.empty(), "there must be a joint to move");
  std::bitset<robot::kMaxJoints> seen;
  for (const size_t joint : joints) {
    require(joint < model.joints.size() && !seen[joint], "a joint is unknown or named twice");
    seen[joint] = true;
  }
  require(configuration.size() == model.joints.size() && finite(configuration),
          "a configuration must have a finite number for each joint of the robot");
}

std::optional<std::string> out_of_limits(const robot::Joint& joint, double position) {
  if (position >= joint.lowest - kLimitTolerance && position <= joint.highest + kLimitTolerance) {
    return std::nullopt;
  }
  return fmt::format("the joint '{}' is at {:.7g}, outside its limits of {:.7g} to {:.7g}",
                     joint.name, position, joint.lowest, joint.highest);
}

}  // namespace

double Plan::length() const {
  double sum = 0;
  for (size_t i = 1; i < path.size(); ++i) {
    double squared = 0;
    for (size_t j = 0; j < path[i].size(); ++j) squared += std::pow(path[i][j] - path[i - 1][j], 2);
    sum += std::sqrt(squared);
  }
  return sum;
}

struct Planner::State {
  explicit State(robot::Model given) : model(std::move(given)) {}

  static bool fail(Plan& plan, Outcome outcome, std::string reason) {
    plan.outcome = outcome;
    plan.reason = std::move(reason);
    return false;
  }

  bool set_ends(const Request& request, Plan& plan) {
    check_joints(model, request.joints, request.start);
    require(request.goal.size() == request.joints.size() && finite(request.goal),
            "the goal must have a finite number for each joint that may move");
    for (auto* point : {&start, &goal, &lowest, &highest}) point->assign(request.joints.size(), 0);
    for (size_t j = 0; j < request.joints.size(); ++j) {
      const robot::Joint& joint = model.joints[request.joints[j]];
      const double origin = request.start[request.joints[j]];
      if (const auto flaw = out_of_limits(joint, origin)) {
        return fail(plan, Outcome::kBadStart, "at the start, " + *flaw);
      }
      if (const auto flaw = out_of_limits(joint, request.goal[j])) {
        return fail(plan, Outcome::kBadGoal, "at the goal, " + *flaw);
      }
      const double travel = request.goal[j] - origin;
      if (std::abs(travel) > kMaxTravel) {
        return fail(plan, Outcome::kBadGoal,
                    fmt::format("the joint '{}' would have to move by more than {}", joint.name,
                                kMaxTravel));
      }
      goal[j] = travel;
      lowest[j] = std::max(joint.lowest - origin, std::min(travel, 0.0) - 2 * std::numbers::pi);
      highest[j] = std::min(joint.highest - origin, std::max(travel, 0.0) + 2 * std::numbers::pi);
    }
    checker.focus(request.joints, request.start);
    auto contact = checker.fixed_contact();
    if (!contact) contact = checker.contact(start);
    if (contact) return fail(plan, Outcome::kBadStart, "at the start, " + *contact);
    contact = checker.contact(goal);
    return !contact || fail(plan, Outcome::kBadGoal, "at the goal, " + *contact);
  }

  // Moves `start` on along the velocity, to where the robot can have stopped or turned.
  bool run_out(const Positions& velocity, const JointLimits& limits, Positions& end) {
    const double time = braking_time(velocity, limits.acceleration);
    const std::vector<float> origin = start;
    for (const double share : {0.8, 0.6, 0.5}) {
      bool within = true;
      for (size_t j = 0; j < start.size(); ++j) {
        start[j] = end[j] = share * time * velocity[j];
        within &=
            start[j] >= lowest[j] - kLimitTolerance && start[j] <= highest[j] + kLimitTolerance;
      }
      if (within && checker.clear(origin, start)) return true;
    }
    return false;
  }

  bool find_path(const Request& request, Plan& plan) {
    Random random(request.seed);
    const bool found = search.run(
        {start, goal, lowest, highest, request.max_samples, request.go_on}, random, path);
    plan.samples = search.samples();
    if (!found) {
      return fail(plan, Outcome::kNoPath,
                  fmt::format("no path was found with {} samples", plan.samples));
    }
    shorten(checker, random, path);
    return true;
  }

  // The ends are the request's own numbers.
  void report_path(const Request& request, Plan& plan) const {
    plan.path.assign(path.size(), request.goal);
    for (size_t j = 0; j < request.joints.size(); ++j) {
      const robot::Joint& joint = model.joints[request.joints[j]];
      const double origin = plan.path[0][j] = request.start[request.joints[j]];
      for (size_t i = 1; i + 1 < plan.path.size(); ++i) {
        plan.path[i][j] = std::clamp(origin + path[i][j], joint.lowest, joint.highest);
      }
    }
    plan.outcome = Outcome::kSolved;
  }

  robot::Model model;
  Checker checker{model};
  Search search{checker};
  std::vector<float> start, goal, lowest, highest;
  Polyline path;
};

Planner::Planner(robot::Model model) : state_(std::make_unique<State>(std::move(model))) {}
Planner::Planner(Planner&&) noexcept = default;
Planner& Planner::operator=(Planner&&) noexcept = default;
Planner::~Planner() = default;

const robot::Model& Planner::model() const { return state_->model; }
void Planner::set_world(World world) { state_->checker.set_world(std::move(world)); }

Plan Planner::plan(const Request& request) {
  Plan plan;
  if (state_->set_ends(request, plan) && state_->find_path(request, plan)) {
    state_->report_path(request, plan);
  }
  return plan;
}

Plan Planner::plan(const Request& request, const MotionOptions& options) {
  require(options.speed >= 1e-3 && options.speed <= 1 && options.acceleration >= 1e-3 &&
              options.acceleration <= 1,
          "the shares of the limits must be from 0.001 to 1");
  require(options.clearance >= 0 && options.self_clearance >= 0 &&
              options.clearance + options.self_clearance < 1e4,
          "a clearance must be from 0 to 10000 m");
  require(options.velocity.empty() ||
              (options.velocity.size() == request.joints.size() && finite(options.velocity)),
          "the velocity must have a finite number for each joint that may move, or none");
  State& s = *state_;
  Plan plan;
  if (!s.set_ends(request, plan)) return plan;
  JointLimits limits;
  for (const size_t joint : request.joints) {
    limits.velocity.push_back(options.speed * s.model.joints[joint].max_velocity);
    limits.acceleration.push_back(options.acceleration * s.model.joints[joint].max_acceleration);
  }
  const bool moving = braking_time(options.velocity, limits.acceleration) > 0;
  Positions run_out(request.joints.size());
  if (moving && !s.run_out(options.velocity, limits, run_out)) {
    State::fail(plan, Outcome::kTooFast, "there is no room to stop along the starting velocity");
    return plan;
  }
  if (!s.find_path(request, plan)) return plan;
  optimise(s.checker,
           {static_cast<float>(options.clearance), static_cast<float>(options.self_clearance)},
           s.lowest, s.highest, s.path);
  s.report_path(request, plan);
  if (moving) {
    for (size_t j = 0; j < run_out.size(); ++j) run_out[j] += plan.path[0][j];
    plan.path.insert(plan.path.begin() + 1, run_out);
  }
  plan.trajectory.joints = request.joints;
  time_path(s.checker, plan.path, limits, options, plan.trajectory);
  return plan;
}

std::optional<double> Planner::clear_until(const robot::Trajectory& trajectory,
                                           std::span<const double> configuration, double from) {
  const size_t n = trajectory.joints.size();
  const std::vector<double>& times = trajectory.times;
  check_joints(state_->model, trajectory.joints, configuration);
  require(!times.empty() && trajectory.positions.size() == times.size() * n &&
              trajectory.velocities.size() == times.size() * n && std::ranges::is_sorted(times),
          "a trajectory must have rising times, with a position and a velocity for each joint");
  require(finite(times) && finite(trajectory.positions) && finite(trajectory.velocities) &&
              !std::isnan(from),
          "a trajectory's numbers must be finite");
  const auto origin = std::span(trajectory.positions).first(n);
  for (size_t i = 0; i < trajectory.positions.size(); ++i) {
    require(std::abs(trajectory.positions[i] - origin[i % n]) <= 2 * kMaxTravel,
            "a trajectory moves a joint too far");
  }
  Positions focus(configuration.begin(), configuration.end());
  for (size_t j = 0; j < n; ++j) focus[trajectory.joints[j]] = origin[j];
  state_->checker.focus(trajectory.joints, focus);
  double reached = std::clamp(from, times.front(), times.back());
  for (auto knot = std::ranges::lower_bound(times, reached); knot != times.end(); ++knot) {
    if (!state_->checker.clear(piece_of(trajectory, reached, *knot, origin))) return reached;
    reached = *knot;
  }
  return std::nullopt;
}

}  // namespace sinew::planner
