// What sinew-control puts and logs.
#pragma once

#include <sinew/component.h>
#include <sinew/msg/control_status.capnp.h>
#include <sinew/msg/guard.capnp.h>
#include <sinew/msg/joint_command.capnp.h>

#include "components/control/controller.h"
#include "components/control/messages.h"

namespace sinew::control {

class Reports {
 public:
  // Commands expire after `timeout`.
  Reports(Component& c, Duration timeout);

  // In on_setup, and in on_start.
  void set_up(const robot::Model& model);
  void put_robot(const robot::Model& model);

  void put_cycle(Controller& controller, Duration lateness);
  void put_reach(Controller& controller);

 private:
  void put_command(Controller& controller);
  void put_status(const Controller& controller, Duration lateness);
  void log_news(const Controller& controller);

  Component& c_;
  Output<msg::JointCommand> commands_;
  Output<msg::Reach> reaches_ = c_.output<msg::Reach>("control/reach");
  Output<msg::ControlStatus> statuses_ =
      c_.output<msg::ControlStatus>(kStatusChannel, {.depth = 256});
  Output<msg::ControlledRobot> robots_ =
      c_.output<msg::ControlledRobot>(kRobotChannel, {.depth = 2, .retain = 1});

  Phase logged_phase_ = Phase::kStarting;
  uint64_t logged_refusals_ = 0;
  Time next_refusal_line_;
  Time next_waiting_line_;
};

}  // namespace sinew::control
