// The one way to simulate a depth camera: images of boxes and spheres. For a scene in which only
// spheres move, render the rest once and add them with draw_sphere().
#pragma once

#include <sinew/frames.h>

#include <span>

#include "components/camera/pose.h"

namespace sinew::camera {

struct Sphere {
  Vector centre{};
  double radius = 0;
};

// Along the world's axes.
struct Box {
  Vector lowest{};
  Vector highest{};
};

// A box around the camera is seen from the inside, as a room. A sphere that is not wholly in front
// of the camera is left out.
struct Scene {
  std::vector<Sphere> spheres;
  std::vector<Box> boxes;
};

struct Sensor {
  ImageSize size;
  Intrinsics intrinsics;
  double counts_per_metre = 0;
  double noise = 0;  // The standard deviation at 1 m, in metres. It grows with the depth's square.
};

// Depth along the optical axis; 0 where there is nothing, or it is beyond 16 bits.
void render(const Scene& scene, const Sensor& sensor, const Pose& pose, uint64_t seed,
            std::span<uint16_t> depth);

}  // namespace sinew::camera
