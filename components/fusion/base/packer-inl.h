// Moves the chosen lanes of a vector to its front. Include it once for each of Highway's targets.

namespace sinew::fusion::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// Stands in for Compress(), which in Highway 1.0 for AVX2 copies a table at each call. `Words` is
// the tag of a whole vector of uint32_t.
template <class Words>
class Packer {
 public:
  HWY_INLINE explicit Packer(hn::Mask<Words> chosen) {
#if HWY_TARGET == HWY_AVX2
    static constexpr auto kLanes = [] {
      std::array<std::array<uint8_t, 8>, 256> table{};
      for (size_t bits = 0; bits < table.size(); ++bits) {
        for (size_t lane = 0, to = 0; lane < 8; ++lane) {
          if ((bits >> lane & 1) != 0) table[bits][to++] = lane;
        }
      }
      return table;
    }();
    uint8_t bits[8];
    hn::StoreMaskBits(kW, chosen, bits);
    lanes_ = hn::PromoteTo(kW, hn::LoadU(hn::Rebind<uint8_t, Words>(), kLanes[bits[0]].data()));
#else
    lanes_ = hn::VecFromMask(kW, chosen);
#endif
  }

  HWY_INLINE hn::Vec<Words> operator()(hn::Vec<Words> values) const {
#if HWY_TARGET == HWY_AVX2
    return hn::TableLookupLanes(values, hn::IndicesFromVec(kW, lanes_));
#else
    return hn::Compress(values, hn::MaskFromVec(lanes_));
#endif
  }

 private:
  static constexpr Words kW{};
  hn::Vec<Words> lanes_;
};

}  // namespace
}  // namespace sinew::fusion::HWY_NAMESPACE
