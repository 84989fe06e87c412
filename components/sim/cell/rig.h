// A bench for teaching capacitive sensors that are on one link: joints that sweep, and a hand whose
// place motion capture knows.
#pragma once

#include "components/sim/cell/converters.h"

namespace sinew::cell {

class Rig {
 public:
  Rig(capacitive::Layout layout, uint64_t seed, bool sweeps, bool hand);

  Converters& converters() { return converters_; }
  // Goes on by a period.
  const capacitive::Frame& step();

  const std::vector<double>& motion() const { return motion_; }
  // From the hand's surface to each electrode's centre, and then to their middle, up to 0.35 m.
  const std::vector<double>& truth() const { return truth_; }
  std::vector<std::string> truth_names() const;

 private:
  // Goes smoothly from one random value to the next.
  struct Wander {
    double from = 0;
    double to = 0;
    double begin = 0;
    double span = 0;
    double value = 0;
    double rate = 0;

    void advance(double time, float lowest, float highest, float top_rate, picture::Dice& dice);
  };

  Converters converters_;
  picture::Dice dice_;
  bool sweeps_;
  bool hand_;
  double time_ = 0;
  std::vector<Wander> joints_;
  std::array<Wander, 3> place_{Wander{.to = 0.45}};
  std::vector<Transformd> poses_;
  std::vector<double> motion_;
  std::vector<double> truth_;
};

}  // namespace sinew::cell
