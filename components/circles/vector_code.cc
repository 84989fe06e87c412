// Compiles the library's vector code for each kind of processor, and picks one at run time.
#include <bit>
#include <cmath>
#include <numbers>
#include <utility>

#include "components/camera/image/lane_targets.h"
#include "components/circles/rim.h"
#include "components/circles/search.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "components/circles/vector_code.cc"
#include <hwy/cache_control.h>
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
#include "components/camera/image/lanes-inl.h"

namespace sinew::circles::HWY_NAMESPACE {
using namespace lanes::HWY_NAMESPACE;
}

#include "components/circles/pyramid-inl.h"
#include "components/circles/rays-inl.h"
#include "components/circles/search-inl.h"
// This builds on the rays,
#include "components/circles/slopes-inl.h"
// and these on both.
#include "components/circles/fit-inl.h"
#include "components/circles/seek-inl.h"
#include "components/circles/weigh-inl.h"
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sinew::circles {

HWY_EXPORT(split_colour);
void split_colour(const uint8_t* from, Image::Format format, int width,
                  const std::array<uint8_t*, kMaxPlanes>& to) {
  HWY_DYNAMIC_DISPATCH(split_colour)(from, format, width, to);
}

HWY_EXPORT(halve_rows);
void halve_rows(const uint8_t* upper, const uint8_t* lower, int width, uint8_t* to) {
  HWY_DYNAMIC_DISPATCH(halve_rows)(upper, lower, width, to);
}

HWY_EXPORT(find_peaks);
void find_peaks(const Plane& plane, Area area, float faint, Peaks& peaks) {
  HWY_DYNAMIC_DISPATCH(find_peaks)(plane, area, faint, peaks);
}

HWY_EXPORT(seek_outline);
float seek_outline(const Level& level, float smallest, float largest, Outline& outline) {
  return HWY_DYNAMIC_DISPATCH(seek_outline)(level, smallest, largest, outline);
}

HWY_EXPORT(fit_outline);
void fit_outline(const Level& level, int rays, Outline& outline, Misses& misses) {
  HWY_DYNAMIC_DISPATCH(fit_outline)(level, rays, outline, misses);
}

HWY_EXPORT(weigh_outline);
Evidence weigh_outline(const Level& level, const Outline& outline, const Misses& misses) {
  return HWY_DYNAMIC_DISPATCH(weigh_outline)(level, outline, misses);
}

}  // namespace sinew::circles
#endif
