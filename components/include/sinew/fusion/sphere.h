// A part of a robot, as the maps know it.
#pragma once

#include <sinew/geometry.h>

#include <cstddef>

namespace sinew::fusion {

inline constexpr size_t kMaxSpheres = 4096;

struct Sphere {
  Vec3 centre{};
  float radius = 0;

  // Finite, and within 1,000 km.
  bool sound() const { return dot(centre, centre) < 1e12F && radius >= 0 && radius < 1e6F; }
};

}  // namespace sinew::fusion
