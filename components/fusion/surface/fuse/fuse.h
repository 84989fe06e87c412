// Fusing a whole sequence of frames.
#pragma once

#include <sinew/fusion/tsdf.h>

#include "components/camera/depth_source.h"

namespace sinew::fusion {

struct FuseTally {
  std::vector<Transform> cameras;    // Of the frames that were fused.
  std::vector<double> integrate_ms;  // Likewise.
  uint64_t without_pose = 0;
  uint64_t broken = 0;
  uint64_t past_budget = 0;  // Frames of which blocks were left out.
  TsdfReport sum;

  // At least one frame has been fused.
  double percentile_ms(double share) const;
};

// The largest grid, around the cameras, with a voxel's corner at `origin`. Here and below, that
// place in the source's world becomes (0, 0, 0). Throws std::runtime_error if no frame has a pose,
// or if the cameras are too far out.
Grid grid_around(const camera::DepthSource& source, const camera::Vector& origin, float voxel);

// Calls `progress` after each frame, with how many are done.
FuseTally fuse_frames(camera::DepthSource& source, const camera::Vector& origin, Tsdf& tsdf,
                      const std::function<void(size_t)>& progress);

}  // namespace sinew::fusion
