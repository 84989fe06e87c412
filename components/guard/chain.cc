#include "components/guard/chain.h"

#include <sinew/robot/kinematics.h>

#include <algorithm>

namespace sinew::guard {
namespace {

Vec3 velocity(const Axis& axis, Vec3 point) {
  return axis.slides ? axis.direction : cross(axis.direction, point - axis.point);
}

float turn_of(const Axis& axis) { return axis.slides ? 0 : axis.half; }

// How much a bound overstates, roughly, as joints are added from a point inwards.
struct Excess {
  void add(const Axis& axis, Vec3 point) {
    const float step = axis.half * norm(velocity(axis, point));
    total += turn_of(axis) * (travel + step / 2);
    travel += step;
  }

  float travel = 0;
  float total = 0;
};

}  // namespace

Transformd joint_motion(bool slides, Vec3d axis, double amount) {
  return slides ? Transformd{.origin = amount * axis} : robot::rotation(axis, amount);
}

Chain::Chain(const Skeleton& skeleton)
    : skeleton_(&skeleton), lines_(skeleton.longest_way), axes_(skeleton.longest_way) {}

void Chain::place(const Span& span, std::span<const PlacedBody> bodies) {
  span_ = &span;
  first_ = bodies[span.first].pose;
  second_ = bodies[span.second].pose;
  for (size_t i = 0; i < span.way.size(); ++i) {
    const PlacedBody& placed = bodies[span.way[i]];
    lines_[i] = {placed.pose.origin, placed.direction, placed.half};
  }
  round();
}

void Chain::take_half(const Chain& whole, Cut cut) {
  span_ = whole.span_;
  first_ = whole.first_;
  second_ = whole.second_;
  const size_t count = span_->way.size();
  std::copy_n(whole.lines_.begin(), count, lines_.begin());
  // Joints that mimic each other are halved together, so the middle stays a true configuration.
  for (size_t i = 0; i < count; ++i) {
    if (body(i).joint != cut.joint) continue;
    Line& line = lines_[i];
    line.half /= 2;
    Transformd motion = joint_motion(body(i).slides, line.direction,
                                     std::copysign(line.half, cut.side * body(i).multiplier));
    motion.origin = motion.origin + line.point - motion.rotate(line.point);
    const bool rising = i < span_->rising;
    Transformd& carried = rising ? first_ : second_;
    carried = motion * carried;
    for (size_t k = rising ? 0 : i + 1; k < (rising ? i : count); ++k) {
      lines_[k].point = motion(lines_[k].point);
      lines_[k].direction = motion.rotate(lines_[k].direction);
    }
  }
  round();
  sweep_.pivot = whole.sweep_.pivot;
}

void Chain::round() {
  const size_t count = span_->way.size();
  for (size_t i = 0; i < count; ++i) {
    axes_[i] = {lines_[i].point.as<float>(), lines_[i].direction.as<float>(),
                static_cast<float>(lines_[i].half), body(i).slides};
  }
  sweep_ = {first_.as<float>(), second_.as<float>(), {axes_.data(), count}, span_->rising};
}

void Chain::choose_pivot(Vec3 first, Vec3 second) {
  first = sweep_.first(first);
  second = sweep_.second(second);
  // Each side takes joints for as long as its excess is the smaller.
  Excess from_first;
  Excess from_second;
  size_t low = 0;
  size_t high = sweep_.axes.size();
  while (low < high) {
    Excess next_first = from_first;
    Excess next_second = from_second;
    next_first.add(axes_[low], first);
    next_second.add(axes_[high - 1], second);
    if (next_first.total < next_second.total) {
      from_first = next_first;
      ++low;
    } else {
      from_second = next_second;
      --high;
    }
  }
  sweep_.pivot = low;
}

Cut Chain::choose_cut(Vec3 first, Vec3 second) const {
  // A joint counts for the length of its own step, even where no other turns that step.
  constexpr float kLeastTurn = 0.1F;
  first = sweep_.first(first);
  second = sweep_.second(second);
  size_t best = 0;
  float most = -1;
  const auto weigh = [&](Vec3 point, size_t count, auto place) {
    float turn = kLeastTurn;
    for (size_t k = 0; k < count; ++k) turn += turn_of(axes_[place(k)]);
    float travel = 0;
    for (size_t k = 0; k < count; ++k) {
      const Axis& axis = axes_[place(k)];
      const float step = axis.half * norm(velocity(axis, point));
      if (const float share = step * turn + turn_of(axis) * travel; share > most) {
        most = share;
        best = place(k);
      }
      turn -= turn_of(axis);
      travel += step;
    }
  };
  const size_t count = sweep_.axes.size();
  weigh(first, sweep_.pivot, [](size_t k) { return k; });
  weigh(second, count - sweep_.pivot, [&](size_t k) { return count - 1 - k; });

  const float closing = dot(second - first, velocity(axes_[best], first));
  const bool upper = (closing * body(best).multiplier > 0) == (best < span_->rising);
  return {body(best).joint, upper ? 1.0 : -1.0};
}

}  // namespace sinew::guard
