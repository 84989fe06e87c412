// Random fast motions with control in the loop. With SINEW_FULL=1 they give the published figures.
#include "tests/guard/motions.h"

#include <gtest/gtest.h>

#include "tests/guard/robots.h"
#include "tests/harness/process.h"

namespace sinew::test {
namespace {

class GuardedMotions : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    if (!model_) GTEST_SKIP() << "SINEW_DATA has no robots";
  }

  // Each value of --gtest_random_seed gives other motions.
  Tally run(Mishap mishap, size_t count) {
    const uint64_t first_seed = 1'000'000ULL * GTEST_FLAG_GET(random_seed);
    return try_motions(*model_, {}, mishap, first_seed, count);
  }

  std::optional<robot::Model> model_ = named_robot(GetParam());
};

TEST_P(GuardedMotions, NoneCollides) {
  const Tally tally = run(Mishap::kNone, full_run() ? 10'000 : 40);
  std::cout << tally.report();
  EXPECT_EQ(tally.collided, 0);
  EXPECT_LT(tally.escape, 1e-6);
  EXPECT_GE(tally.doomed, tally.motions / 2);
  // A guard that lets nothing move would pass the rest.
  EXPECT_LE(tally.stopped - tally.stopped_by_margin, 1 + tally.clear() / 20);
  EXPECT_LE(tally.stopped + tally.delays.size(), tally.clear() / 2);
}

TEST_P(GuardedMotions, NoneCollidesWhenTheGuardOrControlDies) {
  const Tally tally = run(Mishap::kDeaths, full_run() ? 1000 : 20);
  std::cout << tally.collided << " of " << tally.motions << " collided. A joint left the last "
            << "proven intervals by " << tally.escape << " at most.\n";
  EXPECT_EQ(tally.collided, 0);
}

TEST_P(GuardedMotions, HalfCollideWithoutTheGuard) {
  EXPECT_GE(run(Mishap::kNoGuard, 6).collided, 3);
}

INSTANTIATE_TEST_SUITE_P(, GuardedMotions,
                         testing::Values("duo", "baxter", "iiwa14", "panda", "panda_meshes", "ur5"),
                         [](const auto& robot) { return robot.param; });

}  // namespace
}  // namespace sinew::test
