// What stands still before one sensor: wheels, lamps, fixed markers, a ball in a waiting hand.
#pragma once

#include "components/tracker/scan.h"

namespace sinew::tracker {

class Background {
 public:
  Background() { spots_.reserve(kMaxSpots); }

  // Marks the detections that stand still, and remembers them all.
  void mark(Scan& scan);
  void clear() { spots_.clear(); }

 private:
  static constexpr size_t kMaxSpots = 512;

  struct Spot {
    Vec3d place{};    // A point, or a ray's direction in the world.
    Vec3d eye{};      // Where the camera was for that ray.
    double size = 0;  // A circle's ideal radius.
    double placed = 0;
    double first_seen = 0;
    double last_seen = 0;
    int sightings = 1;
  };

  void remember(const Spot& spot);

  std::vector<Spot> spots_;
};

}  // namespace sinew::tracker
