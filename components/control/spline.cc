#include "components/control/spline.h"

namespace sinew::control {
namespace {

// By how much a trajectory may exceed a limit. The setpoints do not follow it there.
constexpr double kExcessShare = 1.001;
constexpr double kExcessDistance = 1e-4;
constexpr double kRestingSpeed = 1e-4;
constexpr double kLargest = 1e6;

// Between knots that are very close, rounding errors alone would make a large acceleration.
Cubic cubic_for(const Sample& from, const Sample& to, double time, double duration,
                double acceleration) {
  const double change = to.velocity - from.velocity;
  const double surplus = to.position - from.position - (from.velocity + change / 2) * duration;
  const double rounding = 1e-13 * (1 + std::abs(from.position) + std::abs(from.velocity * time));
  if (std::abs(surplus) > rounding || std::abs(change) > acceleration * duration + 1e-9) {
    return Cubic::between(from, to, duration);
  }
  return {
      {from.position, from.velocity, std::clamp(change / duration, -acceleration, acceleration)}};
}

std::optional<Note> check_limits(const Cubic& cubic, double duration, const Limits& limits) {
  const double acceleration = cubic.accelerations(0, duration).magnitude();
  if (!(acceleration <= limits.acceleration * kExcessShare)) {
    return Note("an acceleration of {:.4g}, and its limit is {:.4g}", acceleration,
                limits.acceleration);
  }
  const double velocity = cubic.velocities(0, duration).magnitude();
  if (!(velocity <= limits.velocity * kExcessShare)) {
    return Note("a velocity of {:.4g}, and its limit is {:.4g}", velocity, limits.velocity);
  }
  const Interval range = cubic.positions(0, duration);
  if (limits.positions.holds(range, kExcessDistance)) return {};
  return Note("a position of {:.5g}, and its limits are {:.5g} and {:.5g}",
              range.highest > limits.positions.highest ? range.highest : range.lowest,
              limits.positions.lowest, limits.positions.highest);
}

}  // namespace

std::optional<Note> check_form(const robot::Trajectory& trajectory) {
  const size_t knots = trajectory.times.size();
  const size_t width = trajectory.joints.size();
  if (knots == 0 || knots > kKnotCapacity) {
    return Note("it has {} knots, and must have from 1 to {}", knots, kKnotCapacity);
  }
  if (trajectory.positions.size() != knots * width ||
      trajectory.velocities.size() != knots * width) {
    return Note("it has {} positions and {} velocities for {} knots of {} joints",
                trajectory.positions.size(), trajectory.velocities.size(), knots, width);
  }
  const auto usable = [](double value) { return std::abs(value) <= kLargest; };
  for (size_t k = 0; k < knots; ++k) {
    const auto row = [&](const std::vector<double>& all) {
      return std::span(all).subspan(k * width, width);
    };
    if (!usable(trajectory.times[k]) || !std::ranges::all_of(row(trajectory.positions), usable) ||
        !std::ranges::all_of(row(trajectory.velocities), usable)) {
      return Note("knot {} has a number that is not finite, or over a million", k);
    }
    if (k > 0 && trajectory.times[k] <= trajectory.times[k - 1]) {
      return Note("the time of knot {} is not after that of knot {}", k, k - 1);
    }
  }
  return {};
}

std::optional<Note> Spline::assign(const robot::Trajectory& trajectory, size_t column,
                                   const Limits& limits) {
  const auto knot = [&](size_t k) {
    const size_t place = k * trajectory.joints.size() + column;
    return Sample{trajectory.positions[place], trajectory.velocities[place]};
  };
  size_ = trajectory.times.size();
  for (size_t k = 0; k < size_; ++k) {
    const double time = trajectory.times[k];
    const bool last = k + 1 == size_;
    const double duration = last ? 0 : trajectory.times[k + 1] - time;
    pieces_[k] = {time, last
                            ? Cubic{{knot(k).position}}
                            : cubic_for(knot(k), knot(k + 1), time, duration, limits.acceleration)};
    if (const auto excess = check_limits(pieces_[k].cubic, duration, limits)) {
      return Note("from knot {} on it has {}", k, excess->text());
    }
  }
  if (const double speed = knot(size_ - 1).velocity; std::abs(speed) > kRestingSpeed) {
    return Note("it ends at a velocity of {:.4g}, and not at rest", speed);
  }
  double& goal = pieces_[size_ - 1].cubic.start.position;
  goal = limits.positions.clamp(goal);
  return {};
}

size_t Spline::piece_at(double time) const {
  const auto later = std::span(pieces_).subspan(1, size_ - 1);
  return std::ranges::upper_bound(later, time, {}, &Piece::time) - later.begin();
}

template <class Visit>
void Spline::walk(double from, double to, const Visit& visit) const {
  if (from < start()) {
    const Sample& first = pieces_[0].cubic.start;
    visit(Cubic{{first.position, first.velocity}}, from - start(), std::min(to - start(), 0.0));
  }
  for (size_t k = piece_at(from); k < size_ && pieces_[k].time < to; ++k) {
    const Piece& piece = pieces_[k];
    const double until = k + 1 < size_ ? std::min(to, pieces_[k + 1].time) : to;
    visit(piece.cubic, std::max(from - piece.time, 0.0), until - piece.time);
  }
}

Sample Spline::at(double time) const {
  const Piece& piece = pieces_[piece_at(time)];
  const Sample& first = piece.cubic.start;
  if (time < piece.time) return Cubic{{first.position, first.velocity}}.at(time - piece.time);
  return piece.cubic.at(time - piece.time);
}

Interval Spline::positions(double from, double to) const {
  Interval range = Interval::at(at(to).position);
  walk(from, to, [&](const Cubic& cubic, double a, double b) { range.add(cubic.positions(a, b)); });
  return range;
}

Spline::Demand Spline::demand(double from, double to) const {
  constexpr Interval kNothing{HUGE_VAL, -HUGE_VAL};
  Demand all{kNothing, kNothing};
  walk(from, to, [&](const Cubic& cubic, double a, double b) {
    all.velocities.add(cubic.velocities(a, b));
    all.accelerations.add(cubic.accelerations(a, b));
  });
  return all;
}

}  // namespace sinew::control
