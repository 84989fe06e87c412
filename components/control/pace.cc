#include "components/control/pace.h"

namespace sinew::control {
namespace {

constexpr int64_t kCells = 1024;
// Per second. It stands for no bound, where nothing moves.
constexpr double kSudden = 1000;

// A steady change of the rate that keeps the bound over `distance`. `square` is the rate's square
// at the start, and `sign` its direction.
double steady_change(double at_rest, double at_full, double square, double distance, double sign) {
  const double slope = at_full - at_rest;
  const double at_start = at_rest + slope * square;
  if (slope * sign >= 0) return std::max(at_start, 0.0);
  // The bound tightens on the way: take it where the distance ends, or the rate's range.
  return std::max(
      {at_start / (1 - 2 * sign * slope * distance), sign < 0 ? at_rest : at_full, 0.0});
}

}  // namespace

Pace::Pace(const robot::Model& model) : cells_(kCells) {
  double longest_stop = 0;
  for (const robot::Joint& joint : model.joints) {
    lanes_.push_back({.acceleration = joint.max_acceleration});
    longest_stop = std::max(longest_stop, joint.max_velocity / joint.max_acceleration);
  }
  width_ = std::clamp(longest_stop / 64, 0.002, 0.01);
}

void Pace::clear() {
  for (Lane& lane : lanes_) lane.spline = nullptr;
  present_ = 0;
  end_ = 0;
  ++epoch_;
}

void Pace::add(size_t joint, const Spline& spline, double time) {
  lanes_[joint].spline = &spline;
  lanes_[joint].offset = time - present_;
  end_ = std::max(end_, spline.end() - lanes_[joint].offset);
}

int64_t Pace::index_at(double clock) const { return static_cast<int64_t>(clock / width_); }

const Pace::Cell& Pace::cell(int64_t index) {
  Cell& cell = cells_[index % kCells];
  if (cell.epoch == epoch_ && cell.index == index) return cell;
  cell = {epoch_, index, kSudden, kSudden, kSudden};
  for (const Lane& lane : lanes_) {
    if (lane.spline == nullptr) continue;
    const double from = lane.offset + index * width_;
    const auto [velocities, accelerations] = lane.spline->demand(from, from + width_);
    const double speed = velocities.magnitude();
    if (speed == 0) continue;
    Interval gain{HUGE_VAL, -HUGE_VAL};  // Of speed, whichever way the joint moves.
    if (velocities.highest > 0) gain.add(accelerations);
    if (velocities.lowest < 0) gain.add({-accelerations.highest, -accelerations.lowest});
    cell.at_rest = std::min(cell.at_rest, lane.acceleration / speed);
    cell.down_at_full = std::min(cell.down_at_full, (lane.acceleration + gain.lowest) / speed);
    cell.up_at_full = std::min(cell.up_at_full, (lane.acceleration - gain.highest) / speed);
  }
  return cell;
}

Progress Pace::advance(Progress from, double target, double duration) {
  double clock = present_ + from.ahead;
  double rate = from.rate;
  for (int64_t index = index_at(clock); rate != target && duration > 0; ++index) {
    const Cell& bound = cell(index);
    const double sign = target > rate ? 1 : -1;
    const double distance = std::max((index + 1) * width_ - clock, 0.0);
    const double change =
        sign * steady_change(bound.at_rest, sign > 0 ? bound.up_at_full : bound.down_at_full,
                             rate * rate, distance, sign);
    const double at_border = std::sqrt(std::max(rate * rate + 2 * change * distance, 0.0));
    const bool arrives = sign * at_border >= sign * target;
    if (!arrives && distance == 0) continue;
    const double needed = arrives ? (target - rate) / change : 2 * distance / (rate + at_border);
    const double spent = std::min(needed, duration);
    clock += spent * (rate + change * spent / 2);
    rate = arrives && needed <= duration ? target : std::max(rate + change * spent, 0.0);
    duration -= spent;
  }
  return {clock - present_ + rate * duration, rate};
}

Pace::Stop Pace::stop(Progress from) {
  double clock = present_ + from.ahead;
  double rate = from.rate;
  double duration = 0;
  const int64_t first = index_at(clock);
  for (int64_t index = first; rate > 0; ++index) {
    if (index - first == kCells) {  // A bound on the work. The splines end at rest.
      const double left = std::max(end_ - clock, 0.0);
      return {clock + left - present_, duration + left / rate};
    }
    const Cell& bound = cell(index);
    const double distance = std::max((index + 1) * width_ - clock, 0.0);
    const double change =
        steady_change(bound.at_rest, bound.down_at_full, rate * rate, distance, -1);
    const double square = rate * rate - 2 * change * distance;
    const double next = std::sqrt(std::max(square, 0.0));
    const double covered = square >= 0 ? distance : rate * rate / (2 * change);
    clock += covered;
    duration += 2 * covered / (rate + next);
    rate = next;
  }
  return {clock - present_, duration};
}

}  // namespace sinew::control
