// An arm's link to control: it sends motions, and knows where the setpoints will be.
#pragma once

#include <sinew/catching/planner.h>
#include <sinew/control/trajectory_output.h>
#include <sinew/msg/control_status.capnp.h>
#include "support/times.h"

namespace sinew::catching {

// From the planner's clock.
inline Time time_of(double seconds) { return Time(span_of(seconds)); }

class ArmLink {
 public:
  // Declares its ports. The model may be loaded later, before set_up().
  ArmLink(Component& c, const robot::Model& model);
  void set_up(const std::vector<size_t>& joints);

  // Why control would not follow a plan, or null.
  const char* unready(Duration timeout) const;
  // Until then the last motion waits in control, where another would take its place.
  Time pending_until() const { return sent_start_; }
  // The setpoints as they will be then, for a start. The other joints' are the present ones.
  void foresee(Time time, std::span<double> positions, std::span<double> velocities) const;
  // Gives its id.
  uint64_t send(const robot::Trajectory& trajectory, Time origin);

 private:
  void take(Packet<msg::ControlStatus>& status);

  Component& c_;
  const robot::Model& model_;
  control::TrajectoryOutput output_;

  std::optional<Time> status_time_;
  msg::ControlStatus::State state_{};
  double speed_ = 0;
  std::vector<double> positions_;
  std::vector<double> velocities_;
  uint64_t refusals_ = 0;

  robot::Trajectory sent_;  // Its times count from `sent_origin_`.
  uint64_t id_ = 0;
  Time sent_origin_;
  Time sent_start_;
  bool followed_ = false;  // Or it is about to be.
};

}  // namespace sinew::catching
