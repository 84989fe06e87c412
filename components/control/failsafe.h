// The last check before a robot's drives. It passes good commands on, and brakes the joints when
// commands are late or unfit. It knows nothing of channels, and does not allocate.
#pragma once

#include "components/control/controller.h"

namespace sinew::control {

struct FailsafeSettings {
  Span coast = std::chrono::milliseconds(10);     // It brakes when the last command is older.
  Span timeout = std::chrono::milliseconds(100);  // And halts when it is older than this.
  double max_jump = 0.1;                          // From one target to the next.
};

class Failsafe {
 public:
  // The model must outlive it.
  Failsafe(const robot::Model& model, FailsafeSettings settings)
      : model_(model), settings_(settings) {}

  // Nothing in it is trusted. `time` is the instant that it describes.
  void command(Instant time, Mode mode, std::span<const Target> targets);
  void halt(const Note& reason);

  // The targets for `now`, from the readings of the cycle before. Call it once a cycle, and first.
  std::span<const Target> update(Instant now, std::span<const Reading> readings);

  Mode mode() const { return braking_ ? Mode::kPosition : mode_; }
  DriveState state() const { return state_; }
  const Note& reason() const { return reason_; }

 private:
  std::optional<Note> flaw(Instant time, std::span<const Target> targets) const;
  bool asks_for_rest(std::span<const Target> targets) const;
  void coast(Span age);
  void brake(Span duration);

  const robot::Model& model_;
  FailsafeSettings settings_;
  DriveState state_ = DriveState::kUnused;
  Note reason_;

  Mode mode_ = Mode::kPosition;
  Instant command_time_;
  PerJoint<Target> command_{};
  std::optional<Instant> time_;
  PerJoint<double> measured_{};
  bool braking_ = false;
  PerJoint<Target> targets_{};
};

}  // namespace sinew::control
