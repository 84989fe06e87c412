#include "components/control/ramps.h"

namespace sinew::control {
namespace {

constexpr double kClearance = 1e-3;
constexpr double kShortestRamp = 1e-9;

// Builds a trajectory from ramps of the velocities.
class Ramps {
 public:
  template <class First>
  Ramps(robot::Trajectory& trajectory, const First& first) : out_(trajectory) {
    out_.times.assign(1, 0);
    out_.positions.clear();
    out_.velocities.clear();
    for (size_t j = 0; j < out_.joints.size(); ++j) add(first(j));
  }

  Sample last(size_t j) const {
    const size_t place = (out_.times.size() - 1) * out_.joints.size() + j;
    return {out_.positions[place], out_.velocities[place]};
  }

  // Ramps to velocity(j).
  template <class Velocity>
  void ramp(double duration, const Velocity& velocity) {
    if (duration < kShortestRamp) return;
    for (size_t j = 0; j < out_.joints.size(); ++j) {
      const Sample from = last(j);
      const double to = velocity(j);
      add({from.position + (from.velocity + to) / 2 * duration, to});
    }
    out_.times.push_back(out_.times.back() + duration);
  }

 private:
  void add(const Sample& sample) {
    out_.positions.push_back(sample.position);
    out_.velocities.push_back(sample.velocity);
  }

  robot::Trajectory& out_;
};

double rest(size_t /*joint*/) { return 0; }

// The time that the slowest joint takes for its change of velocity.
template <class Change>
double ramp_time(std::span<const Limits> limits, const Change& change) {
  double longest = 0;
  for (size_t j = 0; j < limits.size(); ++j) {
    longest = std::max(longest, std::abs(change(j)) / limits[j].acceleration);
  }
  return longest;
}

bool stays_clear(std::span<const Limits> limits, const robot::Trajectory& trajectory,
                 double slack) {
  const size_t width = limits.size();
  for (size_t j = 0; j < width; ++j) {
    Interval room{limits[j].positions.lowest + kClearance,
                  limits[j].positions.highest - kClearance};
    room.add(trajectory.positions[j]);
    for (size_t k = 0; k + 1 < trajectory.times.size(); ++k) {
      const size_t place = k * width + j;
      const double duration = trajectory.times[k + 1] - trajectory.times[k];
      const double velocity = trajectory.velocities[place];
      const Cubic piece{{trajectory.positions[place], velocity,
                         (trajectory.velocities[place + width] - velocity) / duration}};
      if (!room.holds(piece.positions(0, duration), slack)) return false;
    }
  }
  return true;
}

// Each joint brakes as hard as it may, for which it always has room.
void stop_each(std::span<const Limits> limits, Ramps& ramps) {
  for (size_t round = 0; round < limits.size(); ++round) {
    double first = HUGE_VAL;
    for (size_t j = 0; j < limits.size(); ++j) {
      const double time = std::abs(ramps.last(j).velocity) / limits[j].acceleration;
      if (time >= kShortestRamp) first = std::min(first, time);
    }
    if (first == HUGE_VAL) return;
    ramps.ramp(first, [&](size_t j) {
      const double velocity = ramps.last(j).velocity;
      const double change = limits[j].acceleration * first;
      return velocity - std::clamp(velocity, -change, change);
    });
  }
}

}  // namespace

void straight_move(std::span<const Limits> limits, std::span<const double> from,
                   std::span<const double> to, robot::Trajectory& trajectory) {
  Ramps ramps(trajectory, [&](size_t j) { return Sample{from[j]}; });
  // For a way of length 1: the inverses of the highest velocity and acceleration.
  double slowness = 0;
  for (size_t j = 0; j < limits.size(); ++j) {
    slowness = std::max(slowness, std::abs(to[j] - from[j]) / limits[j].velocity);
  }
  const double sluggishness = ramp_time(limits, [&](size_t j) { return to[j] - from[j]; });
  if (sluggishness == 0) return;
  const double peak = 1 / std::max(slowness, std::sqrt(sluggishness));
  const auto cruise = [&](size_t j) { return peak * (to[j] - from[j]); };
  ramps.ramp(peak * sluggishness, cruise);
  ramps.ramp(1 / peak - peak * sluggishness, cruise);
  ramps.ramp(peak * sluggishness, rest);
}

void jog(std::span<const Limits> limits, std::span<const Sample> from,
         std::span<const double> velocities, double duration, robot::Trajectory& trajectory) {
  const auto first = [&](size_t j) { return from[j]; };
  const double rise = ramp_time(limits, [&](size_t j) { return velocities[j] - from[j].velocity; });
  // Builds the motion that begins to stop after so long.
  const auto fits = [&](double time, double slack) {
    Ramps ramps(trajectory, first);
    const double share = time < rise ? time / rise : 1;
    ramps.ramp(share * rise,
               [&](size_t j) { return std::lerp(from[j].velocity, velocities[j], share); });
    ramps.ramp(time - rise, [&](size_t j) { return ramps.last(j).velocity; });
    ramps.ramp(ramp_time(limits, [&](size_t j) { return ramps.last(j).velocity; }), rest);
    return stays_clear(limits, trajectory, slack);
  };
  if (std::ranges::all_of(velocities, [](double v) { return v == 0; })) duration = 0;
  if (fits(duration, 0)) return;
  if (!fits(0, 1e-9)) {
    Ramps ramps(trajectory, first);
    stop_each(limits, ramps);
    return;
  }
  double good = 0;
  for (double bad = duration; bad - good > 1e-5;) {
    const double middle = (good + bad) / 2;
    (fits(middle, 0) ? good : bad) = middle;
  }
  fits(good, 0);
}

}  // namespace sinew::control
