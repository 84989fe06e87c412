// sinew-control: binds the Controller to ports.
#include <sinew/control/trajectory_output.h>
#include <sinew/msg/joint_state.capnp.h>
#include <sinew/robot/parameters.h>

#include <set>

#include "components/control/reports.h"
#include "support/times.h"

namespace sinew::control {
namespace {

using namespace std::chrono_literals;
using Words = std::vector<std::string>;
using Numbers = std::vector<double>;

static_assert(kMaxKnots == kKnotCapacity);

// A compliant arm is meant to be pushed aside.
constexpr double kImpedanceError = 0.5;

// False if they are more than it has room for.
bool copy(capnp::List<double>::Reader list, Numbers& numbers) {
  if (list.size() > numbers.capacity()) return false;
  numbers.resize(list.size());
  for (size_t i = 0; i < numbers.size(); ++i) numbers[i] = list[i];
  return true;
}

class ControlShell {
 public:
  explicit ControlShell(Component& c) : c_(c) {
    // The drives go before the state, so that a restarted control knows of them before it is ready.
    c.input<msg::DriveStatus>("robot/drives", [this](msg::DriveStatus::Reader drives) {
      const auto state = std::min(drives.getState(), msg::DriveStatus::State::HALTED);
      controller_->drives_changed(static_cast<DriveState>(state), view(drives.getReason()));
    });
    c.input<msg::JointState>("robot/state", [this](Packet<msg::JointState>& p) {
       take_state(p);
     }).newest();
    c.input<msg::Permit>("guard/permit", [this](Packet<msg::Permit>& p) { take_permit(p); },
                         {.expiry = *timeout_})
        .newest();
    c.input<Text>(
        kStopChannel,
        [this](std::string_view why) {
          controller_->stop(Note("a stop was requested{}{}", why.empty() ? "" : ": ", why));
        },
        stop_port());
    c.input<Text>(kResetChannel, [this](std::string_view) { controller_->reset(); }, reset_port());
    add_motion_inputs();
    c.on_setup([this] { set_up(); });
    c.on_start([this] { start(); });
  }

 private:
  void add_motion_inputs() {
    planners_ = *trajectories_;
    if (std::ranges::count(planners_, kManualChannel) == 0) planners_.emplace_back(kManualChannel);
    for (size_t i = 0; i < planners_.size(); ++i) {
      c_.input<msg::JointTrajectory>(
          planners_[i], [this, i](Packet<msg::JointTrajectory>& p) { take_trajectory(p, i); },
          trajectory_port());
    }
    c_.input<msg::JointVelocities>("control/velocities",
                                   [this](Packet<msg::JointVelocities>& p) { take_velocities(p); },
                                   {.expiry = *timeout_})
        .newest();
    if (speed_channel_->empty()) return;
    c_.input<msg::SpeedOverride>(*speed_channel_,
                                 [this](Packet<msg::SpeedOverride>& p) {
                                   controller_->override_speed(p.put_time(), p->getSpeed());
                                 },
                                 {.expiry = *timeout_})
        .newest();
  }

  void set_up() {
    model_ = robot_.load(false);
    reports_.set_up(model_);
    const size_t size = model_.joints.size();
    motion_.joints.reserve(size);
    motion_.times.reserve(kMaxKnots);
    // Resized, so that their pages exist.
    motion_.positions.resize(kMaxKnots * size);
    motion_.velocities.resize(kMaxKnots * size);

    const Mode mode = *mode_ == "position"   ? Mode::kPosition
                      : *mode_ == "velocity" ? Mode::kVelocity
                                             : Mode::kImpedance;
    const bool compliant = mode == Mode::kImpedance && !max_error_.given();
    controller_.emplace(model_, Settings{.mode = mode,
                                         .planners = planners_,
                                         .speed_stream = !speed_channel_->empty(),
                                         .timeout = *timeout_,
                                         .planner_timeout = *planner_timeout_,
                                         .max_error = compliant ? kImpedanceError : *max_error_,
                                         .tolerances = {*join_distance_, seconds_of(*join_time_),
                                                        seconds_of(*lookahead_)}});
    apply_live_parameters();
  }

  void apply_live_parameters() {
    controller_->set_speed(*speed_);
    controller_->law().set_impedance({*stiffness_, *damping_});
  }

  void start() {
    controller_->start(c_.now());
    reports_.put_robot(model_);
    timer_.at(controller_->time() + kPeriod);
  }

  void tick() {
    const Time now = c_.now();
    const Duration lateness = now - controller_->time() - kPeriod;
    controller_->advance(now);
    reports_.put_cycle(*controller_, lateness);
    timer_.at(controller_->time() + kPeriod);
  }

  // False unless the list has a finite number for each joint.
  bool read(capnp::List<double>::Reader list, PerJoint<double>& numbers) const {
    bool good = list.size() == model_.joints.size();
    for (size_t j = 0; good && j < list.size(); ++j) good = std::isfinite(numbers[j] = list[j]);
    return good;
  }

  std::span<const double> used(const PerJoint<double>& numbers) const {
    return std::span(numbers).first(model_.joints.size());
  }

  void take_state(Packet<msg::JointState>& state) {
    const auto names = state->getNames();
    bool same = names.size() == model_.joints.size();
    for (size_t j = 0; same && j < names.size(); ++j)
      same = view(names[j]) == model_.joints[j].name;
    if (!same) throw Error(Status::kMalformed, "it must name the model's joints, in their order");
    PerJoint<double> positions;
    PerJoint<double> velocities;
    if (!read(state->getPositions(), positions) || !read(state->getVelocities(), velocities)) {
      throw Error(Status::kMalformed, "it lacks a finite position and velocity for each joint");
    }
    const Time time = std::clamp(state.origin_time(), Time(), std::max(state.put_time(), Time()));
    controller_->measure(time, used(positions), used(velocities));
  }

  void take_permit(Packet<msg::Permit>& permit) {
    PerJoint<double> lowest;
    PerJoint<double> highest;
    if (!permit->getGranted()) {
      controller_->deny(permit.put_time(), view(permit->getReason()));
    } else if (read(permit->getLowest(), lowest) && read(permit->getHighest(), highest)) {
      controller_->grant(permit.put_time(), used(lowest), used(highest));
    } else {
      controller_->deny(permit.put_time(), "its permit lacks a finite interval for each joint");
    }
  }

  std::optional<Note> read_names(capnp::List<capnp::Text>::Reader names) {
    motion_.joints.clear();
    for (const capnp::Text::Reader name : names) {
      const auto joint = model_.find_joint(view(name));
      if (!joint) return Note("the robot has no joint '{}' to move", view(name));
      if (std::ranges::count(motion_.joints, *joint))
        return Note("it names '{}' twice", view(name));
      motion_.joints.push_back(*joint);
    }
    return {};
  }

  void take_trajectory(Packet<msg::JointTrajectory>& packet, size_t planner) {
    controller_->keep_alive(packet.put_time(), planner);
    const Order order{packet->getId(), planner, static_cast<Start>(packet->getTiming())};
    std::optional<Note> flaw = read_names(packet->getNames());
    if (packet->getTiming() > Timing::FROM_ORIGIN) flaw = Note("its timing is unknown");
    if (!copy(packet->getTimes(), motion_.times) ||
        !copy(packet->getPositions(), motion_.positions) ||
        !copy(packet->getVelocities(), motion_.velocities)) {
      flaw = Note("it has more than {} knots", kMaxKnots);
    }
    // It may have been the trajectory that was to avoid an obstacle.
    if (packet.lost() > 0 && controller_->generator().busy(planner)) {
      flaw = Note("a packet before it was lost, damaged or too old");
    }
    if (flaw) return controller_->refuse({order, *flaw});
    if (motion_.joints.empty()) return;
    controller_->follow(motion_, order, packet.origin_time());
    reports_.put_reach(*controller_);  // So that its permit is there by the next cycle.
  }

  void take_velocities(Packet<msg::JointVelocities>& packet) {
    std::optional<Note> flaw = read_names(packet->getNames());
    if (!copy(packet->getVelocities(), motion_.velocities)) flaw = Note("it has too many numbers");
    if (flaw) return controller_->refuse({{.source = controller_->stream_source()}, *flaw});
    controller_->stream(packet.put_time(), motion_.joints, motion_.velocities);
  }

  Parameter<Numbers> gains(const std::string& name, const std::string& help) {
    const auto fit = [this](const Numbers& list) {
      return std::ranges::all_of(list, [](double x) { return x >= 0 && x <= 1e9; }) &&
             (!controller_ || list.size() <= 1 || list.size() == model_.joints.size());
    };
    return c_.parameter(name, Numbers(), help)
        .must(fit, "be one number or one for each joint, from 0 to 1e9")
        .live([this] { apply_live_parameters(); });
  }

  Component& c_;
  robot::Model model_;
  std::optional<Controller> controller_;

  robot::Parameters robot_{c_};
  Parameter<std::string> mode_ = c_.parameter("mode", "position", "What the drives are to follow")
                                     .one_of({"position", "velocity", "impedance"});
  Parameter<Numbers> stiffness_ = gains("stiffness", "In the impedance mode, in N m/rad or N/m");
  Parameter<Numbers> damping_ = gains("damping", "In the impedance mode, in N m s/rad or N s/m");
  Parameter<double> speed_ =
      c_.parameter("speed", 1.0, "Slows all motion down along its path").range(0, 1).live([this] {
        apply_live_parameters();
      });
  Parameter<std::string> speed_channel_ = c_.parameter(
      "speed_channel", "", "A stream of speed overrides, whose silence stops the robot");
  Parameter<Words> trajectories_ =
      c_.parameter("trajectories", Words{"control/trajectory"}, "A channel for each planner")
          .must(
              [](const Words& all) {
                return std::set(all.begin(), all.end()).size() == all.size();
              },
              "name each channel once");
  Parameter<Duration> timeout_ = c_.parameter("timeout", Settings().timeout,
                                              "For the state, the permit, streams and the cycle")
                                     .range(3ms, 10s);
  Parameter<Duration> planner_timeout_ =
      c_.parameter("planner_timeout", Settings().planner_timeout, "For a planner's keep-alives")
          .range(3ms, 1h);
  Parameter<double> max_error_ =
      c_.parameter("max_error", Settings().max_error,
                   "Stop if a joint is further from its setpoint; 0.5 in the impedance mode")
          .range(1e-4, 1e3);
  Parameter<Duration> lookahead_ =
      c_.parameter("lookahead", 10ms, "For how long a permit lets a motion go on").range(3ms, 1s);
  Parameter<double> join_distance_ =
      c_.parameter("join_distance", Tolerances().distance, "How far off a trajectory may start")
          .range(0, 1);
  Parameter<Duration> join_time_ =
      c_.parameter("join_time", 25ms, "And by how much time, in position and in velocity")
          .range(0s, 1s);
  Reports reports_{c_, *timeout_};
  Timer timer_ = c_.timer([this] { tick(); });

  Words planners_;
  robot::Trajectory motion_;
};

}  // namespace
}  // namespace sinew::control

int main(int argc, char** argv) {
  sinew::Component component(argc, argv, "Follows trajectories at 1 kHz, within a robot's limits");
  sinew::control::ControlShell shell(component);
  return component.run();
}
