// What somebody beside the robot sees: whether it moves, whether it has stopped, and its work.
#pragma once

#include <sinew/capnp.h>
#include <sinew/msg/control_status.capnp.h>
#include <sinew/msg/joint_state.capnp.h>

#include <functional>

namespace sinew::bench {

// What one kind of robot does for a living.
class Work {
 public:
  virtual ~Work() = default;

  // Reads what has come.
  virtual void look() = 0;
  // Pieces of work so far.
  virtual uint64_t done() = 0;
  // If a motion has just begun that will last beyond every timeout, the component that plans it.
  virtual std::string planner_under_way() const = 0;
  // Whether a stop with this reason is the robot's duty, and no fault's doing.
  virtual bool calls_for(std::string_view /*reason*/) const { return false; }
  // Whether an operator would reset after such a stop.
  virtual bool clear() const { return true; }
};

class Onlooker {
 public:
  Onlooker(const Domain& domain, Work& work);

  // Looks once in 2 ms until the condition holds. False if it does not within `patience`.
  bool until(const std::function<bool()>& condition, Duration patience);
  void watch(Duration span) {
    until([] { return false; }, span);
  }

  // By the simulated joints themselves, not by what control says.
  bool moves() const { return moves_; }
  Time last_moved() const { return last_moved_; }
  bool stopped() const { return stopped_; }
  const std::string& reason() const { return reason_; }
  // The most that a cycle of control began late, in about the last second before a stop.
  double lateness() const { return lateness_; }

 private:
  void look();

  Work& work_;
  Reader<msg::JointState> joints_;
  Reader<msg::ControlStatus> control_;
  bool moves_ = false;
  Time last_moved_;
  bool stopped_ = false;
  std::string reason_;
  double lateness_ = 0;
  Time late_at_;
};

}  // namespace sinew::bench
