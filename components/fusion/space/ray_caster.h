// A point cloud's evidence. Each point hits its voxel, and a ray misses those on the way to it.
#pragma once

#include "components/fusion/space/evidence.h"

namespace sinew::fusion {

class RayCaster {
 public:
  void gather(const OccupancyOptions& options, std::span<const Vec3> points,
              const Transform& world_from_sensor, int threads, Evidence& evidence);

 private:
  struct Part {
    Evidence found;
    BlockMasks cut;  // Where rays have ended at the range.
  };

  // Their number does not follow the threads', since only a part's first ray to a voxel is cast.
  std::array<Part, 8> parts_;
};

}  // namespace sinew::fusion
