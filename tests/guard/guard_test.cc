// The guard's answers where the right one is known by hand.
#include <gtest/gtest.h>
#include <sinew/guard.h>

#include <numbers>

#include "tests/guard/pendulum.h"
#include "tests/guard/robots.h"
#include "tests/harness/allocations.h"

namespace sinew::test {
namespace {

using Kind = guard::Verdict::Kind;
using Two = std::array<double, 2>;

class GuardOfPendulum : public testing::Test {
 protected:
  static robot::Model load() {
    const Pendulum pendulum;
    robot::ModelFiles files;
    files.urdf = pendulum.urdf;
    files.srdf = pendulum.srdf;
    return robot::load_model(files);
  }

  Kind swing(double lowest, double highest) {
    return guard_.check(Two{0, lowest}, Two{0, highest}).kind;
  }

  // So many cycles at one clearance, with a reach down to another. Gives the last answer.
  bool stays(int cycles, double clearance, double nearest, double speed = 0) {
    for (; cycles > 0; --cycles) {
      now_ += 0.001;
      const Two position{0, Pendulum::angle_at(clearance)};
      Two lowest{0, Pendulum::angle_at(nearest)};
      Two highest = position;
      last_ = guard_.decide(now_, {position, Two{speed, 0}, now_}, lowest, highest);
      permit_ = {lowest[1], highest[1]};
    }
    return last_.granted();
  }

  robot::Model model_ = load();
  guard::Guard guard_{model_};
  double now_ = 0;
  guard::Verdict last_;
  Two permit_{};
};

TEST_F(GuardOfPendulum, GrantsAllButATenthOfAMillimetreOfWhatKeepsTheMargin) {
  const double turn = 2 * std::numbers::pi;
  const double safe = Pendulum::angle_at(0.0051);
  const double unsafe = Pendulum::angle_at(0.005);
  EXPECT_EQ(swing(safe, turn - safe), Kind::kClear);
  EXPECT_EQ(swing(safe - 100 * turn, -99 * turn - safe), Kind::kClear);
  EXPECT_EQ(swing(unsafe, 1), Kind::kTooClose);
  EXPECT_EQ(swing(1, turn - unsafe), Kind::kTooClose);
}

TEST_F(GuardOfPendulum, SeesATouchBetweenTwoClearEnds) {
  for (const double far : {1.0, 4.0, 20.0, 1e6}) {
    const guard::Verdict verdict = guard_.check(Two{0, -0.5}, Two{0, far});
    EXPECT_EQ(verdict.kind, Kind::kTooClose) << far;
    EXPECT_EQ(verdict.pair, (robot::LinkPair{1, 2}));
  }
}

TEST_F(GuardOfPendulum, AJointThatMovesBothLinksCostsNothing) {
  const double angle = Pendulum::angle_at(0.0051);
  const guard::Verdict verdict = guard_.check(Two{-50, angle}, Two{50, angle});
  EXPECT_TRUE(verdict.granted());
  EXPECT_EQ(verdict.operations, 0);
}

TEST_F(GuardOfPendulum, RefusesWhatIsIllFormed) {
  for (const double bad : {double{NAN}, double{INFINITY}, -double{INFINITY}, 2e6}) {
    EXPECT_EQ(swing(bad, bad), Kind::kIllFormed) << bad;
    EXPECT_EQ(swing(1, bad), Kind::kIllFormed) << bad;
    for (size_t spoilt = 0; spoilt < 4; ++spoilt) {
      std::array<Two, 4> lists{Two{0, 1}, Two{0, 0}, Two{0, 1}, Two{0, 1}};
      lists[spoilt][0] = bad;
      EXPECT_EQ(guard_.decide(0, {lists[0], lists[1], 0}, lists[2], lists[3]).kind,
                Kind::kIllFormed);
    }
  }
  EXPECT_EQ(swing(1.1, 1), Kind::kIllFormed);
  EXPECT_EQ(guard_.check(Two{0, 1}, std::array{1.0}).kind, Kind::kIllFormed);
  Two lowest{0, 1};
  Two highest{0, 1};
  EXPECT_EQ(guard_.decide(0, {Two{0, 1}, {}, 0}, lowest, highest).kind, Kind::kIllFormed);
  EXPECT_EQ(guard_.decide(0, {Two{0, 1}, Two{}, NAN}, lowest, highest).kind, Kind::kIllFormed);
  EXPECT_THROW(guard::Guard(model_, {.margin = NAN}), std::invalid_argument);
  model_.links[2].spheres.clear();
  EXPECT_THROW(guard::Guard{model_}, std::invalid_argument);
}

TEST_F(GuardOfPendulum, RefusesWhenTheBudgetRunsOut) {
  const Two lowest{0, 0.21};
  const Two highest{0, 6};
  const uint32_t needed = guard_.check(lowest, highest).operations;
  EXPECT_TRUE(guard::Guard(model_, {.budget = needed}).check(lowest, highest).granted());
  const guard::Verdict verdict =
      guard::Guard(model_, {.budget = needed - 1}).check(lowest, highest);
  EXPECT_EQ(verdict.kind, Kind::kUnproven);
  EXPECT_EQ(verdict.operations, needed - 1);
  EXPECT_EQ(verdict.pair, (robot::LinkPair{1, 2}));
}

TEST_F(GuardOfPendulum, ARobotThatStartsInsideTheMarginMayLeaveAndThenHasItBack) {
  EXPECT_TRUE(stays(1, 0.003, 0.003));
  EXPECT_EQ(guard_.eased_pairs(), 1);
  EXPECT_TRUE(stays(1, 0.003, 0.002));
  EXPECT_TRUE(stays(1, 0.011, 0.011));
  EXPECT_EQ(guard_.eased_pairs(), 0);
  EXPECT_FALSE(stays(1, 0.011, 0.004));
}

TEST_F(GuardOfPendulum, EachStopHalvesTheMarginButNeverAllowsATouch) {
  EXPECT_TRUE(stays(1, 0.1, 0.1));
  // Standing is not enough, and nor is a refusal.
  EXPECT_TRUE(stays(100, 0.0052, 0.0052));
  EXPECT_FALSE(stays(2200, 0.0052, 0.004, 1));
  EXPECT_TRUE(stays(60, 0.0052, 0.0052));
  EXPECT_TRUE(stays(1000, 0.003, 0.0027));
  EXPECT_FALSE(stays(1, 0.003, 0.0024));
  EXPECT_TRUE(stays(1000, 0.0002, 0.0002));
  EXPECT_FALSE(stays(1000, 0, 0));
}

TEST_F(GuardOfPendulum, SlowsByGrantingOnlyWhereTheRobotWas) {
  const double was = Pendulum::angle_at(0.1);
  EXPECT_TRUE(stays(1, 0.1, 0.1, 1));
  EXPECT_TRUE(stays(1, 0.09, 0, 1));
  EXPECT_EQ(last_.kind, Kind::kTooClose);
  EXPECT_EQ(permit_, (Two{was, was}));
  EXPECT_TRUE(stays(19, 0.08, 0.05, 1));
  EXPECT_TRUE(last_.slows);
  EXPECT_TRUE(stays(2, 0.08, 0.05, 1));
  EXPECT_FALSE(last_.slows);
  EXPECT_EQ(permit_, (Two{Pendulum::angle_at(0.05), Pendulum::angle_at(0.08)}));
}

TEST_F(GuardOfPendulum, RefusesWhatSlowingCannotHelp) {
  EXPECT_FALSE(stays(1, 0.1, 0, 1)) << "nothing is proven yet";
  EXPECT_TRUE(stays(1, 0.1, 0.1));
  EXPECT_FALSE(stays(1, 0.1, 0)) << "it stands";
  EXPECT_FALSE(stays(1, 0.1, 0, 1)) << "it has been refused";
  EXPECT_TRUE(stays(1, 0.1, 0.1));
  EXPECT_TRUE(stays(2000, 0.1, 0, 1));
  EXPECT_FALSE(stays(100, 0.1, 0, 1)) << "it has had twice the time to brake";
}

TEST_F(GuardOfPendulum, OverlappingSpheresMoveOnlyByLeave) {
  EXPECT_FALSE(stays(200, -0.004, -0.004));
  guard_ = guard::Guard(model_, {.overlap = 0.01});
  EXPECT_TRUE(stays(1, -0.004, -0.004));
  EXPECT_FALSE(stays(200, -0.011, -0.011));
}

TEST(GuardOfDuo, AllocatesNothing) {
  const robot::Model model = *named_robot("duo");
  guard::Guard guard(model);
  std::mt19937_64 random(1);
  const std::vector<double> ready = model.posture("ready");
  std::vector<double> speeds(ready.size());
  std::vector<double> lowest = ready;
  std::vector<double> highest = ready;
  const auto before = allocations();
  int granted = 0;
  for (int cycle = 0; cycle < 200; ++cycle) {
    lowest = highest = ready;
    granted +=
        guard.decide(cycle, {ready, speeds, cycle - 0.001}, lowest, highest).kind == Kind::kClear;
    for (double& speed : speeds) speed = uniform(random, -0.02, 0.02) * cycle;
  }
  EXPECT_EQ(allocations(), before);
  EXPECT_GT(granted, 50);
  EXPECT_LT(granted, 200);
}

}  // namespace
}  // namespace sinew::test
