// A motion of some joints through time. Link Sinew::robot.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace sinew::robot {

struct JointSample {
  double position = 0;
  double velocity = 0;
  double acceleration = 0;
};

// Between two knots each joint follows the cubic that has both knots' positions and velocities. So
// a phase of constant acceleration is exact.
struct Trajectory {
  std::vector<size_t> joints;  // Their places in the model.
  std::vector<double> times;   // Seconds, rising.
  // For knot k and the j-th of `joints`, at k * joints.size() + j.
  std::vector<double> positions;
  std::vector<double> velocities;

  // Both have a number for each of `joints`.
  void add_knot(double time, std::span<const double> position, std::span<const double> velocity);
  // A sample for each of `joints`. Outside its times it gives the nearest knot, with no
  // acceleration. There must be a knot.
  void sample(double time, std::span<JointSample> samples) const;
};

}  // namespace sinew::robot
