// The planner's vector code, and what it works on. Each lane holds a configuration.
#pragma once

#include <sinew/fusion/distance_view.h>

#include "components/planner/skeleton.h"

namespace sinew::planner {

inline constexpr size_t kMaxLanes = 8;

struct alignas(32) Lanes {
  float at[kMaxLanes];
};

struct Lanes3 {
  Lanes x, y, z;
};

// A body's joint in one problem: its value is zero + scale * the planned joint's.
struct Drive {
  uint32_t joint = 0;
  float scale = 0;  // 0 if no planned joint drives it.
  float zero = 0;
};

// All in the world's frame. Motions are over half of a lane's interval, to first order.
struct BodyLanes {
  Lanes3 x, y, z, origin;
  Lanes3 turn, shift;    // A point p of the body moves by shift + turn x p.
  Lanes3 root, motion;   // The centre of its largest ball.
  Lanes3 force, torque;  // The torque is about the world's origin.
};

// A box or a cylinder, grown by `rounding`. A sphere is a box of no size.
struct Solid {
  Transform from_world;
  Vec3 half{};
  float rounding = 0;
  std::bitset<robot::kMaxLinks> may_touch;
};

// Up to 64 solids, with their bounds along the world's axes.
struct SolidGroup {
  uint32_t count = 0;
  uint64_t cylinders = 0;
  alignas(32) float lowest[3][64];
  alignas(32) float highest[3][64];
};

// What to check. Each `bend` is a place in Stage::bends.
struct Agenda {
  struct Single {
    uint32_t body;
    uint32_t bend;
  };
  struct Pair {
    BodyPair bodies;
    uint32_t first_bend;
    uint32_t second_bend;
  };

  std::vector<uint32_t> placed;  // The bodies whose poses are worked out, parents first.
  std::vector<Single> singles;   // Against the world.
  std::vector<Pair> pairs;
  const fusion::DistanceView* field = nullptr;
  float margin = 0;
  float self_margin = 0;
};

struct Contact {
  enum class With { kLink, kSolid, kField };

  With with = With::kLink;
  uint32_t link = 0;
  uint32_t other = 0;
};

// A planned joint along a curve: its coefficients of 1, t, t^2 and t^3.
using Cubic = std::array<float, 4>;

struct Stage {
  const Skeleton* skeleton = nullptr;
  std::vector<Drive> drives;  // By body.
  std::vector<Solid> solids;
  std::vector<SolidGroup> groups;

  std::vector<Cubic> curve;
  // Along the curve, half of a bound on the second derivative of each centre of a body.
  std::vector<float> bends;

  std::vector<Lanes> positions;  // By planned joint.
  std::vector<Lanes> steps;
  std::vector<BodyLanes> bodies;
  Contact contact;  // The last one found.
};

// Folded sets of an agenda's entries.
struct Doubts {
  uint64_t singles = 0;
  uint64_t pairs = 0;
};

// Intervals of the curve.
struct Sweep {
  Lanes middle;
  Lanes half;
  Doubts doubts;   // In: what to look at. Out: what is not proven.
  uint32_t lanes;  // Out: a bit for each interval that is not proven.
};

// How far beyond the margins a push reaches.
struct Cushion {
  float world = 0;
  float self = 0;
};

struct VectorCode {
  size_t lanes;
  // Whether the curve is clear at these instants.
  bool (*probe)(Stage& stage, const Agenda& agenda, const Lanes& instants);
  // False if the middle of an interval is not clear.
  bool (*sweep)(Stage& stage, const Agenda& agenda, Sweep& sweep);
  // At Stage::positions, half the sum of the squares by which spheres are within the cushion. Its
  // downhill gradient is left in Stage::steps.
  void (*push)(Stage& stage, const Agenda& agenda, Cushion cushion, Lanes& cost);
  // Point i has its joint j in lane i % kMaxLanes of points[i / kMaxLanes * joints + j].
  uint32_t (*nearest)(std::span<const Lanes> points, std::span<const float> to);
};

// For this processor.
VectorCode vector_code();

}  // namespace sinew::planner
