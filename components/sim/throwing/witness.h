// Listens to the robot's components during a throw, so that a miss can be explained. It has no part
// in the verdict.
#pragma once

#include <sinew/capnp.h>
#include <sinew/component.h>

#include "components/sim/throwing/judge.h"
#include "support/times.h"

namespace sinew::throwing {

class Witness {
 public:
  explicit Witness(Component& c);
  Witness(const Witness&) = delete;

  void begin_throw(Time release);
  bool control_ready() const { return ready_; }
  bool control_stopped() const { return stopped_; }

  struct Explanation {
    const char* cause;  // One word.
    std::string text;
  };
  Explanation explain(const TrueFlight& flight, const Meeting& meeting) const;

 private:
  // Times are seconds from the release.
  struct Prediction {
    double heard;
    double origin;
    uint64_t id;
    Flight flight;
  };
  struct Answer {
    double heard;
    uint64_t ball;
    std::string refusal;
  };

  double since_release(Time time) const { return seconds_of(time - release_); }

  Time release_;
  bool ready_ = false;
  bool stopped_ = false;
  std::vector<Prediction> predictions_;
  std::vector<Answer> answers_;
  std::string tracker_fault_;
  std::optional<std::pair<double, std::string>> stop_;
  std::optional<double> slowed_;
};

}  // namespace sinew::throwing
