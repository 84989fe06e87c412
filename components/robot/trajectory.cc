#include <sinew/robot/trajectory.h>

#include <algorithm>

namespace sinew::robot {

void Trajectory::add_knot(double time, std::span<const double> position,
                          std::span<const double> velocity) {
  times.push_back(time);
  positions.insert(positions.end(), position.begin(), position.end());
  velocities.insert(velocities.end(), velocity.begin(), velocity.end());
}

void Trajectory::sample(double time, std::span<JointSample> samples) const {
  const size_t n = joints.size();
  const size_t next = std::ranges::upper_bound(times, time) - times.begin();
  if (next == 0 || next == times.size()) {
    const size_t first = next == 0 ? 0 : (next - 1) * n;
    for (size_t j = 0; j < n; ++j) samples[j] = {positions[first + j], velocities[first + j], 0};
    return;
  }
  const double span = times[next] - times[next - 1];
  const double t = time - times[next - 1];
  for (size_t j = 0; j < n; ++j) {
    const size_t from = (next - 1) * n + j;
    const double slope = (positions[from + n] - positions[from]) / span;
    const double v = velocities[from];
    const double square = (3 * slope - 2 * v - velocities[from + n]) / span;
    const double cube = (v + velocities[from + n] - 2 * slope) / (span * span);
    samples[j] = {positions[from] + t * (v + t * (square + t * cube)),
                  v + t * (2 * square + 3 * t * cube), 2 * square + 6 * t * cube};
  }
}

}  // namespace sinew::robot
