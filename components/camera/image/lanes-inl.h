// Shorthands for Highway's vectors of floats, in code that works on images. Include it after
// HWY_BEFORE_NAMESPACE(), once for each kind of processor of lane_targets.h.

namespace sinew::lanes::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::ScalableTag<float> kF;
constexpr hn::ScalableTag<int32_t> kI;
constexpr int kLanes = hn::MaxLanes(kF);
using Floats = hn::Vec<decltype(kF)>;
using Ints = hn::Vec<decltype(kI)>;

HWY_INLINE Floats all(float value) { return hn::Set(kF, value); }
HWY_INLINE Floats load(const float* from) { return hn::LoadU(kF, from); }
HWY_INLINE void store(Floats values, float* to) { hn::StoreU(values, kF, to); }
HWY_INLINE float total(Floats values) { return hn::GetLane(hn::SumOfLanes(kF, values)); }
HWY_INLINE Floats mix(Floats a, Floats b, Floats share) { return hn::MulAdd(b - a, share, a); }
HWY_INLINE Floats clamp(Floats values, float lowest, float highest) {
  return hn::Min(hn::Max(values, all(lowest)), all(highest));
}

// From 0 for the lowest.
template <int kIndex>
HWY_INLINE Floats byte_of(Ints words) {
  return hn::ConvertTo(kF, hn::And(hn::ShiftRight<8 * kIndex>(words), hn::Set(kI, 255)));
}

}  // namespace sinew::lanes::HWY_NAMESPACE
