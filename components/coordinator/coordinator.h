// Gives balls to arms, and moves what is no arm: the head, the torso and the hands.
#pragma once

#include <sinew/catching/planner.h>
#include <sinew/robot/kinematics.h>

namespace sinew::coordinator {

struct Arm {
  size_t frame = 0;  // The link that meets the ball.
  size_t hand = 0;   // The joint that closes, from its place at home to its upper limit.
};

struct Body {
  std::vector<Arm> arms;
  std::vector<size_t> head;  // Joints, as are the next.
  std::vector<size_t> torso;
  size_t eye = 0;            // A link whose z is the line of sight.
  std::vector<double> home;  // A configuration.
};

struct Ball {
  uint64_t id = 0;
  double time = 0;  // Of the flight's state. Times are in seconds.
  Flight flight;
};

class Coordinator {
 public:
  // The model must outlive it. Throws std::invalid_argument if there are too many joints.
  Coordinator(const robot::Model& model, Body body);

  // Those that it moves: the torso's, the head's and the hands'.
  const std::vector<size_t>& joints() const { return joints_; }

  // Takes the newest predictions, which may be none.
  void see(double now, std::span<const Ball> balls);
  // An arm's planner has answered. With no place it has found no catch.
  void hear(size_t arm, uint64_t ball, std::optional<Vec3d> place);
  // Forgets all balls.
  void give_up();

  // The id of the ball that the arm is to catch.
  std::optional<uint64_t> task_of(size_t arm) const;
  // That ball, while there are predictions of it.
  const Ball* ball_of(size_t arm) const;
  // Whether an arm is on its way to a ball.
  bool catching(double now) const;
  // Where the torso's joints are going.
  std::span<const double> torso_goal() const { return torso_goal_; }
  // Gives false if its joints are at rest where they should be.
  bool plan(const catching::Start& start, robot::Trajectory& trajectory);

 private:
  struct Task {
    Ball ball;
    bool seen = true;
    std::optional<Vec3d> place;  // Of the planned catch.
    double arrival = 0;          // There, or else nearest to the hand at home.
    int refusals = 0;
    std::optional<catching::Catch> whole;  // By the torso and the arm together.
  };

  bool taken(uint64_t ball) const;
  void assign(double now, std::span<const Ball> balls);
  void time_arrival(size_t arm);
  void lean(const catching::Start& start);
  void look(double time, std::vector<double>& configuration);

  const robot::Model& model_;
  Body body_;
  std::vector<size_t> joints_;
  std::vector<Transformd> home_poses_;
  std::vector<Transformd> poses_;
  std::vector<robot::Twist> columns_;
  std::vector<std::optional<Task>> tasks_;   // By arm.
  std::vector<catching::Planner> planners_;  // By arm, if there is a torso.
  std::vector<double> torso_goal_;
  double torso_due_ = 0;
};

}  // namespace sinew::coordinator
