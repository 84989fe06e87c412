// Binds a Hardware to its channels, behind the failsafe.
#include <sinew/component.h>
#include <sinew/control/hardware.h>
#include <sinew/msg/joint_command.capnp.h>
#include <sinew/msg/joint_state.capnp.h>
#include <sinew/robot/parameters.h>

#include "components/control/failsafe.h"
#include "components/control/messages.h"

namespace sinew::control {
namespace {

using namespace std::chrono_literals;

class HardwareShell {
 public:
  HardwareShell(Component& c, Hardware& hardware) : c_(c), hardware_(hardware) {
    c.require([this] { return *coast_ <= *timeout_; }, "coast must not be longer than timeout");
    c.input<msg::JointCommand>("robot/command",
                               [this](Packet<msg::JointCommand>& command) { take(command); },
                               {.expiry = *timeout_})
        .newest();
    c.on_setup([this] { set_up(); });
    c.on_start([this] { start(); });
  }
  HardwareShell(const HardwareShell&) = delete;
  ~HardwareShell() {
    if (failsafe_) hardware_.close();
  }

 private:
  void set_up() {
    model_ = robot_.load(false);
    readings_.resize(model_.joints.size());
    states_.options().max_size = size_for(model_, 3) + size_of_names(model_);
    hardware_.open(model_, readings_);
    failsafe_.emplace(model_, FailsafeSettings{*coast_, *timeout_, *max_jump_});
  }

  void start() {
    time_ = c_.now();
    put_drives();
    put_state();
    failsafe_->update(time_, readings_);
    timer_.at(time_ + kPeriod);
  }

  void take(Packet<msg::JointCommand>& command) {
    if (command->getMode() > msg::JointCommand::Mode::IMPEDANCE) {
      return failsafe_->halt(Note("a command has an unknown mode"));
    }
    const auto mode = static_cast<Mode>(command->getMode());
    PerJoint<Target> targets{};
    size_t size = model_.joints.size();
    const auto read = [&](capnp::List<double>::Reader list, double Target::* member) {
      if (list.size() != size) size = 0;
      for (size_t j = 0; j < size; ++j) targets[j].*member = list[j];
    };
    read(command->getPositions(), &Target::position);
    read(command->getVelocities(), &Target::velocity);
    read(command->getAccelerations(), &Target::acceleration);
    if (mode == Mode::kImpedance) {
      read(command->getEfforts(), &Target::effort);
      read(command->getStiffnesses(), &Target::stiffness);
      read(command->getDampings(), &Target::damping);
    }
    failsafe_->command(command.origin_time(), mode, std::span(targets).first(size));
  }

  void tick() {
    const Time now = c_.now();
    const Duration elapsed = (now - time_) / kPeriod * kPeriod;
    // After a pause, the commands that came meanwhile go first.
    deferred_ = elapsed > kPeriod && !deferred_;
    if (deferred_) return timer_.at(now);
    time_ += elapsed;
    timer_.at(time_ + kPeriod);
    const auto targets = failsafe_->update(time_, readings_);
    hardware_.cycle(elapsed, failsafe_->mode(), targets, readings_);
    if (failsafe_->state() != reported_) put_drives();
    put_state();
  }

  void put_drives() {
    reported_ = failsafe_->state();
    if (reported_ == DriveState::kHalted) c_.warn("halted: ", failsafe_->reason().text());
    auto out = drives_.loan();
    if (out) {
      out->setState(static_cast<msg::DriveStatus::State>(reported_));
      out->setReason(failsafe_->reason().c_str());
    }
    drives_.put(std::move(out));
  }

  void put_state() {
    const size_t size = readings_.size();
    for (size_t j = 0; j < size; ++j) {
      const Reading& r = readings_[j];
      if (std::isfinite(r.position + r.velocity + r.effort)) continue;
      throw std::runtime_error("joint '" + model_.joints[j].name +
                               "' has a reading that is not finite");
    }
    auto out = states_.loan();
    if (out) {
      fill(out->initNames(size), model_.joints, &robot::Joint::name);
      fill(out->initPositions(size), readings_, &Reading::position);
      fill(out->initVelocities(size), readings_, &Reading::velocity);
      fill(out->initEfforts(size), readings_, &Reading::effort);
      out.set_origin(time_);
    }
    states_.put(std::move(out));
  }

  Component& c_;
  Hardware& hardware_;
  robot::Parameters robot_{c_};
  Parameter<Duration> coast_ =
      c_.parameter("coast", FailsafeSettings().coast, "Brake when the last command is older")
          .range(2ms, 10s);
  Parameter<Duration> timeout_ =
      c_.parameter("timeout", FailsafeSettings().timeout, "Halt when the last command is older")
          .range(2ms, 10s);
  Parameter<double> max_jump_ =
      c_.parameter("max_jump", FailsafeSettings().max_jump, "Halt if a position jumps by more")
          .range(1e-4, 10);
  Output<msg::JointState> states_ = c_.output<msg::JointState>("robot/state", {.depth = 256});
  Output<msg::DriveStatus> drives_ =
      c_.output<msg::DriveStatus>("robot/drives", {.max_size = 512, .depth = 16, .retain = 1});
  Timer timer_ = c_.timer([this] { tick(); });

  robot::Model model_;
  std::vector<Reading> readings_;
  std::optional<Failsafe> failsafe_;
  DriveState reported_ = DriveState::kUnused;
  Time time_;
  bool deferred_ = false;
};

}  // namespace

int run_hardware(Component& component, Hardware& hardware) {
  HardwareShell shell(component, hardware);
  return component.run();
}

}  // namespace sinew::control
