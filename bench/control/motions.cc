#include "bench/control/motions.h"

#include <algorithm>
#include <numeric>
#include <set>

namespace sinew::bench {

std::vector<size_t> all_joints(const robot::Model& model) {
  std::vector<size_t> joints(model.joints.size());
  std::iota(joints.begin(), joints.end(), 0);
  return joints;
}

Numbers random_pose(const robot::Model& model, std::mt19937& random) {
  Numbers pose;
  pose.reserve(model.joints.size());
  for (const robot::Joint& joint : model.joints) {
    pose.push_back(std::uniform_real_distribution(std::max(joint.lowest, -4.0),
                                                  std::min(joint.highest, 4.0))(random));
  }
  return pose;
}

robot::Trajectory dash(const robot::Model& model, std::span<const robot::JointSample> from,
                       const Numbers& to) {
  std::vector<robot::Trajectory> parts(from.size(), {{0}});
  std::set<double> times;
  for (size_t j = 0; j < from.size(); ++j) {
    const double a = model.joints[j].max_acceleration;
    const double way = to[j] - from[j].position;
    double v = from[j].velocity;
    const double sign = way >= v * std::abs(v) / (2 * a) ? 1 : -1;
    const double peak = sign * std::min(model.joints[j].max_velocity,
                                        std::sqrt(std::max(sign * a * way + v * v / 2, 0.0)));
    const double rise = std::abs(peak - v) / a;
    const double fall = std::abs(peak) / a;
    const double cruise = peak == 0 ? 0 : (way - (v + peak) / 2 * rise) / peak - fall / 2;
    double t = 0;
    double p = from[j].position;
    parts[j].add_knot(t, {&p, 1}, {&v, 1});
    for (const auto& [duration, next] : {std::pair(rise, peak), {cruise, peak}, {fall, 0.0}}) {
      if (duration < 1e-12) continue;
      t += duration;
      p += (v + next) / 2 * duration;
      v = next;
      parts[j].add_knot(t, {&p, 1}, {&v, 1});
    }
    times.insert(parts[j].times.begin(), parts[j].times.end());
  }
  robot::Trajectory trajectory{all_joints(model), {times.begin(), times.end()}};
  for (const double time : times) {
    for (const robot::Trajectory& part : parts) {
      robot::JointSample sample;
      part.sample(time, {&sample, 1});
      trajectory.positions.push_back(sample.position);
      trajectory.velocities.push_back(sample.velocity);
    }
  }
  return trajectory;
}

}  // namespace sinew::bench
