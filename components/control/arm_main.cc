// sinew arm: stops, resets, shows and moves the robot that sinew-control drives.
#include <fmt/core.h>
#include <sinew/control/trajectory_output.h>
#include <sinew/msg/control_status.capnp.h>

#include <nlohmann/json.hpp>

#include "components/control/messages.h"
#include "components/control/postures.h"
#include "components/control/ramps.h"
#include "support/cli.h"
#include "support/table.h"
#include "support/text.h"

namespace sinew::control {
namespace {

using namespace std::chrono_literals;
using State = msg::ControlStatus::State;
using Report = Packet<msg::ControlStatus>;

struct Options {
  Duration timeout = 3s;
  bool json = false;
  std::string reason = "by `sinew arm stop`";
  std::vector<std::string> goals;
  double speed = 0.5;
};

const char* name_of(State state) {
  constexpr std::array kNames{"starting", "holding", "moving", "braking", "stopped", "unknown"};
  return kNames[std::min<size_t>(static_cast<size_t>(state), kNames.size() - 1)];
}

std::string headline(const Report& status) {
  const std::string reason = support::printable(view(status->getReason()));
  return name_of(status->getState()) + (reason.empty() ? "" : ": " + reason);
}

class Arm {
 public:
  explicit Arm(const Options& options) : options_(options) {}

  int stop() {
    Writer<Text> stops(domain_, kStopChannel, stop_port());
    const std::string reason = options_.reason.substr(0, 200);
    stops.put(reason);
    return show(await([&](const Report& status) {
      if (status->getState() < State::BRAKING) stops.put(reason);
      return status->getState() == State::STOPPED;
    }));
  }

  int reset() {
    const uint64_t refusals = next()->getRefusals();
    Writer<Text> resets(domain_, kResetChannel, reset_port());
    const Time deadline = domain_.now() + options_.timeout;
    resets.put("");
    return show(await([&](const Report& status) {
      if (status->getState() == State::HOLDING || status->getState() == State::MOVING) return true;
      const std::string_view refusal = view(status->getRefusal());
      if (status->getRefusals() != refusals && refusal.starts_with("no reset")) fail(refusal);
      if (domain_.now() > deadline) fail("no reset: " + headline(status));
      return false;
    }));
  }

  int status() {
    const Report status = next();
    const robot::Model model = robot(status);
    support::Table table({"JOINT", ">POSITION", ">VELOCITY", ">TRAJECTORY"});
    nlohmann::json joints = nlohmann::json::array();
    for (size_t j = 0; j < model.joints.size(); ++j) {
      const double position = status->getPositions()[j];
      const double velocity = status->getVelocities()[j];
      const uint64_t id = status->getTrajectories()[j];
      table.add({model.joints[j].name, fmt::format("{:.4f}", position),
                 fmt::format("{:.3f}", velocity), id != 0 ? std::to_string(id) : "-"});
      joints.push_back({{"name", model.joints[j].name},
                        {"position", position},
                        {"velocity", velocity},
                        {"trajectory", id}});
    }
    show(status, {{"joints", joints}});
    if (!options_.json) fmt::print("speed {:.2f}\n\n{}", status->getSpeed(), table.text());
    return 0;
  }

  int move() {
    Writer<msg::JointTrajectory> out(domain_, kManualChannel, trajectory_port());
    const Report start = next();
    const robot::Model model = robot(start);
    const robot::Trajectory trajectory = plan(model, start);
    const uint64_t id = domain_.now().time_since_epoch() / 1ms;
    put_trajectory(out, model, trajectory, id);
    Time sent = domain_.now();
    Time followed = sent;
    return show(await([&](const Report& status) {
      if (status->getRefused() == id) fail(view(status->getRefusal()));
      if (status->getState() >= State::BRAKING) fail(headline(status));
      const auto has_id = [&](capnp::List<uint64_t>::Reader ids) {
        return [id, ids](size_t joint) { return ids[joint] == id; };
      };
      if (std::ranges::all_of(trajectory.joints, has_id(status->getFinished()))) return true;
      const Time now = domain_.now();
      if (std::ranges::any_of(trajectory.joints, has_id(status->getTrajectories()))) followed = now;
      if (now - followed > options_.timeout) fail("control does not follow the move");
      if (now - sent >= kKeepAlivePeriod) {
        put_trajectory(out, {}, {}, 0);
        sent = now;
      }
      return false;
    }));
  }

 private:
  [[noreturn]] static void fail(std::string_view cause) {
    throw std::runtime_error(support::printable(cause));
  }

  Report next() {
    // Not opened before, so that nothing about it can hinder a stop request.
    if (!statuses_) statuses_.emplace(domain_, kStatusChannel, PortOptions{.holds = 3});
    Report status = statuses_->newest(options_.timeout);
    if (!status) fail("control gives no status: is it running?");
    return status;
  }

  template <class Done>
  Report await(const Done& done) {
    for (;;) {
      if (Report status = next(); done(status)) return status;
    }
  }

  // With only joints and postures.
  robot::Model robot(const Report& status) {
    Reader<msg::ControlledRobot> robots(domain_, kRobotChannel);
    const auto described = robots.newest(options_.timeout);
    if (!described) fail("control has not described its robot");
    robot::Model model;
    for (const auto joint : described->getJoints()) {
      model.joints.push_back({joint.getName(), joint.getLowest(), joint.getHighest(),
                              joint.getMaxVelocity(), joint.getMaxAcceleration()});
    }
    const size_t size = model.joints.size();
    bool fits = status->getPositions().size() == size && status->getVelocities().size() == size &&
                status->getTrajectories().size() == size && status->getFinished().size() == size;
    for (const auto from : described->getPostures()) {
      robot::Posture& posture = model.postures.emplace_back(robot::Posture{from.getName()});
      fits &= from.getJoints().size() == from.getPositions().size();
      for (size_t i = 0; fits && i < from.getJoints().size(); ++i) {
        fits = from.getJoints()[i] < size;
        posture.positions.emplace_back(from.getJoints()[i], from.getPositions()[i]);
      }
    }
    if (!fits) fail("control's status does not fit its robot");
    return model;
  }

  robot::Trajectory plan(const robot::Model& model, const Report& status) const {
    std::map<size_t, double> goals;
    try {
      goals = parse_positions(model, options_.goals);
    } catch (const std::invalid_argument& error) {
      throw support::UsageError(error.what());
    }
    robot::Trajectory trajectory;
    std::vector<Limits> limits;
    std::vector<double> from;
    std::vector<double> to;
    for (const auto& [joint, goal] : goals) {
      if (status->getTrajectories()[joint] != 0 || status->getVelocities()[joint] != 0) {
        fail("joint '" + model.joints[joint].name + "' is in another motion");
      }
      trajectory.joints.push_back(joint);
      Limits& slowed = limits.emplace_back(Limits::of(model.joints[joint]));
      slowed.velocity *= options_.speed;
      slowed.acceleration *= options_.speed;
      from.push_back(status->getPositions()[joint]);
      to.push_back(goal);
    }
    straight_move(limits, from, to, trajectory);
    return trajectory;
  }

  int show(const Report& status, nlohmann::json facts = {}) const {
    facts["state"] = name_of(status->getState());
    facts["reason"] = view(status->getReason());
    facts["speed"] = status->getSpeed();
    fmt::print("{}\n", options_.json
                           ? facts.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace)
                           : headline(status));
    return 0;
  }

  const Options& options_;
  Domain domain_;
  std::optional<Reader<msg::ControlStatus>> statuses_;
};

int run_arm(int argc, char** argv) {
  support::Command arm("sinew arm", "Stops, resets, shows and moves the robot under control.");
  Options options;
  const auto add = [&](const char* name, const char* summary, int (Arm::*action)()) {
    support::Command command = arm.subcommand(name, summary);
    command.json_flag(options.json);
    command.option("--timeout", options.timeout, "How long to wait for an answer from control");
    command.action([&options, action] { return (Arm(options).*action)(); });
    return command;
  };
  add("stop", "Brake along the path, and stay stopped until a reset", &Arm::stop)
      .option("REASON", options.reason, "For the log and the status");
  add("reset", "Allow motion again after a stop. The old motion does not resume", &Arm::reset);
  add("status", "Show control's state and the setpoints", &Arm::status);
  support::Command move =
      add("move", "Move joints on a straight line. It does not avoid obstacles", &Arm::move);
  move.option("GOAL", options.goals, "A posture's name, or JOINT=POSITION in rad or m").required();
  move.option("--speed", options.speed, "The share of the limits of velocity and acceleration")
      .range(0.001, 1);
  return arm.main(argc, argv);
}

}  // namespace
}  // namespace sinew::control

int main(int argc, char** argv) { return sinew::control::run_arm(argc, argv); }
