// The planners, and the action that moves a robot.
#include <sinew/catching/planner.h>
#include <sinew/control/trajectory_output.h>
#include <sinew/flight_message.h>
#include <sinew/msg/control_status.capnp.h>
#include <sinew/msg/planner.capnp.h>

#include <numeric>

#include "components/control/postures.h"
#include "components/flow/nodes.h"
#include "components/planner/moveit.h"
#include "components/robot/state_message.h"
#include "support/times.h"

namespace sinew::flow {
namespace {

using namespace std::chrono_literals;

// It only plans: its trajectory moves nothing.
class PlannerNode : public Node {
 protected:
  using Node::Node;

  robot::Model load() {
    robot::Model model = robot::load_model({.urdf = *urdf_, .srdf = *srdf_, .limits = *limits_});
    for (const std::string& warning : model.warnings) log(warning);
    positions_ = from_->empty() ? model.rest() : model.posture(*from_);
    velocities_.assign(positions_.size(), 0);
    joints_.resize(model.joints.size());
    std::iota(joints_.begin(), joints_.end(), 0);
    if (!group_->empty()) joints_ = model.group(*group_).joints;
    return model;
  }

  // False if the state that should have come has not.
  bool take_state(const In<msg::JointState>& state, const robot::Model& model) {
    if (!state) return !state.connected();
    std::copy_n(robot::configuration_of(model, *state).begin(), positions_.size(),
                positions_.begin());
    const auto velocities = state->getVelocities();
    for (uint32_t j = 0; j < velocities_.size(); ++j)
      velocities_[j] = j < velocities.size() ? velocities[j] : 0;
    return true;
  }

  void send(const robot::Model& model, const robot::Trajectory& trajectory,
            control::Timing timing) {
    trajectory_.make(0, control::message_size(model, trajectory),
                     [&](Draft<msg::JointTrajectory>& out) {
                       control::describe_trajectory(*out, model, trajectory, ++plans_, timing);
                     });
  }

  Out<msg::JointTrajectory> trajectory_ = output<msg::JointTrajectory>("trajectory");
  Event<std::string> failed_ = event<std::string>("failed");
  std::vector<size_t> joints_;
  std::vector<double> positions_;
  std::vector<double> velocities_;

 private:
  Parameter<std::string> urdf_ = path("urdf", "The robot's URDF").required();
  Parameter<std::string> srdf_ = path("srdf", "Its SRDF");
  Parameter<std::string> limits_ = path("limits", "Its MoveIt joint_limits.yaml");
  Parameter<std::string> group_ = parameter("group", "", "The SRDF's group to move, or else all");
  Parameter<std::string> from_ =
      parameter("from", "", "The posture to start from, if `state` has no edge");
  uint64_t plans_ = 0;
};

class PlanPath final : public PlannerNode {
  using PlannerNode::PlannerNode;

  void set_up() override {
    planner::Problem problem{load()};
    if (!scene_->empty()) {
      problem = planner::read_scene(std::move(problem.model), support::Yaml::read_file(*scene_));
      for (const std::string& warning : problem.warnings) log(warning);
    }
    problem.world.margin += *margin_;
    planner_.emplace(std::move(problem.model)).set_world(std::move(problem.world));
  }

  void fire() override {
    const robot::Model& model = planner_->model();
    if (!take_state(state_, model)) return;
    const std::map<size_t, double> targets = control::parse_positions(model, {*goal_});
    planner::Request request{joints_, positions_};
    planner::MotionOptions motion{.speed = *speed_, .acceleration = *speed_};
    for (const size_t joint : joints_) {
      request.goal.push_back(targets.contains(joint) ? targets.at(joint) : positions_[joint]);
      motion.velocity.push_back(velocities_[joint]);
    }
    const planner::Plan plan = planner_->plan(request, motion);
    plan.solved() ? send(model, plan.trajectory, control::Timing::FROM_ARRIVAL)
                  : failed_.trigger(plan.reason);
  }

  In<std::string> goal_ = input<std::string>("goal");
  In<msg::JointState> state_ = optional_input<msg::JointState>("state");
  Parameter<std::string> scene_ = path("scene", "Obstacles, as a MoveIt scene");
  Parameter<double> margin_ =
      parameter("margin", 0.01, "Metres that must stay to an obstacle").range(0, 1);
  Parameter<double> speed_ =
      parameter("speed", 0.5, "The share of the joints' limits").range(0.001, 1).live();
  std::optional<planner::Planner> planner_;
};

class PlanCatch final : public PlannerNode {
  using PlannerNode::PlannerNode;

  void set_up() override {
    model_ = load();
    catching::Options options{.frame = model_.link_index(*frame_), .floor = 0};
    std::ranges::copy_if(joints_, std::back_inserter(options.joints),
                         [&](size_t joint) { return model_.moves(joint, options.frame); });
    planner_.emplace(model_, options);
  }

  // The trajectory's times count from the flights' origin, which is also its own.
  void fire() override {
    if (!take_state(state_, model_) || flights_->getFlights().size() == 0) return;
    const auto mode = *mode_ == "soft"     ? catching::Mode::kSoft
                      : *mode_ == "latest" ? catching::Mode::kLatest
                                           : catching::Mode::kCool;
    const double lead = seconds_of(*lead_);
    const catching::Plan* plan = nullptr;
    for (const auto ball : flights_->getFlights()) {
      plan = &planner_->plan({lead, positions_, velocities_},
                             flight_of(*flights_, ball).after(lead), mode);
      if (*plan) return send(model_, plan->trajectory, control::Timing::FROM_ORIGIN);
    }
    failed_.trigger(plan->reason);
  }

  In<msg::BallFlights> flights_ = input<msg::BallFlights>("flights");
  In<msg::JointState> state_ = optional_input<msg::JointState>("state");
  Parameter<std::string> frame_ =
      parameter("frame", "", "The link that meets the ball, z against it").required();
  Parameter<std::string> mode_ = parameter("mode", "soft", "What the plan makes the best of")
                                     .one_of({"soft", "latest", "cool"})
                                     .live();
  Parameter<Duration> lead_ =
      parameter("lead", 50ms, "From the flights' origin to the start").range(0s, 1s).live();
  robot::Model model_;
  std::optional<catching::Planner> planner_;
};

// Gives sinew-path-planner a goal, and is active until that is reached or has failed. However else
// it ends, it takes the goal back, so that the robot brakes.
class MoveArm final : public Node {
 public:
  explicit MoveArm(Setup setup) : Node(setup) {
    if (names_->size() != positions_->size())
      throw std::invalid_argument("'positions' needs a number for each of 'joints'");
    if (names_->empty()) posture_.required();
  }

 private:
  using State = msg::PlannerStatus::State;

  void begin() {
    // Another node's goal has another id, and so has one from before a restart.
    static std::atomic<uint64_t> goals = 0;
    id_ = static_cast<uint64_t>(now().time_since_epoch() / 1ms) << 12 | ++goals % 4096;
    answered_ = false;
    goal_.trigger(0, 16384, [this](Draft<msg::PlannerGoal>& goal) {
      goal->setId(id_);
      goal->setPosture(*posture_);
      auto names = goal->initNames(names_->size());
      for (uint32_t i = 0; i < names.size(); ++i) names.set(i, (*names_)[i]);
      goal->setPositions(kj::arrayPtr(positions_->data(), positions_->size()));
    });
    deadline_ = now() + *timeout_;
    set_timer(std::min(deadline_, now() + 5s));
  }

  void hear(msg::PlannerStatus::Reader status) {
    if (id_ == 0 || (status.getGoal() != id_ && !answered_)) return;
    if (status.getGoal() != id_) return fail("the planner has another goal, or has restarted");
    if (!std::exchange(answered_, true)) set_timer(deadline_);
    if (status.getState() == State::FAILED) return fail(status.getReason());
    if (status.getState() != State::REACHED) return;
    forget();
    done_.trigger();
  }

  void on_timer() override {
    stop();
    fail(answered_ ? "the time is over" : "no path planner answers");
  }

  void fail(const std::string& reason) {
    forget();
    failed_.trigger(reason);
  }

  void forget() {
    id_ = 0;
    set_timer(Time::max());
  }

  void reset() override { stop(); }
  void stop() override {
    if (id_ != 0) goal_.trigger(0, 64, [](Draft<msg::PlannerGoal>&) {});
    forget();
  }

  Slot start_ = slot("start", [this] { begin(); });
  Slot cancel_ = slot("cancel", [this] {
    stop();
    set_active(false);
  });
  Event<> done_ = event("done");
  Event<std::string> failed_ = event<std::string>("failed");
  Parameter<std::string> posture_ =
      parameter("posture", "", "The goal, from the SRDF, unless 'joints' gives it").live();
  Parameter<std::vector<std::string>> names_ = parameter(
      "joints", std::vector<std::string>(), "Joints that go elsewhere than in the posture");
  Parameter<std::vector<double>> positions_ =
      parameter("positions", std::vector<double>(), "For each of those");
  Parameter<Duration> timeout_ =
      parameter("timeout", 60s, "Then it brakes and fails").range(1ms, 24h).live();
  Parameter<std::string> planner_ =
      parameter("planner", "planner", "Its channels are NAME/goal and NAME/status");
  Event<msg::PlannerGoal> goal_ =
      publish<msg::PlannerGoal>(*planner_ + "/goal", {.max_size = 32768, .expiry = 1s});
  Slot status_ = subscribe<msg::PlannerStatus>(
      *planner_ + "/status", [this](msg::PlannerStatus::Reader status) { hear(status); });
  uint64_t id_ = 0;
  bool answered_ = false;
  Time deadline_;
};

}  // namespace

void add_arm_nodes(Catalog& catalog) {
  catalog.add<PlanPath>("plan_path", "Plans a trajectory to a posture, or to JOINT=POSITION");
  catalog.add<PlanCatch>("plan_catch", "Plans a trajectory that catches the first ball it can");
  catalog.add<MoveArm>("move_arm", "Has sinew-path-planner move the robot, and says how that went");
  catalog.add("arm_ready", "Says whether control holds the robot, ready to move", {"status"},
              [](msg::ControlStatus::Reader status) {
                return status.getState() == msg::ControlStatus::State::HOLDING;
              });
}

}  // namespace sinew::flow
