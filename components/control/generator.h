// Makes the setpoints of all joints from their trajectories, step by step, inside a permit.
//
// A new trajectory is queued until it is due and a permit covers it. Until then its joints go on as
// they were. Only the constructor allocates.
#pragma once

#include "components/control/pace.h"

namespace sinew::control {

using Box = PerJoint<Interval>;

// As in joint_trajectory.capnp.
enum class Start { kOnArrival, kContinued, kAtOrigin };

struct Order {
  uint64_t id = 0;
  size_t source = 0;  // Who has sent it.
  Start start = Start::kOnArrival;
  double since_origin = 0;  // Seconds from its origin to the present setpoints.
  // Below 1, it is made for that rate of the clock and may accelerate that much harder.
  double rate = 1;
};

struct Refusal {
  Order order;
  Note cause;
};

struct Tolerances {
  // A trajectory may be `distance` plus `time` at its velocity away from the setpoint, and differ
  // in velocity by `time` at full acceleration.
  double distance = 0.02;
  double time = 0.025;
  // For how long a reach lets the motion go on before it brakes.
  double lookahead = 0.01;
};

class Generator {
 public:
  // A joint's part in a trajectory.
  struct Part {
    bool given = false;
    Spline* spline = nullptr;
    Order order;
    double clock = 0;
    bool waits = false;  // Its clock stands until it is followed.
  };

  struct Axis {
    Limits limits;  // They take in a start position that is beyond the joint's.
    Part followed;
    Part queued;
    Spline* spare = nullptr;
    bool near = false;  // The queued part is due, or soon.
    bool continuable = false;
    uint64_t finished = 0;
  };

  // The model must outlive it.
  Generator(const robot::Model& model, Tolerances tolerances);
  Generator(const Generator&) = delete;

  // Puts the setpoints there, at rest, with no trajectory.
  void seat(std::span<const double> positions);
  // Forgets all trajectories. The setpoints must be at rest.
  void abandon();
  void drop_queued();

  std::optional<Note> queue(const robot::Trajectory& trajectory, const Order& order);
  // Drops a queued trajectory that is due and too far from the setpoints. Call it until it finds
  // none, after queue() and before each step().
  std::optional<Refusal> take_stray();

  // Goes on at a speed from 0 to 1 if the step, and braking after it, stay inside the permit.
  // Otherwise it is brake().
  void step(double speed, const Box& permit);
  // A step of braking along the path, inside the last permit that step() went on with.
  void brake();
  // All that the setpoints could sweep if they went on for the lookahead, and then braked.
  void reach(double speed, Box& box);

  std::span<const Sample> setpoints() const { return std::span(now_.setpoints).first(size()); }
  std::span<const Axis> axes() const { return axes_; }
  size_t size() const { return axes_.size(); }
  double rate() const { return now_.progress.rate; }
  bool at_rest() const;
  // Whether some joint has a trajectory, from anybody or from one source.
  bool busy(std::optional<size_t> source = {}) const;

 private:
  enum Plan { kFollowed, kWithQueued };

  struct State {
    Progress progress;
    PerJoint<Sample> setpoints{};
  };

  std::optional<double> continued_clock(const robot::Trajectory& trajectory) const;
  const Part& part(Plan plan, size_t joint) const;
  bool prepare_queued();
  void idle_at(double speed);
  void attempt(Plan plan, double speed, bool fenced);
  void sweep(Plan plan, const State& from, double speed, double lookahead, Box& box);
  bool goes_on(Plan plan, double speed, const Box& permit);
  void adopt_queued();
  void commit();

  const robot::Model& model_;
  Tolerances tolerances_;
  std::vector<Spline> splines_;
  std::vector<Axis> axes_;
  std::array<Pace, 2> paces_;
  bool prepared_ = false;  // Whether the pace of kWithQueued is up to date.
  State now_;
  State next_;
  Box fence_{};
};

}  // namespace sinew::control
