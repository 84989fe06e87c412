// Sends people into the cell, and judges the robot on true geometry.
#pragma once

#include <sinew/component.h>

#include <fstream>

#include "components/sim/cell/people.h"

namespace sinew::cell {

class Director {
 public:
  Director(Component& c, const robot::Model& model);
  void set_up();

  uint64_t seed() const { return picture::Dice(*seed_).bits() ^ *first_; }
  // For each state of the robot. `exposed` tells that the camera has just taken a frame.
  void follow(Time time, std::span<const double> configuration, const Spheres& robot, bool exposed);
  const Spheres& people() const { return people_; }
  // Of the robot's fastest sphere, in m/s.
  double speed() const { return speed_; }

 private:
  struct Score {
    uint64_t cycles = 0;
    uint64_t violations = 0;
    double least_spare = INFINITY;
  };
  struct BrakeTest {
    Time appeared;
    std::optional<Time> braking;
    double distance = 0;
  };

  void count_cycles(std::span<const double> configuration);
  void judge();
  void next_visit(Time time);
  void test_brakes(Time time, double step, bool exposed);
  void operate(Time time);

  Component& c_;
  const robot::Model& model_;
  Parameter<int64_t> seed_;
  Parameter<int64_t> first_;
  Parameter<int64_t> runs_;
  Parameter<bool> visits_;
  Parameter<int64_t> brake_tests_;
  Parameter<Duration> reaction_time_;
  Parameter<Duration> stopping_time_;
  Parameter<double> stopping_distance_;
  Parameter<std::string> report_path_;
  std::optional<Output<Text>> resets_;

  std::ofstream report_;
  std::vector<std::vector<double>> stations_;
  size_t station_ = 0;
  Spheres robot_;
  Spheres people_;
  double speed_ = 0;
  Time last_;
  Time rested_;  // The last instants at which it stood, and moved.
  Time moved_;
  int64_t number_ = 0;
  std::optional<Visit> visit_;
  Time began_;
  Score score_;
  std::optional<BrakeTest> test_;
  Time next_reset_;
};

}  // namespace sinew::cell
