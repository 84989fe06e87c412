// All that Sinew asks of a robot's drives. docs/control.md is the guide. Link Sinew::hardware.
//
//   int main(int argc, char** argv) {
//     sinew::Component c(argc, argv, "Drives my arm");
//     MyArm arm;
//     return sinew::control::run_hardware(c, arm);
//   }
#pragma once

#include <sinew/robot/model.h>

#include <algorithm>
#include <chrono>

namespace sinew {
class Component;
}

namespace sinew::control {

enum class Mode { kPosition, kVelocity, kImpedance };

// What a joint's sensors say. Units are those of the model.
struct Reading {
  double position = 0;
  double velocity = 0;
  double effort = 0;
};

// What a joint is to do now. Each number is finite, and within the joint's limit if it has one.
struct Target {
  double position = 0;
  double velocity = 0;
  double acceleration = 0;
  // These are 0 unless the mode is kImpedance.
  double effort = 0;
  double stiffness = 0;
  double damping = 0;

  // For a drive that takes only efforts: the one for kImpedance.
  double effort_at(const Reading& reading, double max_effort) const {
    return std::clamp(effort + stiffness * (position - reading.position) +
                          damping * (velocity - reading.velocity),
                      -max_effort, max_effort);
  }
};

// Each span has a place for each of the model's joints. An exception ends the program.
class Hardware {
 public:
  virtual ~Hardware() = default;

  // Connects, and takes the first readings. The model lives until after close().
  virtual void open(const robot::Model& model, std::span<Reading> readings) = 0;
  // Once a millisecond: hands over the targets, and takes new readings. `elapsed` is the time since
  // the last call, which is longer if the program was held up. The mode is kPosition whenever the
  // joints brake or hold for want of commands.
  virtual void cycle(std::chrono::nanoseconds elapsed, Mode mode, std::span<const Target> targets,
                     std::span<Reading> readings) = 0;
  // The last call after an open() that succeeded. The joints may be moving, and it must stop them.
  virtual void close() noexcept = 0;
};

// In place of Component::run(). It declares the robot's parameters and the channels robot/command,
// robot/state and robot/drives, checks each command, and brakes the joints when commands fail.
int run_hardware(Component& component, Hardware& hardware);

}  // namespace sinew::control
