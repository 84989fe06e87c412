// The vector code of pyramid.h. vector_code.cc includes it once for each kind of processor.

namespace sinew::circles::HWY_NAMESPACE {
namespace {

constexpr hn::ScalableTag<int16_t> kShorts;
constexpr hn::Rebind<uint8_t, decltype(kShorts)> kNarrow;
constexpr int kShortLanes = hn::MaxLanes(kShorts);

void split_colour(const uint8_t* from, Image::Format format, int width,
                  const std::array<uint8_t*, kMaxPlanes>& to) {
  const int step = format == Image::Format::kRgba8 ? 4 : 3;
  uint8_t tail[4 * kShortLanes] = {};
  for (int x = 0; x < width; x += kShortLanes, from += step * kShortLanes) {
    if (width - x < kShortLanes) {
      std::copy_n(from, (width - x) * step, tail);
      from = tail;
    }
    hn::Vec<decltype(kNarrow)> first, second, third, alpha;
    if (step == 4) {
      hn::LoadInterleaved4(kNarrow, from, first, second, third, alpha);
    } else {
      hn::LoadInterleaved3(kNarrow, from, first, second, third);
    }
    if (format == Image::Format::kBgr8) std::swap(first, third);
    const auto red = hn::PromoteTo(kShorts, first);
    const auto green = hn::PromoteTo(kShorts, second);
    const auto blue = hn::PromoteTo(kShorts, third);
    const auto all = [](int value) { return hn::Set(kShorts, value); };
    const auto store = [&](int plane, auto values) {
      hn::StoreU(hn::DemoteTo(kNarrow, values), kNarrow, to[plane] + x);
    };
    // The weights of ITU-R BT.601, in 128ths.
    store(0, hn::ShiftRight<7>(all(38) * red + all(75) * green + all(15) * blue + all(64)));
    store(1, hn::ShiftRight<2>(red + green - blue - blue + all(4 * kNoColour + 2)));
    store(2, hn::ShiftRight<1>(red - green + all(2 * kNoColour)));
  }
}

void halve_rows(const uint8_t* upper, const uint8_t* lower, int width, uint8_t* to) {
  constexpr hn::RebindToUnsigned<decltype(kShorts)> kPairs;
  const auto sums = [&](const uint8_t* row) {
    const auto pairs = hn::LoadU(kPairs, reinterpret_cast<const uint16_t*>(row));
    return hn::BitCast(kShorts, hn::And(pairs, hn::Set(kPairs, 255)) + hn::ShiftRight<8>(pairs));
  };
  int x = 0;
  for (; x + kShortLanes <= width; x += kShortLanes) {
    const auto sum = sums(upper + 2 * x) + sums(lower + 2 * x) + hn::Set(kShorts, 2);
    hn::StoreU(hn::DemoteTo(kNarrow, hn::ShiftRight<2>(sum)), kNarrow, to + x);
  }
  for (; x < width; ++x) {
    to[x] = (upper[2 * x] + upper[2 * x + 1] + lower[2 * x] + lower[2 * x + 1] + 2) >> 2;
  }
}

}  // namespace
}  // namespace sinew::circles::HWY_NAMESPACE
