// The vector code of lines.h. vector_code.cc includes it for each target.
//
// Across rows, each lane is a line. The costs are convex, so along a line the best source never
// moves backwards: that of one output bounds the search on both sides of it. Halving the outputs in
// this way needs no stack for each lane, and so no gathers or scatters.

namespace sinew::fusion::HWY_NAMESPACE {
namespace {

// A length whose square is at least any cap.
constexpr int32_t kEndless = 1 << 15;

// For each byte and each of its bits, how far off its nearest set bit is.
constexpr auto kInByte = [] {
  std::array<std::array<int32_t, 8>, 256> table{};
  for (int byte = 0; byte < 256; ++byte) {
    for (int bit = 0; bit < 8; ++bit) {
      table[byte][bit] = 2 * kEndless;
      for (int n = 7; n >= 0; --n) {
        if ((byte >> bit >> n & 1) != 0 || (byte << n >> bit & 1) != 0) table[byte][bit] = n;
      }
    }
  }
  return table;
}();

// The cost from each cell to the nearest whose bit, xor `flip`, is set. It writes whole eights.
void measure_bits(const Metric& metric, const uint8_t* bits, uint8_t flip, int32_t width,
                  int32_t* costs) {
  const int32_t bytes = (width + 7) / 8;
  const int32_t* in_byte[kMaxGridSide / 8];
  int32_t after[kMaxGridSide / 8];  // From a byte's first cell to the next set one in a later byte.
  uint8_t in_row = 0xff >> (8 * bytes - width);
  for (int32_t i = bytes - 1, next = 2 * kEndless; i >= 0; --i, in_row = 0xff) {
    in_byte[i] = kInByte[(bits[i] ^ flip) & in_row].data();
    after[i] = next;
    next = std::min(next, in_byte[i][0]) + 8;
  }
  const hn::CappedTag<int32_t, 8> d;
  const bool to_cubes = metric.kind() == Metric::kToCubes;
  const auto cap = hn::Set(d, metric.cap());
  for (int32_t i = 0, before = 2 * kEndless; i < bytes; ++i) {
    for (size_t bit = 0; bit < 8; bit += hn::Lanes(d)) {
      const auto place = hn::Add(hn::Iota(d, 0), hn::Set(d, bit));
      auto n = hn::Min(hn::Add(hn::Set(d, before), place), hn::Sub(hn::Set(d, after[i]), place));
      n = hn::Min(n, hn::LoadU(d, in_byte[i] + bit));
      if (to_cubes) n = hn::Max(hn::Sub(hn::Add(n, n), hn::Set(d, 1)), hn::Zero(d));
      n = hn::Min(n, hn::Set(d, kEndless));
      hn::StoreU(hn::Min(hn::Mul(n, n), cap), d, costs + 8 * i + bit);
    }
    before = std::min(before + 8, in_byte[i][7] + 1);
  }
}

void measure_row(const Metric& metric, const uint8_t* solid, int32_t width, int32_t* costs,
                 const LineScratch& scratch) {
  auto* bits = reinterpret_cast<uint8_t*>(scratch.part(0));
  const hn::CappedTag<uint8_t, 64> d;
  int32_t x = 0;
  for (const int32_t step = hn::Lanes(d); step >= 8 && x + step <= width; x += step) {
    hn::StoreMaskBits(d, hn::Ne(hn::LoadU(d, solid + x), hn::Zero(d)), bits + x / 8);
  }
  for (uint8_t byte = 0; x < width; ++x) {
    byte = (x % 8 == 0 ? 0 : byte) | (solid[x] != 0) << x % 8;
    bits[x / 8] = byte;
  }
  int32_t* row = width % 8 == 0 ? costs : scratch.part(2);
  measure_bits(metric, bits, 0, width, row);
  if (row != costs) std::copy_n(row, width, costs);
}

void measure_signed_row(const Metric& metric, const uint8_t* bits, int32_t width, int32_t* costs,
                        const LineScratch& scratch) {
  measure_bits(metric, bits, 0, width, scratch.part(0));
  measure_bits(metric, bits, 0xff, width, scratch.part(1));
  for (int32_t x = 0; x < width; x += lanes()) {
    store_some(hn::Sub(hn::Load(kI, scratch.part(0) + x), hn::Load(kI, scratch.part(1) + x)), kI,
               width - x, costs + x);
  }
}

// The least sums of one vector of lines.
struct LineSearch {
  static constexpr int32_t kGroup = 8;  // Outputs that are held in registers.

  void solve(Interval outputs, Interval sources) const {
    const int32_t groups = (outputs.end - outputs.first + kGroup - 1) / kGroup;
    if (groups == 1 || sources.end - sources.first <= 2 * kGroup) {
      for (int32_t i = outputs.first; i < outputs.end; i += kGroup) try_all(i, sources);
      return;
    }
    const int32_t middle = outputs.first + groups / 2 * kGroup;
    const Interval best = best_sources(middle, sources);
    solve({outputs.first, middle}, {sources.first, best.end});
    solve({middle, outputs.end}, {best.first, sources.end});
  }

  // Holds each lane's first best source for one output.
  HWY_INLINE Interval best_sources(int32_t output, Interval sources) const {
    auto least = hn::Set(kI, INT32_MAX);
    auto best = hn::Zero(kI);
    auto source = hn::Set(kI, sources.first);
    for (int32_t k = sources.first; k < sources.end; ++k) {
      const auto sum =
          hn::Add(hn::Load(kI, heights + k * lanes()), hn::Set(kI, costs[output - places[k]]));
      best = hn::IfThenElse(hn::Lt(sum, least), source, best);
      least = hn::Min(least, sum);
      source = hn::Add(source, hn::Set(kI, 1));
    }
    return {hn::GetLane(hn::MinOfLanes(kI, best)), hn::GetLane(hn::MaxOfLanes(kI, best)) + 1};
  }

  // Writes a whole group. Its vectors have names, since those of SVE cannot be in an array.
  HWY_INLINE void try_all(int32_t first, Interval sources) const {
    auto a = hn::Set(kI, cap), b = a, c = a, d = a, e = a, f = a, g = a, h = a;
    const auto each = [&](const auto& act) HWY_ATTR {
      act(a, 0), act(b, 1), act(c, 2), act(d, 3), act(e, 4), act(f, 5), act(g, 6), act(h, 7);
    };
    for (int32_t k = sources.first; k < sources.end; ++k) {
      const auto height = hn::Load(kI, heights + k * lanes());
      const int32_t* ways = costs + (first - places[k]);
      each([&](auto& least, int i)
               HWY_ATTR { least = hn::Min(least, hn::Add(height, hn::Set(kI, ways[i]))); });
    }
    int32_t* group = sums + first * lanes();
    each([&](auto& least, int i) HWY_ATTR { hn::Store(least, kI, group + i * lanes()); });
  }

  const int32_t* costs;
  int32_t cap;
  const int32_t* heights;  // A vector for each source,
  const int32_t* places;   // and its index in the line.
  int32_t* sums;           // A vector for each index in the line.
};

// Reads the values of one sign, 1 or -1, as costs, and those of the other as 0.
void find_least_sums(const Metric& metric, Bundle b, int32_t line, int32_t sign,
                     const LineScratch& scratch, int32_t* sums) {
  const auto zero = hn::Zero(kI);
  const auto cap = hn::Set(kI, metric.cap());
  int32_t* heights = scratch.part(0);
  int32_t* places = scratch.part(1);
  auto highest = zero;
  int32_t count = 0;
  for (int32_t i = b.sources.first; i < b.sources.end; ++i) {
    const int32_t* from = b.from + i * b.stride + line;
    hwy::Prefetch(from + 2 * kBundle - 1);  // For the next bundle.
    const auto value = load_some(b.lines - line, from);
    const auto height = hn::Max(sign > 0 ? value : hn::Neg(value), zero);
    highest = hn::Max(highest, height);
    hn::Store(height, kI, heights + count * lanes());
    places[count] = i;
    count += !hn::AllFalse(kI, hn::Lt(height, cap));  // At the cap, it can give nothing less.
  }
  if (hn::AllTrue(kI, hn::Eq(highest, zero))) {
    std::fill(sums + b.outputs.first * lanes(), sums + b.outputs.end * lanes(), 0);
  } else {
    LineSearch{metric.costs(), metric.cap(), heights, places, sums}.solve(b.outputs, {0, count});
  }
}

// Calls write(sums, lanes that are lines, index in the line, offset in the output) for each output.
template <bool kSigned, class Write>
HWY_INLINE void spread_with(const Metric& metric, const Bundle& bundle, const LineScratch& scratch,
                            const Write& write) {
  const Bundle b = bundle;
  int32_t* outside = scratch.part(2);
  int32_t* inside = scratch.part(3);
  for (int32_t line = 0; line < b.lines; line += lanes()) {
    find_least_sums(metric, bundle, line, 1, scratch, outside);
    if (kSigned) find_least_sums(metric, bundle, line, -1, scratch, inside);
    for (int32_t i = b.outputs.first; i < b.outputs.end; ++i) {
      auto sums = hn::Load(kI, outside + i * lanes());
      if (kSigned) sums = hn::Sub(sums, hn::Load(kI, inside + i * lanes()));
      write(sums, b.lines - line, i, i * b.stride + line);
    }
  }
}

void spread(const Metric& metric, const Bundle& bundle, int32_t* to, const LineScratch& scratch) {
  spread_with<false>(metric, bundle, scratch,
                     [&](auto sums, int32_t count, int32_t, size_t at)
                         HWY_ATTR { store_some(sums, kI, count, to + at); });
}

Interval spread_signed(const Metric& metric, const Bundle& bundle, int32_t* to,
                       const LineScratch& scratch) {
  Interval changed;
  spread_with<true>(metric, bundle, scratch,
                    [&](auto sums, int32_t count, int32_t i, size_t at) HWY_ATTR {
                      if (hn::AllTrue(kI, hn::Eq(sums, load_some(count, to + at)))) return;
                      store_some(sums, kI, count, to + at);
                      changed.include({i, i + 1});
                    });
  return changed;
}

void spread_to_metres(const Metric& metric, const Bundle& bundle, float scale, float most,
                      float* to, const LineScratch& scratch) {
  spread_with<true>(
      metric, bundle, scratch, [&](auto sums, int32_t count, int32_t, size_t at) HWY_ATTR {
        const auto squared = hn::ConvertTo(kF, sums);
        const auto metres = hn::Mul(hn::Sqrt(hn::Abs(squared)), hn::Set(kF, scale));
        store_some(hn::CopySign(hn::Min(metres, hn::Set(kF, most)), squared), kF, count, to + at);
      });
}

}  // namespace
}  // namespace sinew::fusion::HWY_NAMESPACE
