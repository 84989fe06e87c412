#include "components/control/reports.h"
#include "support/times.h"

namespace sinew::control {

using namespace std::chrono_literals;

Reports::Reports(Component& c, Duration timeout)
    : c_(c), commands_(c.output<msg::JointCommand>("robot/command", {.expiry = timeout})) {}

void Reports::set_up(const robot::Model& model) {
  commands_.options().max_size = size_for(model, 6);
  reaches_.options().max_size = size_for(model, 2);
  statuses_.options().max_size = size_for(model, 5);
  uint64_t& size = robots_.options().max_size = size_for(model, 5) + size_of_names(model);
  for (const robot::Posture& posture : model.postures) {
    size += 64 + posture.name.size() + 16 * posture.positions.size();
  }
}

void Reports::put_robot(const robot::Model& model) {
  auto out = robots_.loan();
  if (out) {
    auto joints = out->initJoints(model.joints.size());
    for (size_t j = 0; j < joints.size(); ++j) {
      const robot::Joint& joint = model.joints[j];
      joints[j].setName(joint.name);
      joints[j].setLowest(joint.lowest);
      joints[j].setHighest(joint.highest);
      joints[j].setMaxVelocity(joint.max_velocity);
      joints[j].setMaxAcceleration(joint.max_acceleration);
    }
    auto postures = out->initPostures(model.postures.size());
    for (size_t i = 0; i < postures.size(); ++i) {
      using Entry = std::pair<size_t, double>;
      const auto& [name, entries] = model.postures[i];
      postures[i].setName(name);
      fill(postures[i].initJoints(entries.size()), entries, &Entry::first);
      fill(postures[i].initPositions(entries.size()), entries, &Entry::second);
    }
  }
  robots_.put(std::move(out));
  next_waiting_line_ = c_.now() + 2s;
}

void Reports::put_cycle(Controller& controller, Duration lateness) {
  put_command(controller);
  put_reach(controller);
  put_status(controller, lateness);
  log_news(controller);
}

void Reports::put_command(Controller& controller) {
  const auto targets = controller.targets();
  const size_t size = targets.size();
  if (size == 0) return;
  auto out = commands_.loan();
  if (out) {
    const Mode mode = controller.law().mode();
    out->setMode(static_cast<msg::JointCommand::Mode>(mode));
    fill(out->initPositions(size), targets, &Target::position);
    fill(out->initVelocities(size), targets, &Target::velocity);
    fill(out->initAccelerations(size), targets, &Target::acceleration);
    if (mode == Mode::kImpedance) {
      fill(out->initEfforts(size), targets, &Target::effort);
      fill(out->initStiffnesses(size), targets, &Target::stiffness);
      fill(out->initDampings(size), targets, &Target::damping);
    }
    out.set_origin(controller.time());
  }
  commands_.put(std::move(out));
}

void Reports::put_reach(Controller& controller) {
  if (!controller.knows_state()) return;
  const auto reach = controller.reach();
  auto out = reaches_.loan();
  if (out) {
    fill(out->initLowest(reach.size()), reach, &Interval::lowest);
    fill(out->initHighest(reach.size()), reach, &Interval::highest);
    out.set_origin(controller.time());
  }
  reaches_.put(std::move(out));
}

void Reports::put_status(const Controller& controller, Duration lateness) {
  using Axis = Generator::Axis;
  const Generator& generator = controller.generator();
  const size_t size = generator.size();
  auto out = statuses_.loan();
  if (out) {
    out->setState(static_cast<msg::ControlStatus::State>(controller.phase()));
    out->setReason(controller.reason().c_str());
    out->setSpeed(generator.rate());
    fill(out->initPositions(size), generator.setpoints(), &Sample::position);
    fill(out->initVelocities(size), generator.setpoints(), &Sample::velocity);
    fill(out->initTrajectories(size), generator.axes(),
         [](const Axis& axis) { return axis.followed.given ? axis.followed.order.id : 0; });
    fill(out->initClocks(size), generator.axes(),
         [](const Axis& axis) { return axis.followed.clock; });
    fill(out->initFinished(size), generator.axes(), &Axis::finished);
    out->setRefusals(controller.refusals());
    out->setRefused(controller.last_refusal().order.id);
    out->setRefusal(controller.last_refusal().cause.c_str());
    out->setLateness(seconds_of(lateness));
    out.set_origin(controller.time());
  }
  statuses_.put(std::move(out));
}

void Reports::log_news(const Controller& controller) {
  const Time now = controller.time();
  const std::string_view reason = controller.reason().text();
  const Phase phase = controller.phase() == Phase::kMoving ? Phase::kHolding : controller.phase();
  if (std::exchange(logged_phase_, phase) != phase) {
    if (phase == Phase::kStarting) next_waiting_line_ = now + 2s;
    if (phase == Phase::kHolding) c_.log("ready to move");
    if (phase == Phase::kBraking) c_.warn("braking: ", reason);
    if (phase == Phase::kStopped) c_.warn("stopped until `sinew arm reset`: ", reason);
  }
  if (phase == Phase::kStarting && now >= next_waiting_line_) {
    c_.warn("waiting: ", reason);
    next_waiting_line_ = now + 30s;
  }
  if (controller.refusals() != logged_refusals_ && now >= next_refusal_line_) {
    logged_refusals_ = controller.refusals();
    next_refusal_line_ = now + 1s;
    c_.warn("refused (", logged_refusals_, " so far): ", controller.last_refusal().cause.text());
  }
}

}  // namespace sinew::control
