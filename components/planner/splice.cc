#include "components/planner/splice.h"

#include "components/planner/timing.h"

namespace sinew::planner {
namespace {

constexpr double kShortestSlice = 2e-4;

void add_sample(const robot::Trajectory& source, double time, robot::Trajectory& to) {
  std::vector<robot::JointSample> samples(source.joints.size());
  source.sample(time, samples);
  to.times.push_back(time);
  for (const robot::JointSample& sample : samples) {
    to.positions.push_back(sample.position);
    to.velocities.push_back(sample.velocity);
  }
}

}  // namespace

robot::Trajectory slice(const robot::Trajectory& trajectory, double from, double to) {
  const std::vector<double>& times = trajectory.times;
  robot::Trajectory part{trajectory.joints};
  auto knot = std::ranges::upper_bound(times, from);
  if (knot != times.end() && *knot - from < kShortestSlice) {
    from = std::max(from - kShortestSlice, knot == times.begin() ? from : knot[-1]);
  }
  add_sample(trajectory, from, part);
  to = std::max(to, from + kShortestSlice);
  for (; knot != times.end() && *knot <= to; ++knot) {
    add_sample(trajectory, *knot, part);
    to = std::max(to, *knot + kShortestSlice);
  }
  add_sample(trajectory, to, part);
  return part;
}

std::span<const double> end_positions(const robot::Trajectory& trajectory) {
  return std::span(trajectory.positions).last(trajectory.joints.size());
}

std::span<const double> end_velocities(const robot::Trajectory& trajectory) {
  return std::span(trajectory.velocities).last(trajectory.joints.size());
}

void append(robot::Trajectory& head, const robot::Trajectory& tail) {
  const double start = head.times.back();
  const size_t n = head.joints.size();
  for (size_t k = 1; k < tail.times.size(); ++k) {
    head.add_knot(start + tail.times[k], std::span(tail.positions).subspan(k * n, n),
                  std::span(tail.velocities).subspan(k * n, n));
  }
}

bool append_braking(robot::Trajectory& head, const robot::Model& model, double share) {
  Positions limits;
  for (const size_t j : head.joints) limits.push_back(share * model.joints[j].max_acceleration);
  const double time = std::max(braking_time(end_velocities(head), limits), kShortestSlice);
  Positions rest(limits.size());
  for (size_t j = 0; j < rest.size(); ++j) {
    const robot::Joint& joint = model.joints[head.joints[j]];
    rest[j] = end_positions(head)[j] + time / 2 * end_velocities(head)[j];
    if (rest[j] < joint.lowest || rest[j] > joint.highest) return false;
  }
  head.add_knot(head.times.back() + time, rest, Positions(rest.size()));
  return true;
}

}  // namespace sinew::planner
