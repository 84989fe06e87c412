// A planner's port to control: it sends trajectories, and keeps their lease alive. docs/control.md
// is the guide. Link Sinew::component and sinew_msg.
//
//   sinew::control::TrajectoryOutput out(c);  // Before run().
//   out.send(model, trajectory, ++id);        // In a handler.
#pragma once

#include <sinew/capnp.h>
#include <sinew/component.h>
#include <sinew/msg/joint_trajectory.capnp.h>
#include <sinew/robot/model.h>
#include <sinew/robot/trajectory.h>

namespace sinew::control {

using Timing = msg::JointTrajectory::Timing;

// Control refuses a trajectory with more.
inline constexpr size_t kMaxKnots = 2048;
inline constexpr Duration kKeepAlivePeriod = std::chrono::milliseconds(40);

// For every port of a channel of trajectories. A packet holds kMaxKnots for up to 31 joints.
inline PortOptions trajectory_port() {
  return {.max_size = 1 << 20, .depth = 16, .slots = 40, .expiry = std::chrono::milliseconds(200)};
}

inline size_t message_size(const robot::Model& model, const robot::Trajectory& trajectory) {
  size_t size = 256 + sizeof(double) * (trajectory.times.size() + trajectory.positions.size() +
                                        trajectory.velocities.size());
  for (const size_t joint : trajectory.joints) size += model.joints.at(joint).name.size() + 16;
  return size;
}

inline void describe_trajectory(msg::JointTrajectory::Builder out, const robot::Model& model,
                                const robot::Trajectory& trajectory, uint64_t id, Timing timing) {
  const auto list = [](const std::vector<double>& v) { return kj::arrayPtr(v.data(), v.size()); };
  out.setId(id);
  out.setTiming(timing);
  auto names = out.initNames(trajectory.joints.size());
  for (size_t j = 0; j < names.size(); ++j) names.set(j, model.joints[trajectory.joints[j]].name);
  out.setTimes(list(trajectory.times));
  out.setPositions(list(trajectory.positions));
  out.setVelocities(list(trajectory.velocities));
}

// Builds the message and puts it, on a Writer or an Output. With no joints it is a keep-alive.
template <class Port>
Status put_trajectory(Port& port, const robot::Model& model, const robot::Trajectory& trajectory,
                      uint64_t id, Timing timing = Timing::FROM_ARRIVAL, Time origin = {}) {
  auto loan = port.loan(size_t{0}, message_size(model, trajectory));
  if (loan) {
    describe_trajectory(*loan, model, trajectory, id, timing);
    loan.set_origin(origin);
  }
  return port.put(std::move(loan));
}

// The keep-alives come from a timer, so they cease when the component's loop hangs.
class TrajectoryOutput {
 public:
  explicit TrajectoryOutput(Component& c, const std::string& channel = "control/trajectory")
      : output_(c.output<msg::JointTrajectory>(channel, trajectory_port())),
        keep_alive_(c.timer([output = output_] { put_trajectory(output, {}, {}, 0); })) {}

  // `id` is for ControlStatus to report, and should not be 0. With Timing::FROM_ORIGIN, give the
  // instant from which the times count. Keep-alives follow until release().
  Status send(const robot::Model& model, const robot::Trajectory& trajectory, uint64_t id,
              Timing timing = Timing::FROM_ARRIVAL, Time origin = {}) const {
    keep_alive_.every(kKeepAlivePeriod);
    return put_trajectory(output_, model, trajectory, id, timing, origin);
  }

  // Ends the keep-alives. If a motion is still under way, control soon takes the planner for dead.
  void release() const { keep_alive_.cancel(); }

 private:
  Output<msg::JointTrajectory> output_;
  Timer keep_alive_;
};

}  // namespace sinew::control
