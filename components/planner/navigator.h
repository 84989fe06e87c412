// Takes some joints to a goal under control, and changes their path as the world changes.
#pragma once

#include <sinew/planner/planner.h>

#include <map>

namespace sinew::planner {

// What control last reported. Each list has an entry for each joint of the model.
struct ControlView {
  double time = 0;
  std::string hindrance = "control is silent";  // Why it would not follow a trajectory, or empty.
  std::vector<double> positions;
  std::vector<double> clocks;
  std::vector<uint64_t> trajectories;
  std::vector<uint64_t> finished;
  uint64_t refused = 0;
  std::string refusal;
};

struct NavigatorOptions {
  std::vector<size_t> joints;
  World world;  // The robot stops or turns rather than come within its margins.
  MotionOptions motion;
  double lead = 0.05;  // Seconds for which the robot keeps to its old path while a new one is made.
  double patience = 10;  // Seconds for which a goal may be blocked.
  // Metres to keep from what is to be avoided. It makes do with the second if the start or the goal
  // leaves no more, and ignores what leaves less.
  double berth = 0;
  double least_berth = 0;
  // Positions of some joints, by their place in the model. The first detour in mid-motion goes
  // there first, since whatever has come in the way may come nearer still.
  std::map<size_t, double> retreat;
  uint64_t max_samples = 20'000;
  uint64_t seed = 1;
};

class Navigator {
 public:
  // As in planner.capnp.
  enum class State { kIdle, kMoving, kBlocked, kReached, kFailed };

  // The program around it. Times are in seconds.
  class Host {
   public:
    virtual double now() = 0;
    // One that is `continued` has the clock of the one before. False if it was not sent.
    virtual bool send(const robot::Trajectory& trajectory, uint64_t id, bool continued) = 0;
    // Asks control to stop the robot until a reset.
    virtual void stop(const std::string& reason) = 0;
    // The state, the reason or the count of replans has changed.
    virtual void changed() = 0;

   protected:
    ~Host() = default;
  };

  Navigator(robot::Model model, NavigatorOptions options, Host& host);

  // A position for each of its joints, or none to brake and be idle. Call step() next.
  void set_goal(std::vector<double> positions);
  // Drops the goal. A motion that is under way is stopped.
  void fail(const std::string& reason);
  void observe(const ControlView& control);
  // These are worth a detour, but never a stop: something else must keep the robot from them.
  void avoid(std::span<const robot::Sphere> spheres) {
    avoided_.assign(spheres.begin(), spheres.end());
  }
  // Checks the rest of the motion, and plans where that is needed.
  void step(const ControlView& control, std::optional<fusion::DistanceView> field);

  const robot::Model& model() const { return planner_.model(); }
  State state() const { return state_; }
  const std::string& reason() const { return reason_; }
  uint32_t replans() const { return replans_; }

 private:
  // Trajectories that share a clock.
  struct Motion {
    robot::Trajectory trajectory;
    uint64_t first_id = 0;
    double clock = 0;  // Control has come at least so far, and no further at `clock_time`.
    double clock_time = 0;
    bool followed = false;
    enum { kToTheGoal, kToAnOldGoal, kBraking } purpose = kToTheGoal;
  };

  void set_state(State state, std::string reason = "");
  void block(const std::string& reason);
  void set_world(double reserve, double berth = 0);
  double possible_berth(const Request& request) const;
  bool wants_detour(const ControlView& control);
  Request request_from(const ControlView& control, const robot::Trajectory* head) const;
  bool clear(const robot::Trajectory& trajectory, const ControlView& control, double from);
  Plan plan(const ControlView& control, const robot::Trajectory* head, double deadline,
            bool detour_only = false);
  bool retreat(const ControlView& control, robot::Trajectory& head, double deadline);
  void start(const ControlView& control);
  bool change_course(const ControlView& control, bool must);

  Planner planner_;
  NavigatorOptions options_;
  Host& host_;
  std::vector<double> goal_;
  std::vector<robot::Sphere> avoided_;
  std::vector<size_t> still_links_;
  double planned_berth_ = 0;
  double next_detour_ = 0;
  std::optional<double>
      retreat_end_;  // On the motion's clock, once there has been one for this goal.
  std::optional<Motion> motion_;
  uint64_t id_;
  State state_ = State::kIdle;
  std::string reason_;
  uint32_t replans_ = 0;
  double blocked_since_ = 0;
};

}  // namespace sinew::planner
