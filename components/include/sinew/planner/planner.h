// Paths and trajectories that are free of collision along all of their length. Link Sinew::planner.
#pragma once

#include <sinew/fusion/distance_view.h>
#include <sinew/robot/model.h>
#include <sinew/robot/trajectory.h>

#include <functional>

namespace sinew::planner {

struct Obstacle {
  std::string name;
  robot::Shape shape;             // A box, a cylinder or a sphere, in the root link's frame.
  std::vector<size_t> may_touch;  // Links.
};

struct World {
  std::vector<Obstacle> obstacles;
  // In the root link's frame, and read in place. All outside its box is an obstacle. Links that no
  // planned joint moves are not checked against it.
  std::optional<fusion::DistanceView> field;
  // Metres that what moves must keep from obstacles, and from the rest of the robot.
  double margin = 0;
  double self_margin = 0;
};

struct Request {
  std::vector<size_t> joints;  // Those that may move.
  std::vector<double> start;   // A whole configuration. The other joints stay there.
  std::vector<double> goal;    // For each of `joints`.
  uint64_t seed = 1;
  uint64_t max_samples = 200'000;
  // If set, it is asked many times a millisecond. False ends the search.
  std::function<bool()> go_on;
};

struct MotionOptions {
  std::vector<double> velocity;  // At the start, for each planned joint. Empty at rest.
  // The shares of the joints' limits to use.
  double speed = 1;
  double acceleration = 1;
  // Metres beyond the margins that are worth a longer path.
  double clearance = 0.05;
  double self_clearance = 0.03;
};

enum class Outcome {
  kSolved,
  kBadStart,  // In collision or out of limits.
  kBadGoal,
  kNoPath,   // None was found before the search had to end.
  kTooFast,  // From this velocity. It may succeed from rest.
};

struct Plan {
  Outcome outcome = Outcome::kNoPath;
  std::string reason;  // Unless it is solved.
  // Positions of the request's joints, joined by straight lines, from the start to the goal.
  std::vector<std::vector<double>> path;
  robot::Trajectory trajectory;  // From time 0, if one was asked for.
  uint64_t samples = 0;

  bool solved() const { return outcome == Outcome::kSolved; }
  double length() const;  // Of the path, in the space of the joints.
};

// One thread may use it at a time. Arguments with a flaw are refused with std::invalid_argument.
class Planner {
 public:
  // The robot is its links' spheres. The world is empty at first.
  explicit Planner(robot::Model model);
  Planner(Planner&&) noexcept;
  Planner& operator=(Planner&&) noexcept;
  ~Planner();

  const robot::Model& model() const;
  void set_world(World world);

  // Finds a path and shortens it.
  Plan plan(const Request& request);
  // Then optimises it for smoothness and clearance, and times it.
  Plan plan(const Request& request, const MotionOptions& options);

  // Nothing if the trajectory is proven clear from that time on. Otherwise the time up to which it
  // is. The configuration gives the joints that it does not name.
  std::optional<double> clear_until(const robot::Trajectory& trajectory,
                                    std::span<const double> configuration, double from = 0);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace sinew::planner
