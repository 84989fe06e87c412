// Levenberg-Marquardt steps, in which a joint that would pass its limit is held there.
#include <fmt/core.h>
#include <sinew/robot/inverse_kinematics.h>
#include <sinew/robot/kinematics.h>

#include <algorithm>
#include <stdexcept>

#include "components/robot/sampling.h"

namespace sinew::robot {
namespace {

constexpr int kMaxIkSteps = 100;
constexpr double kLever = 0.3;  // The metres that weigh as much as a radian.

using Six = std::array<double, 6>;

Six weighted(const Twist& twist) {
  const Vec3d turn = kLever * twist.angular;
  return {twist.linear.x, twist.linear.y, twist.linear.z, turn.x, turn.y, turn.z};
}

// For a positive definite matrix.
Six solve_six(std::array<Six, 6> matrix, Six right) {
  for (size_t pivot = 0; pivot < 6; ++pivot) {
    for (size_t row = 0; row < 6; ++row) {
      if (row == pivot) continue;
      const double factor = matrix[row][pivot] / matrix[pivot][pivot];
      for (size_t k = pivot; k < 6; ++k) matrix[row][k] -= factor * matrix[pivot][k];
      right[row] -= factor * right[pivot];
    }
  }
  for (size_t row = 0; row < 6; ++row) right[row] /= matrix[row][row];
  return right;
}

// The axis times the angle of the turn that takes one frame to the other.
Vec3d turn_between(const Transformd& from, const Transformd& to) {
  const Vec3d sine = 0.5 * (cross(from.x, to.x) + cross(from.y, to.y) + cross(from.z, to.z));
  const double cosine = (dot(from.x, to.x) + dot(from.y, to.y) + dot(from.z, to.z) - 1) / 2;
  if (norm(sine) > 1e-9) return std::atan2(norm(sine), cosine) / norm(sine) * sine;
  if (cosine > 0) return sine;
  const Vec3d axis = std::ranges::max({from.x + to.x, from.y + to.y, from.z + to.z}, {},
                                      [](Vec3d v) { return norm(v); });
  return std::numbers::pi / norm(axis) * axis;
}

// Likewise for unit vectors.
Vec3d turn_between(Vec3d from, Vec3d to) {
  const Vec3d sine = cross(from, to);
  if (norm(sine) > 1e-9) return std::atan2(norm(sine), dot(from, to)) / norm(sine) * sine;
  if (dot(from, to) > 0) return sine;
  const Vec3d axis = cross(from, std::abs(from.x) < 0.5 ? Vec3d{1, 0, 0} : Vec3d{0, 1, 0});
  return std::numbers::pi / norm(axis) * axis;
}

class IkSearch {
 public:
  struct Point {
    std::vector<double> configuration;
    std::vector<Transformd> poses;
    Twist error;
    double cost = 0;
  };

  IkSearch(const Model& model, const IkGoal& goal, const IkOptions& options)
      : model_(model), goal_(goal), options_(options), axis_(1 / norm(goal.axis) * goal.axis) {
    for (size_t j = 0; j < model.joints.size(); ++j) {
      const bool chosen = options.joints.empty() || std::ranges::count(options.joints, j) > 0;
      if (chosen && model.moves(j, goal.link)) joints_.push_back(j);
    }
  }

  const std::vector<size_t>& joints() const { return joints_; }

  bool reached(const Point& point) const {
    return norm(point.error.linear) <= options_.position_tolerance &&
           norm(point.error.angular) <= options_.angle_tolerance;
  }

  Point descend(std::vector<double> start) const {
    Point point = evaluate(std::move(start));
    double damping = 1e-2;
    for (int step = 0; step < kMaxIkSteps && !reached(point) && damping < 1e3; ++step) {
      Point next = evaluate(advance(point, damping));
      if (next.cost < point.cost) {
        const bool stalled = next.cost > 0.9999 * point.cost;
        point = std::move(next);
        if (stalled) break;
        damping = std::max(damping / 4, 1e-12);
      } else {
        damping *= 8;
      }
    }
    return point;
  }

 private:
  Point evaluate(std::vector<double> configuration) const {
    for (const size_t j : joints_) {
      const Joint& joint = model_.joints[j];
      configuration[j] = std::clamp(configuration[j], joint.lowest, joint.highest);
    }
    Point point{std::move(configuration), std::vector<Transformd>(model_.links.size())};
    link_poses(model_, point.configuration, point.poses);
    const Transformd& pose = point.poses[goal_.link];
    point.error.linear = goal_.pose.origin - pose.origin;
    if (goal_.match == IkGoal::Match::kPose) {
      point.error.angular = turn_between(pose, goal_.pose);
    } else if (goal_.match == IkGoal::Match::kPositionAndAxis) {
      point.error.angular = turn_between(pose.rotate(axis_), goal_.pose.rotate(axis_));
    }
    for (const double part : weighted(point.error)) point.cost += part * part;
    return point;
  }

  // The Jacobian, without the turns that the goal leaves free.
  std::vector<Six> columns_at(const Point& point) const {
    std::vector<Twist> twists(model_.joints.size());
    jacobian(model_, point.poses, goal_.link, {}, twists);
    const Vec3d axis = point.poses[goal_.link].rotate(axis_);
    std::vector<Six> columns;
    columns.reserve(twists.size());
    for (Twist& twist : twists) {
      if (goal_.match == IkGoal::Match::kPosition) twist.angular = {};
      if (goal_.match == IkGoal::Match::kPositionAndAxis) {
        twist.angular = twist.angular - dot(twist.angular, axis) * axis;
      }
      columns.push_back(weighted(twist));
    }
    return columns;
  }

  std::vector<double> advance(const Point& point, double damping) const {
    const std::vector<Six> columns = columns_at(point);
    std::vector<double> next = point.configuration;
    std::vector<size_t> free = joints_;
    Six error = weighted(point.error);
    for (size_t held = 1; held > 0;) {
      std::array<Six, 6> matrix{};
      for (size_t row = 0; row < 6; ++row) {
        matrix[row][row] = damping;
        for (const size_t j : free) {
          for (size_t k = 0; k < 6; ++k) matrix[row][k] += columns[j][row] * columns[j][k];
        }
      }
      const Six pull = solve_six(matrix, error);
      held = std::erase_if(free, [&](size_t j) {
        double wanted = point.configuration[j];
        for (size_t k = 0; k < 6; ++k) wanted += columns[j][k] * pull[k];
        next[j] = std::clamp(wanted, model_.joints[j].lowest, model_.joints[j].highest);
        if (next[j] == wanted) return false;
        for (size_t k = 0; k < 6; ++k)
          error[k] -= columns[j][k] * (next[j] - point.configuration[j]);
        return true;
      });
    }
    return next;
  }

  const Model& model_;
  const IkGoal& goal_;
  const IkOptions& options_;
  Vec3d axis_;
  std::vector<size_t> joints_;
};

void check_ik_arguments(const Model& model, const IkGoal& goal, std::span<const double> start,
                        const IkOptions& options) {
  const auto require = [](bool holds, const char* demand) {
    if (!holds) throw std::invalid_argument(fmt::format("inverse kinematics needs {}", demand));
  };
  require(goal.link < model.links.size(), "a link of the model");
  require(goal.pose.rigid(), "a pose that is a rotation and a finite shift");
  require(std::isnormal(norm(goal.axis)), "an axis that is finite and not zero");
  require(start.size() == model.joints.size() &&
              std::ranges::all_of(start, [](double v) { return std::isfinite(v); }),
          "a finite start for each joint");
  require(std::ranges::all_of(options.joints, [&](size_t j) { return j < model.joints.size(); }),
          "joints of the model");
  require(options.position_tolerance > 0 && options.angle_tolerance > 0, "tolerances above 0");
  require(options.restarts >= 0, "0 or more restarts");
}

}  // namespace

IkResult inverse_kinematics(const Model& model, const IkGoal& goal, std::span<const double> start,
                            const IkOptions& options) {
  check_ik_arguments(model, goal, start, options);
  const IkSearch search(model, goal, options);
  std::mt19937_64 random(options.seed);
  std::vector<double> from(start.begin(), start.end());
  IkSearch::Point best;
  IkResult result;
  int refused = 0;
  for (int left = options.restarts; left >= 0 && !result.solved; --left) {
    IkSearch::Point point = search.descend(from);
    if (search.reached(point)) {
      result.solved = !options.accept || options.accept(point.configuration);
      refused += result.solved ? 0 : 1;
    }
    if (result.solved || left == options.restarts || point.cost < best.cost)
      best = std::move(point);
    for (const size_t j : search.joints()) from[j] = random_position(model.joints[j], random);
  }
  result.configuration = std::move(best.configuration);
  result.position_error = norm(best.error.linear);
  result.angle_error = norm(best.error.angular);
  if (result.solved) return result;
  const std::string& link = model.links[goal.link].name;
  if (refused > 0) {
    result.failure = fmt::format("each of the {} solutions for '{}' was refused", refused, link);
  } else if (search.joints().empty()) {
    result.failure = fmt::format("none of the joints moves '{}'", link);
  } else {
    result.failure = fmt::format("'{}' came no nearer to its goal than {:.3g} m and {:.3g} rad",
                                 link, result.position_error, result.angle_error);
  }
  return result;
}

}  // namespace sinew::robot
