// From frames of readings to distances and a speed: drift, the robot's own motion, a filter, the
// distance, the cascade and the self-tests, in that order.
#pragma once

#include "components/capacitive/approach.h"
#include "components/capacitive/curves.h"
#include "components/capacitive/layout.h"
#include "components/learning/model.h"

namespace sinew::capacitive {

struct Options {
  size_t window = 5;  // Readings in the moving average.
  BrakingCurve braking;
  double self_test = 2.5;  // The most seconds between two. 0 asks for none.
  std::optional<learning::Model> motion_model;
  std::optional<learning::Model> distance_model;  // With none, the fitted curve is used.
};

// Each list has an entry for each sensor.
struct Result {
  std::vector<double> offsets;  // fF above the baseline, less the drift: the motion model's truth.
  std::vector<double> signals;  // Less the motion too, and filtered: the distance model's inputs.
  std::vector<double> distances;
  std::vector<uint8_t> approaches;
  Frame selection;  // The electrodes that the cascade wants next.
  double speed = 0;
  std::string fault;  // While there is one, the speed is 0 and the rest is stale.
};

class Preprocessor {
 public:
  // Throws std::runtime_error for a model with another schema.
  Preprocessor(Layout layout, Options options);

  const Layout& layout() const { return layout_; }
  // `motion` is as in Layout::motion_names(). It allocates only for a fault.
  const Result& process(double time, const Frame& frame, std::span<const double> motion);

 private:
  struct Channel {
    std::vector<double> window;
    ApproachDetector approach;
    double last = 0;
    size_t unchanged = 0;
    size_t grouping = 0;
    std::optional<double> tested;  // When it last passed, or first was read.
    std::string failed_test;       // It stands until one is passed.
  };

  std::string measure(size_t index, const Frame& frame, double drift);
  std::string test(size_t index, double time, const Frame& frame);
  std::string filter(size_t index, double shift);
  void find_distances();
  void cascade(size_t index);

  Layout layout_;
  Options options_;
  std::vector<Channel> channels_;
  std::vector<double> shifts_;
  std::vector<double> excesses_;  // fF.
  std::vector<double> predicted_;
  size_t frames_ = 0;
  Result result_;
};

}  // namespace sinew::capacitive
