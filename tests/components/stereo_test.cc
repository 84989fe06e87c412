// Pairing frames by their times.
#include <gmock/gmock.h>

#include <map>
#include <random>
#include <sstream>

#include "components/camera/stereo/stereo_matcher.h"

namespace sinew::camera {
namespace {

using std::chrono::milliseconds;

// Frames such as "L10 R12" come in this order. Gives the pairs, then dropped, late and backward.
std::string match(const std::string& frames) {
  StereoMatcher<std::unique_ptr<int>> matcher(milliseconds(5));
  std::istringstream in(frames);
  std::ostringstream out;
  char side = 0;
  for (int time = 0; in >> side >> time;) {
    if (const auto pair = matcher.add(side == 'L' ? Side::kLeft : Side::kRight, milliseconds(time),
                                      std::make_unique<int>(time))) {
      out << *pair->left.frame << '+' << *pair->right.frame << ' ';
    }
  }
  const StereoCounts& counts = matcher.counts();
  out << "| " << counts.dropped << ' ' << counts.late << ' ' << counts.backward;
  return out.str();
}

TEST(StereoMatcher, PairsAreWithinTheToleranceAndTheRestIsCounted) {
  EXPECT_EQ(match("L0 R5 R40 L35"), "0+5 35+40 | 0 0 0");
  EXPECT_EQ(match("L0 R6"), "| 1 0 0");
  EXPECT_EQ(match("L0 L3 L6 R4"), "3+4 | 1 0 0");
  EXPECT_EQ(match("L0 L40 R40 L80 R80"), "40+40 80+80 | 1 0 0");
  EXPECT_EQ(match("L0 L40 L80 L120 R0 R40 R80 R120"), "40+40 80+80 120+120 | 1 1 0");
  EXPECT_EQ(match("L0 R0 L0 R0"), "0+0 | 0 0 2");
}

TEST(StereoMatcher, ItRecoversFromAClockThatJumps) {
  EXPECT_EQ(match("L900 R900 L0 R0 L40 R40"), "900+900 40+40 | 0 0 2");
  EXPECT_EQ(match("L9999 R0 L40 R40 L80 R80"), "80+80 | 2 1 1");
}

TEST(StereoMatcher, EachFrameWhosePartnerComesIsPairedWithIt) {
  std::mt19937 random(1);
  std::multimap<int, std::tuple<Side, int, int>> arrivals;
  size_t whole = 0;
  for (int shot = 0; shot < 2000; ++shot) {
    int sent = 0;
    for (const Side side : {Side::kLeft, Side::kRight}) {
      if (random() % 10 == 0) continue;
      const int lag = (side == Side::kRight ? 45 : 0) + random() % 30;
      arrivals.emplace(40 * shot + lag, std::tuple(side, 40 * shot + random() % 5, shot));
      whole += ++sent == 2;
    }
  }
  StereoMatcher<int> matcher(milliseconds(5));
  for (const auto& [arrival, frame] : arrivals) {
    const auto [side, time, shot] = frame;
    if (const auto pair = matcher.add(side, milliseconds(time), shot)) {
      ASSERT_EQ(pair->left.frame, pair->right.frame);
    }
  }
  const StereoCounts& counts = matcher.counts();
  EXPECT_EQ(counts.pairs, whole);
  EXPECT_LE(arrivals.size() - 2 * whole - counts.dropped - counts.late, matcher.kMaxWaiting);
}

}  // namespace
}  // namespace sinew::camera
