// The depth frames that maps are measured on.
#pragma once

#include <sinew/frames.h>

#include <string>
#include <vector>

namespace sinew::bench {

struct Footage {
  std::string name;                // For a row's detail: "tum_fr3_cabinet", or "simulated frames".
  std::vector<uint16_t> counts;    // All images, one after the other and with no padding.
  std::vector<DepthFrame> frames;  // Of one camera. They point into `counts`.
};

// From $SINEW_DATA/depth/tum_fr3_cabinet, or simulated if that is not there. It is read once.
const Footage& footage();

// The same views, from a camera with 1 / `factor` as many pixels.
Footage with_fewer_pixels(const Footage& all, double factor);

// The pixels that have a reading, in the camera's frame.
std::vector<Vec3> points_of(const DepthFrame& frame);

}  // namespace sinew::bench
