// Compiles the library's vector code for each kind of processor, and picks one at run time.
#include <algorithm>

#include "components/camera/image/lane_targets.h"
#include "components/sim/picture/passes.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "components/sim/picture/vector_code.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
#include "components/camera/image/lanes-inl.h"
#include "components/sim/picture/passes-inl.h"
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sinew::picture {

HWY_EXPORT(draw_hall);
void draw_hall(const Hall& hall, const RayGrid& grid, const Transform& world_from_camera,
               float* scratch, uint8_t* canvas) {
  HWY_DYNAMIC_DISPATCH(draw_hall)(hall, grid, world_from_camera, scratch, canvas);
}

HWY_EXPORT(smear);
void smear(const uint8_t* from, std::span<const Tap> taps, int count, uint8_t* to) {
  HWY_DYNAMIC_DISPATCH(smear)(from, taps, count, to);
}

HWY_EXPORT(draw_ball);
void draw_ball(const RayGrid& grid, int column, int row, std::span<const Glimpse> glimpses,
               const BallLook& look, uint8_t* canvas) {
  HWY_DYNAMIC_DISPATCH(draw_ball)(grid, column, row, glimpses, look, canvas);
}

HWY_EXPORT(develop);
void develop(const uint8_t* from, const Development& development, int width, uint8_t* to) {
  HWY_DYNAMIC_DISPATCH(develop)(from, development, width, to);
}

}  // namespace sinew::picture
#endif
