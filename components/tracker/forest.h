// Multiple hypotheses, kept track by track: each detection may start a tree, whose leaves are the
// ways in which later detections could belong to it.
#pragma once

#include "components/tracker/filter.h"

namespace sinew::tracker {

inline constexpr size_t kMaxLeaves = 128;

// The serial numbers of a leaf's last detections, the newest first. Zero is none.
struct Trail {
  std::array<uint64_t, 12> serials{};

  void add(uint64_t serial);
  size_t shared_with(const Trail& other) const;
};

// A camera's ray to the ball.
struct Sighting {
  size_t sensor = kPointSensor;
  double time = 0;
  Vec3d eye{};
  Vec3d ray{};
  double noise = 0;  // An angle, as is the next.
  double pixel = 0;
};

struct Leaf {
  Filter filter;
  uint64_t tree = 0;  // The serial number of its first detection.
  double score = 0;   // The logarithm of the odds of a ball against clutter.
  Trail trail;
  double first_seen = 0;
  double last_seen = 0;
  Vec3d last_place{};
  Sighting latest;
  Sighting other;  // The latest by another sensor.

  int hits = 1;
  int handovers = 0;                    // Hits by another sensor than the hit before.
  int overlooked = 0;                   // Frames that had it in view and missed it.
  size_t overlooked_by = kPointSensor;  // The last such camera that had not seen it last.
  int misses = 0;                       // The same, since the last hit.
  int strays = 0;  // Those of them that showed something like the ball, off its flight.

  bool just_missed = false;
  bool confirmed = false;
  bool chosen = false;  // It is part of the best explanation of all detections.
};

// Steps the leaves of one forest. It keeps nothing from one step to the next but its room.
class Forester {
 public:
  // With `must_fall`, only a ball that is seen to fall is confirmed.
  Forester(const BallModel& model, bool must_fall);

  const BallModel& model() const { return model_; }
  // From the leaves of so many seconds before the scan to those after it, the best first.
  void step(const std::vector<Leaf>& before, double seconds, const Scan& scan,
            std::vector<Leaf>& after);

 private:
  void branch(Leaf leaf, const Scan& scan);
  void add_hit(const Leaf& leaf, const Scan& scan, size_t index, const Expectation& rough);
  bool credible(const Leaf& leaf) const;
  void choose();
  void search(size_t next, double score);
  bool fits_with_picked(const Leaf& leaf) const;
  void prune(const Scan& scan, std::vector<Leaf>& after);
  void sow(const Scan& scan, std::vector<Leaf>& after) const;

  BallModel model_;
  bool must_fall_;
  std::vector<Leaf> grown_;
  std::vector<Leaf*> ranked_;
  std::vector<uint64_t> ended_;

  // The search for the best set of confirmed leaves that share no detection.
  struct Option {
    Leaf* leaf = nullptr;
    double tree_best = 0;
    size_t next_tree = 0;
    double bound = 0;  // What it and the later trees could add at most.
  };
  std::vector<Option> options_;
  std::vector<Leaf*> picked_;
  std::vector<Leaf*> best_;
  double best_score_ = 0;
  int budget_ = 0;
};

}  // namespace sinew::tracker
