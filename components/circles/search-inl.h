// The vector code of search.h. vector_code.cc includes it once for each kind of processor.
//
// A pixel's purity is its squared Sobel gradient over the variance of its 3 x 3 neighbourhood: 1 on
// a clean edge of any contrast, and little in noise, on thin lines and at corners. Its agreement
// with a direction is the purity times how far the cosine of twice the angle between the two is
// above kAskew. That is the same for both polarities, and the sides of a box agree with few of a
// ring's radii.

namespace sinew::circles::HWY_NAMESPACE {
namespace {

constexpr hn::ScalableTag<uint8_t> kBytes;
constexpr int kByteLanes = hn::MaxLanes(kBytes);
using Bytes = hn::Vec<decltype(kBytes)>;

constexpr float kAskew = 0.75F;  // A gradient that is 21 degrees off counts for nothing.

// Runs down a strip of a plane that is narrow enough for the rows in use to stay in the first
// cache. Beyond the plane's border, its outermost pixels repeat.
class Strip {
 public:
  static constexpr int kWidth = 256;
  static constexpr int kReach = 5;            // Of the largest ring.
  static constexpr int kMargin = kReach + 1;  // A peak also needs its neighbours.

  Strip(const Plane& plane, Area area, float faint)
      : plane_(plane),
        area_(area),
        width_((area.right - area.left + 2 * kMargin + kRowUnit - 1) / kRowUnit * kRowUnit),
        floor_(64 * faint * faint) {}

  void run(Peaks& peaks) {
    for (int y = area_.top - kMargin - 1; y <= area_.bottom + kMargin; ++y) {
      read_row(y);
      measure_agreement(y);
      if (y - kMargin >= area_.top - 1) sum_rings(y - kMargin);
      if (y - kMargin > area_.top) pick_peaks(y - kMargin - 1, peaks);
    }
  }

 private:
  // With the directions from x towards y, in steps of 22.5 degrees.
  using Agreement = uint8_t[8][kWidth];

  // A row filtered along x.
  struct Filtered {
    float sum[kWidth];         // By 1 2 1.
    float difference[kWidth];  // By -1 0 1.
    float squares[kWidth];     // The squared pixels, by 1 2 1.
  };

  void read_row(int y) {
    const int first = area_.left - kMargin - 1;
    const int count = width_ + kLanes + 1;
    const uint8_t* row = plane_.row(std::clamp(y, 0, plane_.height - 1));
    const int before = std::max(0, -first);
    const int inside = std::min(count, plane_.width - first) - before;
    const uint8_t* from = row + first + before;
    if (y >= 0 && y + 4 < plane_.height) {
      for (int x = 0; x < inside + 63; x += 64) {
        hwy::Prefetch(from + 4 * plane_.stride + std::min(x, inside - 1));
      }
    }
    uint8_t extended[kWidth + kRowUnit];
    if (inside < count) {
      std::fill_n(extended, before, row[0]);
      std::copy_n(from, inside, extended + before);
      std::fill(extended + before + inside, extended + count, row[plane_.width - 1]);
      from = extended;
    }
    constexpr hn::Rebind<uint8_t, decltype(kF)> kPixels;
    for (int x = 0, end = width_ + 2; x < end; x += kLanes) {
      store(hn::ConvertTo(kF, hn::PromoteTo(kI, hn::LoadU(kPixels, from + x))), pixels_ + x);
    }
  }

  // For the row above `y`, which has just been read.
  void measure_agreement(int y) {
    Filtered& oldest = filtered_[y & 1];  // Gives way to row y.
    const Filtered& middle = filtered_[~y & 1];
    const Floats two = all(2);
    const Floats floor = all(floor_);
    // Adding 2^23 leaves a number's nearest whole in the lowest bits.
    const Floats rounder = all(0x1p23F + 128);
    for (int x = 0, end = width_; x < end; x += kLanes) {
      const Floats left = load(pixels_ + x);
      const Floats centre = load(pixels_ + x + 1);
      const Floats right = load(pixels_ + x + 2);
      const Floats twice = centre + centre;
      const Floats sum = left + right + twice;
      const Floats difference = right - left;
      const Floats squares = hn::MulAdd(left, left, hn::MulAdd(right, right, twice * centre));
      const auto down = [&](const float* top, const float* mid, Floats bottom) {
        return hn::MulAdd(two, load(mid + x), load(top + x) + bottom);
      };
      const Floats gx = down(oldest.difference, middle.difference, difference);
      const Floats gy = sum - load(oldest.sum + x);
      const Floats total = down(oldest.sum, middle.sum, sum);
      const Floats energy = down(oldest.squares, middle.squares, squares);
      store(sum, oldest.sum + x);
      store(difference, oldest.difference + x);
      store(squares, oldest.squares + x);
      // 256 times the variance, which is at least twice the squared gradient.
      const Floats variance = hn::NegMulAdd(total, total, all(16) * energy);
      const Floats gain = all(127) / hn::MulAdd(all(0.5F), variance, floor);
      constexpr hn::RebindToUnsigned<decltype(kF)> kWords;
      constexpr hn::Rebind<uint8_t, decltype(kF)> kLowest;
      Agreement& to = agreement(y - 1);
      const auto keep = [&](int index, Floats value) {
        const Floats rounded = hn::MulAdd(value, gain, rounder);
        hn::StoreU(hn::TruncateTo(kLowest, hn::BitCast(kWords, rounded)), kLowest, to[index] + x);
      };
      keep(0, hn::MulSub(gx, gx, gy * gy));
      keep(1, (gx + gx) * gy);
      keep(2, hn::MulAdd(gx, gx, gy * gy) * all(kAskew));
    }
    // Those are bytes around 128: the cosine's terms for 0 and 45 degrees, and the bar. The
    // directions between have their sum and difference over the root of 2, and the rest the
    // negatives.
    Agreement& row = agreement(y - 1);
    const Bytes zero = hn::Set(kBytes, 128);
    const auto blend = [&](Bytes a, Bytes b) {
      const Bytes mean = hn::AverageRound(a, b);
      const Bytes half = hn::AverageRound(mean, zero);
      return mean + hn::AverageRound(half, hn::AverageRound(half, zero)) - zero;  // Times 1.375.
    };
    for (int x = 0, end = width_; x < end; x += kByteLanes) {
      const Bytes along = hn::Load(kBytes, row[0] + x);
      const Bytes across = hn::Load(kBytes, row[1] + x);
      const Bytes bar = hn::Load(kBytes, row[2] + x);
      const auto keep = [&](int direction, Bytes term) {
        for (const int turn : {0, 4}) {
          const Bytes above = hn::SaturatedSub(turn == 0 ? term : hn::Zero(kBytes) - term, bar);
          const Bytes twice = hn::SaturatedAdd(above, above);
          hn::Store(hn::SaturatedAdd(twice, twice), kBytes, row[direction + turn] + x);
        }
      };
      keep(0, along);
      keep(1, blend(along, across));
      keep(2, across);
      keep(3, blend(hn::Zero(kBytes) - along, across));
    }
  }

  // The ring through (kAxis, 0), (kFar, kNear) and (kDiagonal, kDiagonal), and their mirror images.
  template <int kAxis, int kFar, int kNear, int kDiagonal>
  static HWY_INLINE Bytes ring(const uint8_t* const* rows, int x) {
    const auto opposite = [&](int direction, int dx, int dy) {
      return hn::AverageRound(hn::LoadU(kBytes, rows[dy] + direction * kWidth + x + dx),
                              hn::LoadU(kBytes, rows[-dy] + direction * kWidth + x - dx));
    };
    const auto mean = [](Bytes a, Bytes b, Bytes c, Bytes d) {
      return hn::AverageRound(hn::AverageRound(a, b), hn::AverageRound(c, d));
    };
    return hn::AverageRound(mean(opposite(0, kAxis, 0), opposite(1, kFar, kNear),
                                 opposite(2, kDiagonal, kDiagonal), opposite(3, kNear, kFar)),
                            mean(opposite(4, 0, kAxis), opposite(5, -kNear, kFar),
                                 opposite(6, -kDiagonal, kDiagonal), opposite(7, -kFar, kNear)));
  }

  void sum_rings(int y) {
    const uint8_t* around[2 * kReach + 1];
    for (int dy = -kReach; dy <= kReach; ++dy) {
      around[kReach + dy] = reinterpret_cast<const uint8_t*>(&agreement(y + dy));
    }
    const uint8_t* const* rows = around + kReach;
    const auto marked = [](Bytes response, uint8_t index) {
      return hn::Or(hn::And(response, hn::Set(kBytes, 0xFC)), hn::Set(kBytes, index));
    };
    uint8_t* to = responses(y);
    for (int x = 0, end = width_; x < end; x += kByteLanes) {
      const Bytes smaller =
          hn::Max(marked(ring<3, 3, 1, 2>(rows, x), 0), marked(ring<4, 4, 2, 3>(rows, x), 1));
      hn::Store(hn::Max(smaller, marked(ring<5, 5, 2, 4>(rows, x), 2)), kBytes, to + x);
    }
  }

  void pick_peaks(int y, Peaks& peaks) {
    const uint8_t* above = responses(y - 1) + kMargin;
    const uint8_t* here = responses(y) + kMargin;
    const uint8_t* below = responses(y + 1) + kMargin;
    const Bytes bar = hn::Set(kBytes, peaks.bar());
    const int count = area_.right - area_.left;
    for (int x = 0; x < count; x += kByteLanes) {
      const auto at = [&](const uint8_t* row, int dx) { return hn::LoadU(kBytes, row + x + dx); };
      const Bytes response = at(here, 0);
      if (hn::AllFalse(kBytes, response > bar)) continue;
      // Of equal neighbours, the first is the peak.
      const Bytes earlier =
          hn::Max(hn::Max(at(above, -1), at(above, 0)), hn::Max(at(above, 1), at(here, -1)));
      const Bytes later =
          hn::Max(hn::Max(at(below, -1), at(below, 0)), hn::Max(at(below, 1), at(here, 1)));
      uint64_t bits = 0;
      hn::StoreMaskBits(kBytes, hn::AndNot(later > response, response > hn::Max(earlier, bar)),
                        reinterpret_cast<uint8_t*>(&bits));
      for (; bits != 0; bits &= bits - 1) {
        const int column = x + std::countr_zero(bits);
        if (column >= count) break;
        peaks.add(
            {static_cast<int16_t>(area_.left + column), static_cast<int16_t>(y), here[column]});
      }
    }
  }

  // Each store of rows has one to spare at either end: lanes in the margins, whose results nobody
  // uses, read a little beyond their row.
  Agreement& agreement(int y) { return agreement_[1 + (y + 2 * kKept) % kKept]; }
  uint8_t* responses(int y) { return responses_ + (1 + (y & 3)) * kWidth; }

  static constexpr int kKept = 2 * kReach + 1;

  alignas(64) Agreement agreement_[kKept + 2] = {};
  alignas(64) uint8_t responses_[6 * kWidth] = {};
  alignas(64) Filtered filtered_[2] = {};
  alignas(64) float pixels_[kWidth + kRowUnit] = {};
  Plane plane_;
  Area area_;
  int width_;
  float floor_;
};

void find_peaks(const Plane& plane, Area area, float faint, Peaks& peaks) {
  constexpr int kStep = Strip::kWidth - 2 * Strip::kMargin;
  for (int left = area.left; left < area.right; left += kStep) {
    Strip(plane, {left, area.top, std::min(left + kStep, area.right), area.bottom}, faint)
        .run(peaks);
  }
}

}  // namespace
}  // namespace sinew::circles::HWY_NAMESPACE
