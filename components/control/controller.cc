#include "components/control/controller.h"

#include "components/control/ramps.h"
#include "support/times.h"

namespace sinew::control {
namespace {

// A joint stands if it is slower than this share of its limit.
constexpr double kStandingShare = 0.02;
// Older errors are not fed back.
constexpr Span kFeedbackLife = 10 * kPeriod;
constexpr double kSlowestJogRate = 0.01;

}  // namespace

Controller::Controller(const robot::Model& model, Settings settings)
    : model_(model),
      settings_(std::move(settings)),
      generator_(model, settings_.tolerances),
      law_(model, settings_.mode),
      heard_(settings_.planners.size()) {
  jog_.joints.reserve(model.joints.size());
  jog_.times.reserve(kRampKnots);
  jog_.positions.reserve(kRampKnots * model.joints.size());
  jog_.velocities.reserve(kRampKnots * model.joints.size());
}

void Controller::measure(Instant time, std::span<const double> positions,
                         std::span<const double> velocities) {
  state_time_ = time;
  if (!commanding_) generator_.seat(positions);
  if (stale(time)) return;
  standing_ = true;
  size_t worst = 0;
  for (size_t j = 0; j < positions.size(); ++j) {
    const Sample& setpoint = generator_.setpoints()[j];
    errors_[j] = positions[j] - setpoint.position - setpoint.velocity * seconds_of(time - time_);
    standing_ &= std::abs(velocities[j]) <= kStandingShare * model_.joints[j].max_velocity;
    if (std::abs(errors_[j]) > std::abs(errors_[worst])) worst = j;
  }
  if (!commanding_ || std::abs(errors_[worst]) <= settings_.max_error) return;
  const Note cause("joint '{}' is {:.3f} away from its setpoint, and max_error is {}",
                   model_.joints[worst].name, std::abs(errors_[worst]), settings_.max_error);
  // At rest it stops pushing against whatever is in the way.
  phase_ == Phase::kStopped ? let_go(cause) : stop(cause);
}

void Controller::grant(Instant time, std::span<const double> lowest,
                       std::span<const double> highest) {
  permit_time_ = time;
  denial_.reset();
  for (size_t j = 0; j < lowest.size(); ++j) permit_[j] = {lowest[j], highest[j]};
}

void Controller::deny(Instant time, std::string_view reason) {
  permit_time_ = time;
  denial_ = Note("the guard refuses: {}", reason);
  if (active()) stop(*denial_);
}

void Controller::drives_changed(DriveState state, std::string_view reason) {
  drives_wait_ = state != DriveState::kFollowing;
  if (!commanding_) {
    if (state != DriveState::kUnused) stop(Note("control has restarted"));
  } else if (state == DriveState::kHalted) {
    let_go(Note("the drives have halted: {}", reason));
  } else if (state == DriveState::kUnused) {
    let_go(Note("the drives have restarted"));
  }
}

void Controller::override_speed(Instant time, double speed) {
  const bool valid = speed >= 0 && speed <= 1;
  speed_time_ = valid ? std::optional(time) : std::nullopt;
  streamed_speed_ = valid ? speed : 0;
  if (!valid && active()) stop(Note("the speed override is {}, and must be from 0 to 1", speed));
}

bool Controller::accepts(const Order& order) {
  if (active()) return true;
  refuse({order, Note("control {}: {}", phase_ == Phase::kStarting ? "is not ready" : "has stopped",
                      reason_.text())});
  return false;
}

void Controller::follow(const robot::Trajectory& trajectory, Order order, Instant origin) {
  if (!accepts(order)) return;
  order.since_origin = seconds_of(time_) - seconds_of(origin);
  if (const auto flaw = generator_.queue(trajectory, order)) refuse({order, *flaw});
  refuse_strays();
}

bool Controller::streamed(size_t joint) const {
  const Generator::Axis& axis = generator_.axes()[joint];
  const Generator::Part& newest = axis.queued.given ? axis.queued : axis.followed;
  return newest.given && newest.order.source == stream_source();
}

void Controller::stream(Instant time, std::span<const size_t> joints,
                        std::span<const double> velocities) {
  const Order order{.source = stream_source()};
  if (velocities.size() != joints.size()) {
    return refuse(
        {order, Note("it has {} velocities for {} joints", velocities.size(), joints.size())});
  }
  PerJoint<double> wanted{};
  for (size_t i = 0; i < joints.size(); ++i) {
    if (velocities[i] == 0) continue;
    if (!accepts(order)) return;
    const robot::Joint& joint = model_.joints[joints[i]];
    const Generator::Axis& axis = generator_.axes()[joints[i]];
    if (!(std::abs(velocities[i]) <= joint.max_velocity)) {
      return refuse({order, Note("joint '{}': the velocity is {:.4g}, and its limit is {:.4g}",
                                 joint.name, velocities[i], joint.max_velocity)});
    }
    if ((axis.followed.given || axis.queued.given) && !streamed(joints[i])) {
      return refuse({order, Note("joint '{}' follows a trajectory", joint.name)});
    }
    wanted[joints[i]] = velocities[i];
  }
  stream_time_ = time;
  if (active()) jog_at(wanted);
}

// Velocities become a short trajectory, so that the override, the permit and braking apply as ever.
void Controller::jog_at(const PerJoint<double>& velocities) {
  const double rate = generator_.rate();
  const Order order{.source = stream_source(), .rate = std::max({rate, speed(), kSlowestJogRate})};
  PerJoint<Limits> limits;
  PerJoint<Sample> from;
  PerJoint<double> wanted;
  jog_.joints.clear();
  for (size_t j = 0; j < generator_.size(); ++j) {
    if (velocities[j] == 0 && !streamed(j)) continue;
    const size_t i = jog_.joints.size();
    jog_.joints.push_back(j);
    const Sample& setpoint = generator_.setpoints()[j];
    limits[i] = generator_.axes()[j].limits;
    limits[i].acceleration /= order.rate * order.rate;
    const double velocity = rate > 0 ? setpoint.velocity / rate : 0;
    from[i] = {setpoint.position, std::clamp(velocity, -limits[i].velocity, limits[i].velocity)};
    wanted[i] = velocities[j];
  }
  const size_t size = jog_.joints.size();
  if (size == 0) return;
  jog(std::span(limits).first(size), std::span(from).first(size), std::span(wanted).first(size),
      seconds_of(settings_.timeout) * order.rate, jog_);
  if (const auto flaw = generator_.queue(jog_, order)) refuse({order, *flaw});
}

void Controller::refuse(const Refusal& refusal) {
  ++refusals_;
  refusal_ = refusal;
  const size_t source = refusal.order.source;
  if (!active() || !generator_.busy(source)) return;
  if (source == stream_source()) return stop(Note("refused velocities: {}", refusal.cause.text()));
  stop(Note("refused trajectory {} from '{}': {}", refusal.order.id, settings_.planners[source],
            refusal.cause.text()));
}

void Controller::refuse_strays() {
  while (const auto stray = generator_.take_stray()) refuse(*stray);
}

void Controller::stop(const Note& reason) {
  if (phase_ == Phase::kBraking || phase_ == Phase::kStopped) return;
  reason_ = reason;
  generator_.drop_queued();
  stream_time_.reset();
  phase_ = commanding_ ? Phase::kBraking : Phase::kStopped;
}

// The drives brake by themselves, and the setpoints follow the measured state from now on.
void Controller::let_go(const Note& reason) {
  stop(reason);
  phase_ = Phase::kStopped;
  commanding_ = standing_ = false;
  PerJoint<double> positions;
  for (size_t j = 0; j < generator_.size(); ++j) positions[j] = generator_.setpoints()[j].position;
  generator_.seat(positions);
}

// Drives begin to follow only at rest, so no motion may start before they say that they do.
void Controller::take_hold() {
  commanding_ = true;
  phase_ = drives_wait_ ? Phase::kStarting : Phase::kHolding;
  reason_ = drives_wait_ ? Note("the drives do not follow yet") : Note();
}

void Controller::reset() {
  if (phase_ != Phase::kBraking && phase_ != Phase::kStopped) return;
  const auto cause = phase_ == Phase::kBraking ? Note("the robot is still braking") : hindrance();
  if (!cause) return take_hold();
  ++refusals_;
  refusal_ = {{}, Note("no reset: {}", cause->text())};
}

bool Controller::stale(std::optional<Instant> time) const {
  return !time || *time < time_ - settings_.timeout;
}

std::optional<Note> Controller::hindrance() const {
  const auto silence = [&](const char* what, std::optional<Instant> time) {
    return time ? Note("no {} for {} ms", what, whole_ms(settings_.timeout))
                : Note("no {} yet", what);
  };
  if (stale(state_time_)) return silence("usable state from the robot", state_time_);
  if (stale(permit_time_)) return silence("permit from the guard", permit_time_);
  if (denial_) return denial_;
  if (settings_.speed_stream && stale(speed_time_)) return silence("speed override", speed_time_);
  if (!commanding_ && !standing_) return Note("the robot is not at rest");
  return {};
}

void Controller::watch() {
  if (const auto cause = hindrance()) return stop(*cause);
  for (size_t planner = 0; planner < heard_.size(); ++planner) {
    if (time_ - heard_[planner] > settings_.planner_timeout && generator_.busy(planner)) {
      return stop(Note("the planner on '{}' has been silent for {} ms", settings_.planners[planner],
                       whole_ms(settings_.planner_timeout)));
    }
  }
  if (stream_time_ && stale(stream_time_)) {
    stream_time_.reset();
    jog_at({});
  }
  refuse_strays();
}

void Controller::step() {
  if (active()) watch();
  time_ += kPeriod;
  if (active()) {
    generator_.step(speed(), permit_);
    phase_ = generator_.busy() ? Phase::kMoving : Phase::kHolding;
  } else if (phase_ == Phase::kBraking) {
    generator_.brake();
    if (!generator_.at_rest()) return;
    generator_.abandon();
    phase_ = Phase::kStopped;
  }
}

void Controller::advance(Instant now) {
  if (const Span gap = now - time_; gap > settings_.timeout) {
    if (commanding_) let_go(Note("control was held up for {} ms", whole_ms(gap)));
    time_ += gap / kPeriod * kPeriod;
  }
  while (now - time_ >= kPeriod) step();
  if (phase_ != Phase::kStarting) return;
  if (const auto cause = hindrance()) {
    reason_ = *cause;
  } else {
    take_hold();
  }
}

std::span<const Interval> Controller::reach() {
  refuse_strays();
  generator_.reach(speed(), reach_);
  return std::span(reach_).first(generator_.size());
}

std::span<const Target> Controller::targets() {
  if (!commanding_) return {};
  if (law_.mode() == Mode::kVelocity && *state_time_ < time_ - kFeedbackLife) errors_ = {};
  law_.apply(generator_.setpoints(), errors_, targets_);
  return std::span(targets_).first(generator_.size());
}

}  // namespace sinew::control
