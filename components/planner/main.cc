// sinew-path-planner: binds a Navigator to ports.
#include <sinew/cloud_message.h>
#include <sinew/control/trajectory_output.h>
#include <sinew/fusion/distance_message.h>
#include <sinew/msg/control_status.capnp.h>
#include <sinew/msg/planner.capnp.h>
#include <sinew/robot/parameters.h>

#include <map>
#include <numeric>

#include "components/control/messages.h"
#include "components/planner/moveit.h"
#include "components/planner/navigator.h"
#include "support/times.h"

namespace sinew::planner {
namespace {

using namespace std::chrono_literals;
using State = Navigator::State;
static_assert(static_cast<msg::PlannerStatus::State>(State::kFailed) ==
              msg::PlannerStatus::State::FAILED);

constexpr size_t kMaxReason = 600;
constexpr size_t kMaxAvoided = 1024;

class PlannerShell final : Navigator::Host {
 public:
  explicit PlannerShell(Component& c) : c_(c) {
    c.on_setup([this] { set_up(); });
    c.input<msg::ControlStatus>(control::kStatusChannel,
                                [this](Packet<msg::ControlStatus>& status) { take(status); })
        .newest()
        .deadline(*timeout_, [this] {
          control_.hindrance = ControlView().hindrance;
          navigator_->observe(control_);
        });
    c.input<msg::PlannerGoal>("planner/goal", [this](msg::PlannerGoal::Reader goal) { take(goal); },
                              {.max_size = 32768, .expiry = 1s});
    if (map_channel_->empty()) {
      c.every(50ms, [this] { step(); });
    } else {
      c.input<msg::DistanceField>(*map_channel_,
                                  [this](Packet<msg::DistanceField>& map) { take(map); })
          .newest()
          .deadline(*timeout_, [this] {
            field_.reset();
            map_.release();
            step();
          });
    }
    if (!avoid_channel_->empty()) {
      c.require([this] { return *least_berth_ <= *berth_; }, "least_berth must be at most berth");
      c.input<msg::PointCloud>(*avoid_channel_,
                               [this](msg::PointCloud::Reader cloud) { avoid(cloud); })
          .newest()
          .deadline(*timeout_, [this] { navigator_->avoid({}); });
    }
    c.on_start([this] { changed(); });
  }

 private:
  void set_up() {
    Problem problem{robot_.load()};
    if (!scene_->empty()) {
      problem = read_scene(std::move(problem.model), support::Yaml::read_file(*scene_));
      for (const std::string& warning : problem.warnings) c_.warn(warning);
    }
    joints_.resize(problem.model.joints.size());
    std::iota(joints_.begin(), joints_.end(), 0);
    if (!group_->empty()) joints_ = problem.model.group(*group_).joints;
    if (joints_.empty()) throw std::runtime_error("there is no joint to move");
    problem.world.margin += *margin_;
    problem.world.self_margin = *self_margin_;
    const Targets retreat = retreat_->empty() ? Targets() : posture(problem.model, *retreat_);
    navigator_.emplace(
        std::move(problem.model),
        NavigatorOptions{
            .joints = joints_,
            .world = std::move(problem.world),
            .motion = {.speed = *speed_, .acceleration = *acceleration_, .clearance = *clearance_},
            .lead = seconds_of(*lead_),
            .patience = seconds_of(*patience_),
            .berth = *berth_,
            .least_berth = *least_berth_,
            .retreat = retreat,
            .seed = static_cast<uint64_t>(*seed_)},
        static_cast<Host&>(*this));
    for (const std::string& name : *tour_)
      tour_goals_.push_back(posture(navigator_->model(), name));
  }

  using Targets = std::map<size_t, double>;

  bool moves(size_t joint) const { return std::ranges::count(joints_, joint) != 0; }

  // Its positions for the planner's joints.
  Targets posture(const robot::Model& model, const std::string& name) const {
    const std::vector<double> whole = model.posture(name);
    Targets targets;
    for (const auto& given :
         std::ranges::find(model.postures, name, &robot::Posture::name)->positions) {
      if (moves(given.first)) targets[given.first] = whole[given.first];
    }
    if (targets.empty()) {
      throw std::invalid_argument("the posture '" + name + "' has none of the planner's joints");
    }
    return targets;
  }

  Targets targets_of(msg::PlannerGoal::Reader goal) const {
    Targets targets =
        goal.getPosture().size() == 0 ? Targets() : posture(navigator_->model(), goal.getPosture());
    if (goal.getNames().size() != goal.getPositions().size()) {
      throw std::invalid_argument("a goal needs a position for each name");
    }
    for (uint32_t i = 0; i < goal.getNames().size(); ++i) {
      const size_t index = navigator_->model().joint_index(control::view(goal.getNames()[i]));
      const robot::Joint& joint = navigator_->model().joints[index];
      const double position = targets[index] = goal.getPositions()[i];
      if (!moves(index)) throw std::invalid_argument("'" + joint.name + "' is not in the group");
      if (!std::isfinite(position) || position < joint.lowest || position > joint.highest) {
        throw std::invalid_argument("the position of '" + joint.name + "' is outside its limits");
      }
    }
    return targets;
  }

  // A goal that makes no sense still ends the one before.
  void take(msg::PlannerGoal::Reader goal) {
    tour_goals_.clear();
    goal_id_ = goal.getId();
    try {
      go_to(targets_of(goal));
    } catch (const std::invalid_argument& error) {
      go_to({});
      c_.warn("failed: ", error.what());
      report(State::kFailed, error.what());
    }
  }

  void go_to(const Targets& targets) {
    std::vector<double> positions;
    for (size_t j = 0; !targets.empty() && j < joints_.size(); ++j) {
      const auto given = targets.find(joints_[j]);
      const double here = control_.positions.empty() ? 0 : control_.positions[joints_[j]];
      positions.push_back(given != targets.end() ? given->second : here);
    }
    navigator_->set_goal(std::move(positions));
    step();
  }

  void go_on_with_the_tour() {
    if (tour_goals_.empty()) return;
    if (!control_.hindrance.empty() || lacks_map()) return next_stop_.after(100ms);
    const size_t stop = goal_id_++ % tour_goals_.size();
    c_.log("next: ", (*tour_)[stop]);
    go_to(tour_goals_[stop]);
  }

  void take(Packet<msg::ControlStatus>& status) {
    using ControlState = msg::ControlStatus::State;
    const auto copy = [&](auto list, auto& values) {
      if (list.size() != navigator_->model().joints.size()) {
        throw Error(Status::kMalformed, "its joints are not those of this planner's robot");
      }
      values.resize(list.size());
      for (uint32_t j = 0; j < list.size(); ++j) values[j] = list[j];
    };
    control_.hindrance = "control is not ready: ";
    if (status->getState() == ControlState::HOLDING || status->getState() == ControlState::MOVING) {
      copy(status->getPositions(), control_.positions);
      copy(status->getClocks(), control_.clocks);
      copy(status->getTrajectories(), control_.trajectories);
      copy(status->getFinished(), control_.finished);
      control_.refused = status->getRefused();
      control_.refusal = control::view(status->getRefusal());
      control_.time = seconds_of(status.origin_time());
      control_.hindrance.clear();
    } else {
      control_.hindrance += control::view(status->getReason());
    }
    navigator_->observe(control_);
  }

  void take(Packet<msg::DistanceField>& map) {
    const std::string_view frame = control::view(map->getFrame());
    if (frame != "world" && frame != navigator_->model().links[0].name) {
      throw Error(Status::kMalformed, "its frame must be 'world' or the robot's root link");
    }
    if (std::chrono::abs(c_.now() - map.origin_time()) > *timeout_) {
      throw Error(Status::kMalformed, "its origin time is further from now than the timeout");
    }
    try {
      field_ = fusion::view_distances(*map);
    } catch (const std::invalid_argument& error) {
      throw Error(Status::kMalformed, error.what());
    }
    map_ = std::move(map);
    step();
  }

  void avoid(msg::PointCloud::Reader cloud) {
    CloudView view;
    view_cloud(cloud, view);
    const PointField* fields[] = {view.find("x"), view.find("y"), view.find("z"),
                                  view.find("radius")};
    if (std::ranges::count(fields, nullptr) != 0 || view.size() > kMaxAvoided) {
      throw Error(Status::kMalformed, "it needs x, y, z and radius, for at most 1,024 spheres");
    }
    std::vector<robot::Sphere> spheres(view.size());
    for (size_t i = 0; i < spheres.size(); ++i) {
      const auto value = [&](int field) { return view.value(i, *fields[field]); };
      spheres[i] = {{value(0), value(1), value(2)}, value(3)};
      if (!(norm(spheres[i].centre) + value(3) < 1e3 && value(3) >= 0)) {
        throw Error(Status::kMalformed, "a sphere is not within a kilometre");
      }
    }
    navigator_->avoid(spheres);
  }

  bool lacks_map() const { return !map_channel_->empty() && !field_; }

  void step() {
    if (lacks_map()) return navigator_->fail("there is no fresh map on '" + *map_channel_ + "'");
    navigator_->step(control_, field_);
  }

  double now() override { return seconds_of(c_.now()); }

  bool send(const robot::Trajectory& trajectory, uint64_t id, bool continued) override {
    const auto timing = continued ? control::Timing::CONTINUED : control::Timing::FROM_ARRIVAL;
    return trajectories_.send(navigator_->model(), trajectory, id, timing) == Status::kOk;
  }

  // Should the request be lost, control stops for the planner's silence.
  void stop(const std::string& reason) override {
    stops_.put("the path planner: " + reason.substr(0, kMaxReason));
    trajectories_.release();
  }

  void changed() override {
    const State state = navigator_->state();
    const bool news = std::exchange(logged_, state) != state;
    if (state == State::kMoving && navigator_->replans() > 0) c_.log("changed the path");
    if (state == State::kBlocked && news) c_.warn("blocked: ", navigator_->reason());
    if (state == State::kFailed) c_.warn("failed: ", navigator_->reason());
    if (state == State::kReached) c_.log("reached the goal");
    if (state != State::kMoving && state != State::kBlocked) next_stop_.after(*pause_);
    report(state, navigator_->reason());
  }

  void report(State state, const std::string& reason) {
    auto status = statuses_.loan();
    if (status) {
      status->setGoal(goal_id_);
      status->setState(static_cast<msg::PlannerStatus::State>(state));
      status->setReason(reason.substr(0, kMaxReason));
      status->setReplans(navigator_->replans());
    }
    statuses_.put(std::move(status));
  }

  Parameter<double> number(const char* name, double usual, double lowest, const char* help) {
    return c_.parameter(name, usual, help).range(lowest, 1);
  }

  Component& c_;
  robot::Parameters robot_{c_};
  Parameter<std::string> group_ =
      c_.parameter("group", "", "The SRDF's group to move, or else all");
  Parameter<std::string> map_channel_ =
      c_.parameter("map", "map/distance", "The channel of a distance field. Empty for none");
  Parameter<std::string> avoid_channel_ =
      c_.parameter("avoid", "", "A channel of spheres that are worth a detour, such as people");
  Parameter<double> berth_ = c_.parameter("berth", 2.0, "Metres to keep from those").range(0, 10);
  Parameter<double> least_berth_ =
      c_.parameter("least_berth", 1.2, "With less, a detour is of no use").range(0, 10);
  Parameter<std::string> retreat_ =
      c_.parameter("retreat", "", "A posture of some joints to take when those come in the way");
  Parameter<std::string> scene_ = c_.path("scene", "", "Fixed obstacles, as a MoveIt scene");
  Parameter<double> margin_ = number("margin", 0.01, 0, "Metres that must stay to an obstacle");
  Parameter<double> self_margin_ = number("self_margin", 0.008, 0, "And between two links");
  Parameter<double> clearance_ =
      number("clearance", MotionOptions().clearance, 0, "Further metres that are worth a detour");
  Parameter<double> speed_ = number("speed", 0.5, 0.001, "The share of the limits of velocity");
  Parameter<double> acceleration_ = number("acceleration", 0.5, 0.001, "And of acceleration");
  Parameter<Duration> lead_ =
      c_.parameter("lead", 50ms, "How long a change of path may take").range(10ms, 10s);
  Parameter<Duration> timeout_ =
      c_.parameter("timeout", 250ms, "For the map and control's status").range(1ms, 1h);
  Parameter<Duration> patience_ =
      c_.parameter("patience", 10s, "How long a goal may be blocked").range(0s, 24h);
  Parameter<std::vector<std::string>> tour_ =
      c_.parameter("tour", std::vector<std::string>(), "Postures to go round, until a goal comes");
  Parameter<Duration> pause_ = c_.parameter("pause", 1s, "At each of those").range(1ms, 24h);
  Parameter<int64_t> seed_ = c_.seed();
  control::TrajectoryOutput trajectories_{c_};
  Output<Text> stops_ = c_.output<Text>(control::kStopChannel, control::stop_port());
  Output<msg::PlannerStatus> statuses_ =
      c_.output<msg::PlannerStatus>("planner/status", {.max_size = 1024, .retain = 1});
  Timer next_stop_ = c_.timer([this] { go_on_with_the_tour(); });

  std::vector<size_t> joints_;
  std::optional<Navigator> navigator_;
  ControlView control_;
  Packet<msg::DistanceField> map_;
  std::optional<fusion::DistanceView> field_;  // In `map_`.
  std::vector<Targets> tour_goals_;
  uint64_t goal_id_ = 0;
  State logged_ = State::kIdle;
};

}  // namespace
}  // namespace sinew::planner

int main(int argc, char** argv) {
  sinew::Component component(argc, argv, "Takes joints to their goals, around what a map shows");
  sinew::planner::PlannerShell shell(component);
  return component.run();
}
