// People who visit a robot that stands at the origin. docs/workcell.md states what they do.
#pragma once

#include <sinew/robot/model.h>

#include "components/sim/picture/dice.h"

namespace sinew::cell {

using Spheres = std::vector<robot::Sphere>;

struct Stance {
  double x = 0;
  double y = 0;
  double reach = 0;   // From 0 to 1, of the arm towards the robot.
  double crouch = 0;  // From 0 to 1.
};

// Facing the origin.
void add_person(const Stance& stance, double height, Spheres& spheres);

// It depends on the seed and its number alone.
class Visit {
 public:
  enum Kind { kStands, kWalksBy, kReachesIn, kHides };
  static constexpr std::array kNames{"stands", "walks by", "reaches in", "hides"};

  Visit(uint64_t seed, uint64_t number);

  Kind kind() const { return kind_; }
  // Seconds in which even the slowest people have come and gone.
  double duration() const { return std::array{26, 12, 16, 18}[kind_]; }
  // One who hides goes to where the tool is by then, so times must rise.
  void add_people(double time, Vec3d tool, Spheres& spheres);

 private:
  struct Person {
    double height = 0;
    double speed = 0;
    std::vector<std::pair<double, Stance>> keys;

    void walk_to(double radius, double angle);
    void change(double seconds, double reach, double crouch);
  };

  Person& enter(double time, double angle);
  void walk_by(double time);

  picture::Dice dice_;
  Kind kind_;
  std::vector<Person> people_;
  bool hidden_ = false;
};

}  // namespace sinew::cell
