// Compiles the planner's vector code for each kind of processor, and picks one at run time.
#include <bit>
#include <numbers>
#include <utility>

#include "components/planner/lanes.h"

// Eight lanes gain little from wider units, and vectors with no fixed size cannot be members.
#undef HWY_DISABLED_TARGETS
#define HWY_DISABLED_TARGETS \
  (HWY_SSSE3 | HWY_SSE4 | HWY_AVX3 | HWY_AVX3_DL | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "components/planner/vector_code.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
#include "components/planner/kinematics-inl.h"
// The kinematics come first.
#include "components/planner/contacts-inl.h"

namespace sinew::planner::HWY_NAMESPACE {
namespace {

bool probe(Stage& stage, const Agenda& agenda, const Lanes& instants) {
  follow_curve<Mode::kProbe>(stage, load(instants), all(0));
  place_bodies<Mode::kProbe>(stage, agenda);
  Doubts everything{UINT64_MAX, UINT64_MAX};
  return Walk<Mode::kProbe>(stage, agenda).run(everything);
}

bool sweep(Stage& stage, const Agenda& agenda, Sweep& intervals) {
  const V half = load(intervals.half);
  follow_curve<Mode::kSweep>(stage, load(intervals.middle), half);
  place_bodies<Mode::kSweep>(stage, agenda);
  Walk<Mode::kSweep> walk(stage, agenda);
  walk.half_squared = half * half;
  const bool clear = walk.run(intervals.doubts);
  intervals.lanes = walk.doubtful_lanes;
  return clear;
}

void push(Stage& stage, const Agenda& agenda, Cushion cushion, Lanes& cost) {
  place_bodies<Mode::kPush>(stage, agenda);
  Walk<Mode::kPush> walk(stage, agenda, cushion);
  Doubts everything{UINT64_MAX, UINT64_MAX};
  walk.run(everything);
  store(walk.cost, cost);
  gather_forces(stage, agenda);
}

uint32_t nearest(std::span<const Lanes> points, std::span<const float> to) {
  V least = all(INFINITY);
  V found = all(0);
  V index = hn::Iota(kF, 0);
  for (size_t block = 0; block < points.size(); block += to.size()) {
    for (size_t lane = 0; lane < kMaxLanes; lane += kLanes, index = index + all(kLanes)) {
      V squared = all(0);
      for (size_t j = 0; j < to.size(); ++j) {
        const V apart = hn::Load(kF, points[block + j].at + lane) - all(to[j]);
        squared = hn::MulAdd(apart, apart, squared);
      }
      found = hn::IfThenElse(squared < least, index, found);
      least = hn::Min(least, squared);
    }
  }
  const auto best = least == hn::MinOfLanes(kF, least);
  return hn::GetLane(hn::MaxOfLanes(kF, hn::IfThenElseZero(best, found)));
}

void fill(VectorCode* code) { *code = {kLanes, probe, sweep, push, nearest}; }

}  // namespace
}  // namespace sinew::planner::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sinew::planner {

HWY_EXPORT(fill);

VectorCode vector_code() {
  VectorCode code{};
  HWY_DYNAMIC_DISPATCH(fill)(&code);
  return code;
}

}  // namespace sinew::planner
#endif
