// Compiles the library's vector code for each kind of processor, and picks one at run time.
#include <array>
#include <bit>
#include <cstring>
#include <utility>

#include "components/fusion/space/depth_carver.h"
#include "components/fusion/space/lines.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "components/fusion/space/vector_code.cc"
#include <hwy/cache_control.h>
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sinew::fusion::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
constexpr int32_t kMaxLanes = kBundle;
using Floats = hn::CappedTag<float, kMaxLanes>;
using Ints = hn::RebindToSigned<Floats>;
constexpr Floats kF;
constexpr Ints kI;

HWY_INLINE int32_t lanes() { return hn::Lanes(kI); }

template <class D>
HWY_INLINE uint64_t bits_of(D d, hn::Mask<D> mask) {
  uint64_t bits = 0;
  hn::StoreMaskBits(d, mask, reinterpret_cast<uint8_t*>(&bits));
  return bits;
}

// Each touches at most `count` elements. The lanes beyond them repeat the first.
HWY_INLINE hn::Vec<Ints> load_some(int32_t count, const int32_t* from) {
  if (HWY_LIKELY(count >= lanes())) return hn::LoadU(kI, from);
  int32_t some[kMaxLanes];
  hn::StoreU(hn::Set(kI, *from), kI, some);
  hn::SafeCopyN(count, kI, from, some);
  return hn::LoadU(kI, some);
}
template <class D>
HWY_INLINE void store_some(hn::Vec<D> values, D d, int32_t count, hn::TFromD<D>* to) {
  if (HWY_LIKELY(count >= lanes())) return hn::StoreU(values, d, to);
  hn::TFromD<D> all[kMaxLanes];
  hn::StoreU(values, d, all);
  hn::SafeCopyN(count, d, all, to);
}

}  // namespace
}  // namespace sinew::fusion::HWY_NAMESPACE

#include "components/fusion/base/packer-inl.h"
#include "components/fusion/space/lines-inl.h"
#include "components/fusion/space/occupancy-inl.h"
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sinew::fusion {

HWY_EXPORT(scan_band);
void scan_band(const Sight& sight, int32_t band, BandRows& rows, Evidence& found) {
  HWY_DYNAMIC_DISPATCH(scan_band)(sight, band, rows, found);
}

HWY_EXPORT(carve_block);
BlockMask carve_block(const Sight& sight, uint32_t key) {
  return HWY_DYNAMIC_DISPATCH(carve_block)(sight, key);
}

HWY_EXPORT(weigh_evidence);
bool weigh_evidence(OddsRule rule, const BlockMask& hits, const BlockMask& misses,
                    OddsBlock& block) {
  return HWY_DYNAMIC_DISPATCH(weigh_evidence)(rule, hits, misses, block);
}

HWY_EXPORT(measure_row);
void measure_row(const Metric& metric, const uint8_t* solid, int32_t width, int32_t* costs,
                 const LineScratch& scratch) {
  HWY_DYNAMIC_DISPATCH(measure_row)(metric, solid, width, costs, scratch);
}

HWY_EXPORT(spread);
void spread(const Metric& metric, const Bundle& bundle, int32_t* to, const LineScratch& scratch) {
  HWY_DYNAMIC_DISPATCH(spread)(metric, bundle, to, scratch);
}

HWY_EXPORT(measure_signed_row);
void measure_signed_row(const Metric& metric, const uint8_t* bits, int32_t width, int32_t* costs,
                        const LineScratch& scratch) {
  HWY_DYNAMIC_DISPATCH(measure_signed_row)(metric, bits, width, costs, scratch);
}

HWY_EXPORT(spread_signed);
Interval spread_signed(const Metric& metric, const Bundle& bundle, int32_t* to,
                       const LineScratch& scratch) {
  return HWY_DYNAMIC_DISPATCH(spread_signed)(metric, bundle, to, scratch);
}

HWY_EXPORT(spread_to_metres);
void spread_to_metres(const Metric& metric, const Bundle& bundle, float scale, float most,
                      float* to, const LineScratch& scratch) {
  HWY_DYNAMIC_DISPATCH(spread_to_metres)(metric, bundle, scale, most, to, scratch);
}

}  // namespace sinew::fusion
#endif
