#include "components/control/failsafe.h"
#include "support/times.h"

namespace sinew::control {
namespace {

// A command's acceleration is trusted for so long. After that the joint keeps its velocity.
constexpr double kAccelerationLife = 2 * kStep;
// Halted drives follow again from a command that is so near to them, and so slow.
constexpr double kNear = 0.01;
constexpr double kLargestNumber = 1e9;

// A joint that is beyond a limit may stay there.
Limits limits_around(const robot::Joint& joint, double position) {
  Limits limits = Limits::of(joint);
  limits.positions.add(position);
  return limits;
}

void move(Target& target, const Sample& sample) {
  target.position = sample.position;
  target.velocity = sample.velocity;
  target.acceleration = sample.velocity == 0 ? 0 : sample.acceleration;
}

}  // namespace

std::optional<Note> Failsafe::flaw(Instant time, std::span<const Target> targets) const {
  if (targets.size() != model_.joints.size()) {
    return Note("a command lacks numbers for the {} joints", model_.joints.size());
  }
  if (time > *time_ + settings_.timeout) return Note("a command's origin time is in the future");
  for (size_t j = 0; j < targets.size(); ++j) {
    const Target& t = targets[j];
    const std::string& name = model_.joints[j].name;
    for (const double number :
         {t.position, t.velocity, t.acceleration, t.effort, t.stiffness, t.damping}) {
      if (!(std::abs(number) <= kLargestNumber)) {
        return Note("a command has the number {} for joint '{}'", number, name);
      }
    }
    if (t.stiffness < 0 || t.damping < 0) {
      return Note("a command has a negative stiffness or damping for joint '{}'", name);
    }
    if (state_ != DriveState::kFollowing) continue;
    const Target& last = targets_[j];
    const double ahead = seconds_of(time - *time_);
    const double jump = std::abs(t.position - last.position - last.velocity * ahead);
    if (jump > settings_.max_jump + model_.joints[j].max_acceleration * ahead * ahead / 2) {
      return Note("a command makes joint '{}' jump by {:.3f}", name, jump);
    }
  }
  return {};
}

bool Failsafe::asks_for_rest(std::span<const Target> targets) const {
  for (size_t j = 0; j < targets.size(); ++j) {
    // A joint that is blocked is not where it is held.
    const double gap = std::min(std::abs(targets[j].position - targets_[j].position),
                                std::abs(targets[j].position - measured_[j]));
    if (targets_[j].velocity != 0 || std::abs(targets[j].velocity) > kNear || gap > kNear) {
      return false;
    }
  }
  return true;
}

void Failsafe::command(Instant time, Mode mode, std::span<const Target> targets) {
  if (!time_ || time < *time_ - settings_.timeout) return;
  if (const auto cause = flaw(time, targets)) return halt(*cause);
  const bool resumes = state_ != DriveState::kFollowing;
  if (resumes && !asks_for_rest(targets)) return;
  state_ = DriveState::kFollowing;
  reason_ = {};
  mode_ = mode;
  command_time_ = time;
  for (size_t j = 0; j < targets.size(); ++j) {
    const robot::Joint& joint = model_.joints[j];
    const auto within = [](double value, double most) { return std::clamp(value, -most, most); };
    Target& t = command_[j] = targets[j];
    t.position = limits_around(joint, targets_[j].position).positions.clamp(t.position);
    t.velocity = within(t.velocity, joint.max_velocity);
    t.acceleration = within(t.acceleration, joint.max_acceleration);
    t.effort = within(t.effort, joint.max_effort);
    if (mode != Mode::kImpedance) t.effort = t.stiffness = t.damping = 0;
    if (resumes) targets_[j].position = t.position;
  }
}

void Failsafe::halt(const Note& reason) {
  if (state_ != DriveState::kFollowing) return;
  state_ = DriveState::kHalted;
  reason_ = reason;
}

void Failsafe::coast(Span age) {
  const double first = std::clamp(seconds_of(age), -kAccelerationLife, kAccelerationLife);
  const double rest = seconds_of(age) - first;
  for (size_t j = 0; j < model_.joints.size(); ++j) {
    const Target& from = command_[j];
    const Limits limits = limits_around(model_.joints[j], from.position);
    Sample now = Cubic{{from.position, from.velocity, from.acceleration}}.at(first);
    now.velocity = std::clamp(now.velocity, -limits.velocity, limits.velocity);
    if (rest > 0) now = steer(now, now.velocity, limits, rest);
    now.position = limits.positions.clamp(now.position);
    targets_[j] = from;
    move(targets_[j], now);
  }
}

void Failsafe::brake(Span duration) {
  if (duration <= Span::zero()) return;
  for (size_t j = 0; j < model_.joints.size(); ++j) {
    Target& target = targets_[j];
    const Limits limits = limits_around(model_.joints[j], target.position);
    Sample next = steer({target.position, target.velocity}, 0, limits, seconds_of(duration));
    next.position = limits.positions.clamp(next.position);
    move(target, next);
  }
}

std::span<const Target> Failsafe::update(Instant now, std::span<const Reading> readings) {
  const Span elapsed = now - time_.value_or(now);
  time_ = now;
  std::ranges::transform(readings, measured_.begin(), &Reading::position);
  if (state_ == DriveState::kFollowing && now - command_time_ > settings_.timeout) {
    halt(Note("no command for {} ms", whole_ms(settings_.timeout)));
  }
  if (state_ == DriveState::kFollowing && now - command_time_ <= settings_.coast) {
    braking_ = false;
    coast(now - command_time_);
  } else {
    // From where the joints are, which may be far from where they were told to be.
    if (!std::exchange(braking_, true)) {
      for (size_t j = 0; j < readings.size(); ++j) {
        const double most = model_.joints[j].max_velocity;
        targets_[j] = {readings[j].position, std::clamp(readings[j].velocity, -most, most)};
      }
    }
    brake(elapsed);
  }
  return std::span(targets_).first(model_.joints.size());
}

}  // namespace sinew::control
