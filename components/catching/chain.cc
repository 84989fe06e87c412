#include "components/catching/chain.h"

#include <sinew/robot/kinematics.h>

#include <numbers>
#include <stdexcept>

namespace sinew::catching {
namespace {

using Movement = robot::Link::Motion;

Transformd with_z_along(Vec3d axis) {
  const Vec3d side = cross(std::abs(axis.x) < 0.7 ? Vec3d{1, 0, 0} : Vec3d{0, 1, 0}, axis);
  const Vec3d x = 1 / norm(side) * side;
  return {x, cross(axis, x), axis, {}};
}

// To 1e-10, and several times as fast as the library's: Taylor's series for the half of what is
// left after whole half turns.
std::pair<double, double> sine_and_cosine(double angle) {
  const auto halves =
      static_cast<int64_t>(angle * std::numbers::inv_pi + std::copysign(0.5, angle));
  const double x = (angle - halves * std::numbers::pi) / 2;
  const double x2 = x * x;
  const double x4 = x2 * x2;
  const double s =
      x * (1 - x2 * (1.0 / 6) +
           x4 * (1.0 / 120 - x2 * (1.0 / 5040) + x4 * (1.0 / 362880 - x2 * (1.0 / 39916800))));
  const double c = 1 - x2 / 2 +
                   x4 * (1.0 / 24 - x2 * (1.0 / 720) +
                         x4 * (1.0 / 40320 - x2 * (1.0 / 3628800) + x4 * (1.0 / 479001600)));
  const double sign = 1 - 2 * (halves & 1);
  return {sign * 2 * s * c, sign * (c * c - s * s)};
}

}  // namespace

Chain::Chain(const robot::Model& model, std::span<const size_t> joints, size_t frame)
    : model_(model) {
  size_t moving = 0;
  for (size_t index = frame; index != 0; index = model.links[index].parent) {
    Step step{&model.links[index], {}};
    const auto found = std::ranges::find(joints, step.link->joint);
    if (step.link->motion != Movement::kFixed && found != joints.end()) {
      step.joint = found - joints.begin();
      ++moving;
    }
    path_.insert(path_.begin(), step);
  }
  if (moving > kMaxStages) {
    throw std::invalid_argument("the arm has over 16 moving links up to its catch frame");
  }
  stages_.reserve(moving);
}

void Chain::mount(std::span<const double> configuration) {
  stages_.clear();
  tip_ = {};
  for (const auto& [link, joint] : path_) {
    if (joint) {
      const Transformd turned = with_z_along(link->axis);
      stages_.push_back({tip_ * link->origin * turned, link, *joint});
      tip_ = turned.inverse();
    } else {
      tip_ = tip_ * robot::pose_in_parent(*link, configuration);
    }
  }
}

void Chain::pose(std::span<const double> positions, HandPose& hand) const {
  std::array<Vec3d, kMaxStages> pivots;
  Transformd frame;
  hand.count = stages_.size();
  for (size_t k = 0; k < hand.count; ++k) {
    const auto& [before, link, joint] = stages_[k];
    const double amount = link->multiplier * positions[joint] + link->offset;
    frame = frame * before;
    pivots[k] = frame.origin;
    if (link->motion == Movement::kPrismatic) {
      frame.origin = frame.origin + amount * frame.z;
      hand.stages[k] = {{}, link->multiplier * frame.z, {}, joint};
    } else {
      const auto [s, c] = sine_and_cosine(amount);
      const Vec3d x = frame.x;
      frame.x = c * x + s * frame.y;
      frame.y = c * frame.y - s * x;
      hand.stages[k] = {link->multiplier * frame.z, {}, {}, joint};
    }
  }
  hand.place = frame(tip_.origin);
  hand.facing = frame.rotate(tip_.z);
  for (size_t k = 0; k < hand.count; ++k) {
    HandPose::Stage& stage = hand.stages[k];
    stage.place_rate = stage.place_rate + cross(stage.spin, hand.place - pivots[k]);
    stage.facing_rate = cross(stage.spin, hand.facing);
  }
}

// A path from the first axis to the tip, by way of a point on each axis, keeps its length as the
// joints turn. Each point slides along its axis to where the path is shortest.
robot::Sphere Chain::reach() const {
  const size_t count = stages_.size();
  std::array<Vec3d, kMaxStages + 1> points;
  std::array<Vec3d, kMaxStages> axes;
  Transformd frame;
  double length = 0;
  for (size_t k = 0; k < count; ++k) {
    frame = frame * stages_[k].before;
    points[k] = frame.origin;
    axes[k] = frame.z;
    if (const robot::Link& link = *stages_[k].link; link.motion == Movement::kPrismatic) {
      const robot::Joint& joint = model_.joints[link.joint];
      length += std::abs(link.multiplier) * std::max(-joint.lowest, joint.highest) +
                std::abs(link.offset);
    }
  }
  points[count] = frame(tip_.origin);
  for (int round = 0; round < 3; ++round) {
    for (size_t k = count; k-- > 0;) {
      const Vec3d next = points[k + 1] - points[k];
      const Vec3d last = k == 0 ? next : points[k - 1] - points[k];
      const double next_off = norm(cross(next, axes[k])) + 1e-9;
      const double last_off = norm(cross(last, axes[k])) + 1e-9;
      const double slide = dot(last_off * next + next_off * last, axes[k]) / (next_off + last_off);
      points[k] = points[k] + slide * axes[k];
    }
  }
  for (size_t k = 0; k < count; ++k) length += norm(points[k + 1] - points[k]);
  return {points[0], length};
}

}  // namespace sinew::catching
