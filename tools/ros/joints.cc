// Joints' states and trajectories.
#include <sinew/msg/joint_state.capnp.h>
#include <sinew/msg/joint_trajectory.capnp.h>

#include <cmath>

#include "tools/ros/parts.h"

namespace sinew::tools::ros {
namespace {

using Timing = msg::JointTrajectory::Timing;

template <class Message>
uint32_t read_names(CdrReader& in, Message message) {
  auto names = message.initNames(in.length(4));
  for (uint32_t i = 0; i < names.size(); ++i) {
    const std::string_view name = in.text();
    fill(names.init(i, name.size()), name);
  }
  return names.size();
}

void write_names(CdrWriter& out, capnp::List<capnp::Text>::Reader names) {
  out.length(names.size());
  for (const auto name : names) out.text(view(name));
}

void read_state(CdrReader& in, Made& made, msg::JointState::Builder state) {
  read_header(in, made);
  const uint32_t joints = read_names(in, state);
  for (const auto init :
       {&msg::JointState::Builder::initPositions, &msg::JointState::Builder::initVelocities,
        &msg::JointState::Builder::initEfforts}) {
    const uint32_t count =
        read_numbers<double>(in, [&](size_t size) { return (state.*init)(size); });
    need(count == 0 || count == joints, "a list has not a number for each joint");
  }
}

bool write_state(msg::JointState::Reader state, int64_t stamp_ns, CdrWriter& out) {
  write_header(out, stamp_ns, "");
  write_names(out, state.getNames());
  for (const auto list : {state.getPositions(), state.getVelocities(), state.getEfforts()})
    write_numbers(out, list);
  return true;
}

// A point with no velocities is one of rest, so that the joints keep to the straight lines.
void read_trajectory(CdrReader& in, Made& made, msg::JointTrajectory::Builder trajectory) {
  read_header(in, made);
  trajectory.setId(made.serial++);
  trajectory.setTiming(made.stamp_ns == 0 ? Timing::FROM_ARRIVAL : Timing::FROM_ORIGIN);
  const uint32_t joints = read_names(in, trajectory);
  const uint32_t points = in.length(24 + size_t{8} * joints);
  // One with no names would pass for a keep-alive, and not stop anything as it does in ROS.
  need(joints != 0 && points != 0, "it is empty: stop the robot through control/stop");
  auto times = trajectory.initTimes(points);
  auto positions = trajectory.initPositions(points * joints);
  auto velocities = trajectory.initVelocities(points * joints);
  for (uint32_t k = 0; k < points; ++k) {
    need(in.length() == joints, "a point has not a position for each joint");
    for (uint32_t j = 0; j < joints; ++j) positions.set(k * joints + j, in.get<double>());
    const uint32_t moving = in.length();
    need(moving == 0 || moving == joints, "a point has not a velocity for each joint");
    for (uint32_t j = 0; j < moving; ++j) velocities.set(k * joints + j, in.get<double>());
    for (int unused = 0; unused < 2; ++unused) {  // Accelerations and efforts.
      for (uint32_t count = in.length(); count > 0; --count) in.get<double>();
    }
    times.set(k, 1e-9 * static_cast<double>(read_time(in)));
  }
}

bool write_trajectory(msg::JointTrajectory::Reader trajectory, int64_t stamp_ns, CdrWriter& out) {
  const size_t joints = trajectory.getNames().size();
  const auto times = trajectory.getTimes();
  if (joints == 0) return false;
  need(trajectory.getTiming() != Timing::CONTINUED, "it continues another, which ROS cannot say");
  need(times.size() != 0 && trajectory.getPositions().size() == times.size() * joints &&
           trajectory.getVelocities().size() == times.size() * joints,
       "it has not a position and a velocity for each joint and knot");
  const bool at_once = trajectory.getTiming() == Timing::FROM_ARRIVAL;
  write_header(out, at_once ? 0 : stamp_ns, "");
  write_names(out, trajectory.getNames());
  out.length(times.size());
  for (size_t k = 0; k < times.size(); ++k) {
    for (const auto list : {trajectory.getPositions(), trajectory.getVelocities()}) {
      out.length(joints);
      for (size_t j = 0; j < joints; ++j) out.put(list[k * joints + j]);
    }
    out.length(0);
    out.length(0);
    const double time = times[k] - (at_once ? times[0] : 0);
    need(std::abs(time) < 2e9, "a time is out of range");
    write_time(out, std::llround(time * 1e9));
  }
  return true;
}

}  // namespace

constexpr Bridge kJointState =
    bridge_of<msg::JointState, read_state, write_state>("sensor_msgs/msg/JointState");
constexpr Bridge kJointTrajectory =
    bridge_of<msg::JointTrajectory, read_trajectory, write_trajectory>(
        "trajectory_msgs/msg/JointTrajectory");

}  // namespace sinew::tools::ros
