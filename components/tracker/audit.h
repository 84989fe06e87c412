// Tells a wrong calibration. It judges the leaves of a second forest, whose model is so loose that
// it still follows the balls then.
#pragma once

#include "components/tracker/forest.h"

namespace sinew::tracker {

class Audit {
 public:
  explicit Audit(const Options& options);

  static BallModel loose_model(Options options);

  // After each frame, with the loose leaves and the strict ones as they are after it.
  void judge(const Scan& scan, const std::vector<Leaf>& leaves, const std::vector<Leaf>& strict);
  std::optional<Fault> fault() const;

 private:
  static constexpr size_t kRaySamples = 9;

  // By how much two cameras' rays have missed each other of late, with a sign.
  struct Pair {
    std::array<double, kRaySamples> deviations{};
    std::array<double, kRaySamples> pixels{};
    size_t count = 0;
    std::optional<Fault> fault;
  };
  struct Throw {
    uint64_t tree = 0;
    double span = 0;
    double last_fit = 0;
    bool misfit = false;
  };

  void judge_rays(const Leaf& leaf, const std::vector<Leaf>& leaves);
  void compare(const Flight& flight, Sighting first, Sighting second);
  void judge_gravity(const Leaf& leaf, const std::vector<Leaf>& strict);

  Options options_;
  std::array<std::array<Pair, kMaxCameras>, kMaxCameras> pairs_;
  std::vector<Throw> throws_;
  std::optional<Fault> gravity_;
  std::optional<Fault> overlooked_;
};

}  // namespace sinew::tracker
