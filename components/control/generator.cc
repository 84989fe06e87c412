#include "components/control/generator.h"

#include <bitset>

#include "components/control/follower.h"

namespace sinew::control {
namespace {

// How long before it is due a queued trajectory becomes part of the reach.
constexpr double kNotice = 3 * kStep;
// A joint that is off its spline may change its velocity against it by twice its acceleration. A
// reach allows for that over two steps.
constexpr double kClosingTime = 4 * kStep;
// A reach is so much wider, against rounding.
constexpr double kRim = 1e-7;
// A start position so little beyond a limit is taken to be on it.
constexpr double kSensorNoise = 1e-3;

}  // namespace

Generator::Generator(const robot::Model& model, Tolerances tolerances)
    : model_(model),
      tolerances_(tolerances),
      splines_(3 * model.joints.size()),
      axes_(model.joints.size()),
      paces_{Pace(model), Pace(model)} {
  for (size_t j = 0; j < size(); ++j) {
    axes_[j].limits = Limits::of(model.joints[j]);
    axes_[j].followed.spline = &splines_[3 * j];
    axes_[j].queued.spline = &splines_[3 * j + 1];
    axes_[j].spare = &splines_[3 * j + 2];
  }
}

void Generator::seat(std::span<const double> positions) {
  for (size_t j = 0; j < size(); ++j) {
    Limits& limits = axes_[j].limits = Limits::of(model_.joints[j]);
    if (!limits.positions.holds(Interval::at(positions[j]), kSensorNoise)) {
      limits.positions.add(positions[j]);
    }
    now_.setpoints[j] = {limits.positions.clamp(positions[j])};
  }
  abandon();
}

void Generator::abandon() {
  drop_queued();
  for (size_t j = 0; j < size(); ++j) {
    axes_[j].followed.given = false;
    axes_[j].continuable = false;
    fence_[j] = Interval::at(now_.setpoints[j].position);
  }
  paces_[kFollowed].clear();
  now_.progress = {};
}

void Generator::drop_queued() {
  for (Axis& axis : axes_) axis.queued.given = axis.near = false;
  prepared_ = false;
}

bool Generator::at_rest() const {
  return rate() == 0 &&
         std::ranges::all_of(setpoints(), [](const Sample& s) { return s.velocity == 0; });
}

bool Generator::busy(std::optional<size_t> source) const {
  const auto counts = [&](const Part& p) {
    return p.given && (!source || p.order.source == source);
  };
  return std::ranges::any_of(axes_,
                             [&](const Axis& a) { return counts(a.followed) || counts(a.queued); });
}

std::optional<double> Generator::continued_clock(const robot::Trajectory& trajectory) const {
  std::optional<double> ended;
  for (const size_t j : trajectory.joints) {
    const Axis& axis = axes_[j];
    if (axis.queued.given) return axis.queued.clock;
    if (axis.followed.given) return axis.followed.clock;
    if (axis.continuable && !ended) ended = axis.followed.clock;
  }
  return ended;
}

std::optional<Note> Generator::queue(const robot::Trajectory& trajectory, const Order& order) {
  if (auto flaw = check_form(trajectory)) return flaw;
  std::bitset<robot::kMaxJoints> named;
  bool from_rest = true;
  for (size_t column = 0; column < trajectory.joints.size(); ++column) {
    const size_t j = trajectory.joints[column];
    const std::string& name = model_.joints.at(j).name;
    if (named[j]) return Note("it names '{}' twice", name);
    named[j] = true;
    Limits limits = axes_[j].limits;
    limits.acceleration /= order.rate * order.rate;
    if (const auto flaw = axes_[j].spare->assign(trajectory, column, limits)) {
      return Note("joint '{}': {}", name, flaw->text());
    }
    from_rest &= trajectory.velocities[column] == 0;
  }
  std::optional<double> clock = trajectory.times.front();
  if (order.start == Start::kAtOrigin) clock = order.since_origin;
  if (order.start == Start::kContinued) clock = continued_clock(trajectory);
  if (!clock) return Note("it is to continue a motion, and its joints have none");

  for (const size_t j : trajectory.joints) {
    Axis& axis = axes_[j];
    axis.queued = {true, std::exchange(axis.spare, axis.queued.spline), order, *clock,
                   from_rest && order.start == Start::kOnArrival};
  }
  prepared_ = false;
  return {};
}

std::optional<Refusal> Generator::take_stray() {
  if (!prepare_queued()) return {};
  for (size_t j = 0; j < size(); ++j) {
    const Axis& axis = axes_[j];
    if (!axis.near) continue;
    const Sample& setpoint = now_.setpoints[j];
    const Sample there = Reference{*axis.queued.spline, axis.queued.clock, rate()}.after(0);
    const double speed = std::max(std::abs(there.velocity), std::abs(setpoint.velocity));
    if (std::abs(there.position - setpoint.position) <=
            tolerances_.distance + tolerances_.time * speed &&
        std::abs(there.velocity - setpoint.velocity) <=
            tolerances_.time * axis.limits.acceleration) {
      continue;
    }
    const Order order = axis.queued.order;
    for (Axis& other : axes_) {
      other.queued.given &=
          other.queued.order.source != order.source || other.queued.order.id != order.id;
    }
    prepared_ = false;
    return Refusal{order,
                   Note("joint '{}': it is at {:.4f} with a velocity of {:.3f}, too far from "
                        "the setpoint's {:.4f} and {:.3f}",
                        model_.joints[j].name, there.position, there.velocity, setpoint.position,
                        setpoint.velocity)};
  }
  return {};
}

const Generator::Part& Generator::part(Plan plan, size_t joint) const {
  const Axis& axis = axes_[joint];
  return plan == kWithQueued && axis.near ? axis.queued : axis.followed;
}

// Whether kWithQueued differs from kFollowed.
bool Generator::prepare_queued() {
  if (!std::exchange(prepared_, true)) {
    paces_[kWithQueued].clear();
    for (size_t j = 0; j < size(); ++j) {
      Axis& axis = axes_[j];
      axis.near =
          axis.queued.given && axis.queued.clock + kNotice * rate() >= axis.queued.spline->start();
      const Part& next = part(kWithQueued, j);
      if (next.given) paces_[kWithQueued].add(j, *next.spline, next.clock);
    }
  }
  return std::ranges::any_of(axes_, &Axis::near);
}

// While no joint moves, nothing bounds the rate.
void Generator::idle_at(double speed) {
  if (std::ranges::none_of(axes_, [](const Axis& axis) { return axis.followed.given; })) {
    now_.progress.rate = speed;
  }
}

void Generator::attempt(Plan plan, double speed, bool fenced) {
  const Progress progress = next_.progress = paces_[plan].advance({0, rate()}, speed, kStep);
  // While the clock slows down, a gap is left as it is. That is what sweep() reckons with.
  const bool close = progress.rate > 0 && progress.rate >= rate() && !fenced;
  for (size_t j = 0; j < size(); ++j) {
    const Part& mine = part(plan, j);
    next_.setpoints[j] = now_.setpoints[j];
    if (!mine.given) continue;
    Limits limits = axes_[j].limits;
    if (fenced) {
      limits.positions = {limits.positions.clamp(fence_[j].lowest),
                          limits.positions.clamp(fence_[j].highest)};
    }
    next_.setpoints[j] =
        follow(now_.setpoints[j], {*mine.spline, mine.clock + progress.ahead, progress.rate},
               limits, close);
  }
}

// Widens the box. With no lookahead it adds just the braking, and no margin.
void Generator::sweep(Plan plan, const State& from, double speed, double lookahead, Box& box) {
  Pace& pace = paces_[plan];
  const Pace::Stop stop = pace.stop(pace.advance(from.progress, speed, lookahead));
  for (size_t j = 0; j < size(); ++j) {
    const Part& mine = part(plan, j);
    if (!mine.given) continue;
    const Limits& limits = axes_[j].limits;
    const Sample& setpoint = from.setpoints[j];
    const double clock = mine.clock + from.progress.ahead;
    const Sample there = Reference{*mine.spline, clock, from.progress.rate}.after(0);
    const double gap = setpoint.position - there.position;
    const double drift = setpoint.velocity - there.velocity;
    // A joint that still follows another spline is about to be off this one.
    const bool off = std::abs(gap) > 1e-9 || std::abs(drift) > 1e-9 ||
                     (&mine != &axes_[j].followed && axes_[j].followed.given);
    const double doubt = off && lookahead > 0 ? limits.acceleration * kClosingTime : 0;
    const double time =
        lookahead + stop.duration + (std::abs(drift) + doubt) / (2 * limits.acceleration);
    const double rim = lookahead > 0 ? kRim : 0;

    Interval range = mine.spline->positions(clock, mine.clock + stop.ahead);
    range.lowest += std::min({0.0, gap, gap + (drift - doubt) * time}) - rim;
    range.highest += std::max({0.0, gap, gap + (drift + doubt) * time}) + rim;
    range.add(stopping_point(setpoint, limits));
    box[j].add({limits.positions.clamp(range.lowest), limits.positions.clamp(range.highest)});
  }
}

void Generator::reach(double speed, Box& box) {
  idle_at(speed);
  for (size_t j = 0; j < size(); ++j) box[j] = Interval::at(now_.setpoints[j].position);
  sweep(kFollowed, now_, speed, tolerances_.lookahead, box);
  if (prepare_queued()) sweep(kWithQueued, now_, speed, tolerances_.lookahead, box);
}

bool Generator::goes_on(Plan plan, double speed, const Box& permit) {
  attempt(plan, speed, false);
  Box needed;
  for (size_t j = 0; j < size(); ++j) needed[j] = Interval::at(next_.setpoints[j].position);
  sweep(plan, next_, speed, 0, needed);
  for (size_t j = 0; j < size(); ++j) {
    if (!permit[j].holds(needed[j])) return false;
  }
  std::copy_n(permit.begin(), size(), fence_.begin());
  return true;
}

void Generator::step(double speed, const Box& permit) {
  idle_at(speed);
  const auto early = [&](const Axis& axis) {
    return axis.near && axis.queued.clock + rate() * kStep / 2 < axis.queued.spline->start();
  };
  if (prepare_queued() && std::ranges::none_of(axes_, early) &&
      goes_on(kWithQueued, speed, permit)) {
    adopt_queued();
  } else if (!goes_on(kFollowed, speed, permit)) {
    attempt(kFollowed, 0, true);
  }
  commit();
}

void Generator::brake() {
  attempt(kFollowed, 0, true);
  commit();
}

void Generator::adopt_queued() {
  for (Axis& axis : axes_) {
    if (!axis.near) continue;
    std::swap(axis.followed, axis.queued);
    axis.queued.given = axis.near = false;
    axis.continuable = true;
  }
  std::swap(paces_[kFollowed], paces_[kWithQueued]);
}

void Generator::commit() {
  const double ahead = next_.progress.ahead;
  now_.progress = {0, next_.progress.rate};
  paces_[kFollowed].pass(ahead);
  prepared_ = false;
  for (size_t j = 0; j < size(); ++j) {
    Axis& axis = axes_[j];
    const Sample& setpoint = now_.setpoints[j] = next_.setpoints[j];
    if (axis.queued.given && !axis.queued.waits) axis.queued.clock += ahead;
    Part& followed = axis.followed;
    if (!followed.given) continue;
    followed.clock += ahead;
    const double end = followed.spline->end();
    if (followed.clock < end || setpoint.velocity != 0 ||
        std::abs(setpoint.position - followed.spline->at(end).position) > 1e-9) {
      continue;
    }
    followed.given = false;
    followed.clock = end;
    axis.finished = followed.order.id;
    paces_[kFollowed].remove(j);
    if (axis.queued.given) continue;
    axis.limits = Limits::of(model_.joints[j]);
    axis.limits.positions.add(setpoint.position);
  }
}

}  // namespace sinew::control
