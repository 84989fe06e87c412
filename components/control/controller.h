// Decides in each cycle whether the robot may move, and stops it when it may not. It knows nothing
// of channels, and only the constructor allocates. docs/control.md describes its behaviour.
#pragma once

#include "components/control/drive_law.h"
#include "components/control/generator.h"

namespace sinew::control {

// As in control_status.capnp.
enum class Phase { kStarting, kHolding, kMoving, kBraking, kStopped };
// As in joint_command.capnp.
enum class DriveState { kUnused, kFollowing, kHalted };

struct Settings {
  Mode mode = Mode::kPosition;
  // Who may send trajectories. An Order's source is a place in this list.
  std::vector<std::string> planners;
  bool speed_stream = false;  // Whether motion depends on a stream of overrides.
  // For the robot's state, the permit, both streams, and its own cycle.
  Span timeout = std::chrono::milliseconds(100);
  Span planner_timeout = std::chrono::milliseconds(200);
  double max_error = 0.1;
  Tolerances tolerances;
};

class Controller {
 public:
  // The model must outlive it.
  Controller(const robot::Model& model, Settings settings);
  // The first step is a period later.
  void start(Instant now) { time_ = now; }

  // ---- What it hears, each with its time. A list has a finite number for each joint. ----

  void measure(Instant time, std::span<const double> positions, std::span<const double> velocities);
  void grant(Instant time, std::span<const double> lowest, std::span<const double> highest);
  void deny(Instant time, std::string_view reason);
  void drives_changed(DriveState state, std::string_view reason);
  void override_speed(Instant time, double speed);

  // ---- What it is told. Nothing in a motion is trusted, but that its joints exist. ----

  void keep_alive(Instant time, size_t planner) { heard_[planner] = time; }
  void follow(const robot::Trajectory& trajectory, Order order, Instant origin);
  void stream(Instant time, std::span<const size_t> joints, std::span<const double> velocities);
  // Counts a motion as refused. It stops the robot if the same source has one under way.
  void refuse(const Refusal& refusal);
  size_t stream_source() const { return heard_.size(); }
  // From 0 to 1. The lower of this and the stream's counts.
  void set_speed(double speed) { speed_ = speed; }
  void stop(const Note& reason);
  // It is refused while the robot brakes, or could not move.
  void reset();
  DriveLaw& law() { return law_; }

  // ---- The cycle ----

  // Makes a step for each period that has ended by now.
  void advance(Instant now);
  // What to ask of the guard.
  std::span<const Interval> reach();
  // Empty while it leaves the drives to themselves.
  std::span<const Target> targets();

  Instant time() const { return time_; }  // Of the setpoints.
  bool knows_state() const { return state_time_.has_value(); }
  Phase phase() const { return phase_; }
  const Note& reason() const { return reason_; }
  const Generator& generator() const { return generator_; }
  uint64_t refusals() const { return refusals_; }
  const Refusal& last_refusal() const { return refusal_; }

 private:
  bool active() const { return phase_ == Phase::kHolding || phase_ == Phase::kMoving; }
  bool stale(std::optional<Instant> time) const;
  double speed() const { return active() ? std::min(speed_, streamed_speed_) : 0; }
  std::optional<Note> hindrance() const;
  bool accepts(const Order& order);
  bool streamed(size_t joint) const;
  void jog_at(const PerJoint<double>& velocities);
  void refuse_strays();
  void let_go(const Note& reason);
  void take_hold();
  void watch();
  void step();

  const robot::Model& model_;
  Settings settings_;
  Generator generator_;
  DriveLaw law_;
  Instant time_;
  Phase phase_ = Phase::kStarting;
  Note reason_;
  bool commanding_ = false;
  bool drives_wait_ = false;

  std::optional<Instant> state_time_;
  bool standing_ = false;
  PerJoint<double> errors_{};
  std::optional<Instant> permit_time_;
  std::optional<Note> denial_;
  Box permit_{};
  std::optional<Instant> speed_time_;
  double speed_ = 1;
  double streamed_speed_ = 1;
  std::vector<Instant> heard_;
  std::optional<Instant> stream_time_;
  robot::Trajectory jog_;

  uint64_t refusals_ = 0;
  Refusal refusal_;
  Box reach_{};
  PerJoint<Target> targets_{};
};

}  // namespace sinew::control
