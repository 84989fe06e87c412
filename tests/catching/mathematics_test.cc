// Ramps, derivatives and quadratic programmes, each against its definition.
#include <gtest/gtest.h>

#include "components/catching/admission.h"
#include "components/catching/search.h"
#include "tests/catching/judge.h"

namespace sinew::catching {
namespace {

class CatchMathematics : public testing::Test {
 protected:
  double between(double lowest, double highest) { return thrower_.between(lowest, highest); }

  JointStart any_joint() {
    JointStart joint{between(-1, 1), 0, -9, 9, between(1, 3), between(2, 30)};
    const double kind = between(0, 1);
    joint.velocity = kind < 0.1 ? 0 : (kind < 0.2 ? 1 : between(-1, 1)) * joint.max_velocity;
    return joint;
  }

  const bench::Arena& arena_ = test::duo_arena();
  bench::Thrower thrower_{arena_, 1};
};

TEST_F(CatchMathematics, RampsHaveTheKnownTimesAndAccelerations) {
  const JointStart still{0, 0, -9, 9, 2, 10};
  EXPECT_DOUBLE_EQ(least_time(still, 0.1).value, 0.2);
  EXPECT_DOUBLE_EQ(least_time(still, -2).value, 1.2);
  EXPECT_DOUBLE_EQ(least_acceleration(still, 0.5, 1).value, 2);
  EXPECT_DOUBLE_EQ(least_acceleration(still, 1.5, 1).value, 8);
  // It stops after 0.2 s and 0.2 rad, and comes back.
  EXPECT_DOUBLE_EQ(least_time({0, 2, -9, 9, 2, 10}, 0.1).value, 0.4);
}

TEST_F(CatchMathematics, RampsAreContinuousAndEndOnTimeWithinTheLimits) {
  for (int round = 0; round < 500; ++round) {
    const JointStart joint = any_joint();
    const double time = joint.stopping_time() + between(0.01, 1);
    const Reachable range = reachable(joint, time);
    EXPECT_NEAR(least_time(joint, range.low).value, time, 1e-7);
    EXPECT_NEAR(least_acceleration(joint, range.high, time).value, joint.max_acceleration, 1e-6);

    const double goal = std::lerp(range.low, range.high, std::clamp(between(-0.2, 1.2), 0.0, 1.0));
    const Ramp ramp(joint, goal, time);
    ASSERT_NEAR(ramp.switches()[2], time, 1e-6);
    const double step = time / 100;
    robot::JointSample last{joint.position, joint.velocity};
    for (int k = 1; k <= 101; ++k) {
      const robot::JointSample now = ramp.at(k * step);
      ASSERT_LE(std::abs(now.velocity), joint.max_velocity + 1e-9);
      ASSERT_LE(std::abs(now.velocity - last.velocity), joint.max_acceleration * step + 1e-9);
      ASSERT_NEAR(now.position - last.position, (now.velocity + last.velocity) / 2 * step,
                  joint.max_acceleration * step * step / 4 + 1e-9);
      last = now;
    }
    EXPECT_EQ(last.position, goal);
  }
}

TEST_F(CatchMathematics, ARampBrakesHarderToStayInRange) {
  const Ramp ramp({0, 2, -1, 0.25, 2, 10}, 0.2, 2);
  for (int ms = 0; ms <= 2000; ++ms) ASSERT_LE(ramp.at(ms * 1e-3).position, 0.25 + 1e-12);
  EXPECT_EQ(ramp.at(2).position, 0.2);
}

TEST_F(CatchMathematics, AllDerivativesAgreeWithDifferences) {
  constexpr double kNudge = 1e-6;
  Problem problem(arena_.model, arena_.options);
  for (size_t round = 0; round < 150; ++round) {
    const bench::Throw thrown = thrower_.next();
    Plan refusal;
    ASSERT_TRUE(admit(arena_.model, arena_.options, thrown.start(), problem.joints, refusal));
    problem.chain.mount(thrown.positions);
    problem.course.follow(thrown.flight);
    problem.mode = thrown.mode;
    problem.anchor = round % 2 ? std::optional(Point{}) : std::nullopt;
    const Point point = spread_start(problem, round + 1, 0.3, 1.2);
    const size_t time = problem.size();
    Linearised at;
    problem.linearise(point, at);
    const Cost cost = problem.cost(point);
    for (size_t i = 0; i <= time; ++i) {
      std::array<Point, 2> near{point, point};
      near[0][i] -= kNudge;
      near[1][i] += kNudge;
      EXPECT_NEAR((problem.cost(near[1]).value - problem.cost(near[0]).value) / (2 * kNudge),
                  cost.gradient[i], 1e-6 * (1 + std::abs(cost.gradient[i])));
      Miss left = at.by[i];
      for (const int side : {0, 1}) {
        Linearised there;
        problem.linearise(near[side], there);
        left.add((0.5 - side) / kNudge, there.miss);
      }
      EXPECT_LT(left.squared(), 1e-10) << "variable " << i;
      if (i == time) continue;
      const Reachable now = reachable(problem.joints[i], point[time]);
      const Reachable later = reachable(problem.joints[i], point[time] + kNudge);
      EXPECT_NEAR((later.low - now.low) / kNudge, now.low_rate, 1e-4);
      EXPECT_NEAR((later.high - now.high) / kNudge, now.high_rate, 1e-4);
    }
  }
}

TEST_F(CatchMathematics, NoFeasibleStepLowersAProgrammesMinimum) {
  for (size_t round = 0; round < 320; ++round) {
    BoxQp qp;
    qp.reset(1 + round % BoxQp::kMaxSize);
    for (size_t row = 0; row < 6; ++row) {
      BoxQp::Vector v;
      for (double& number : v) number = between(-1, 1);
      for (size_t i = 0; i < qp.size; ++i) {
        for (size_t j = 0; j < qp.size; ++j) qp.hessian[i][j] += v[i] * v[j] + (i == j) * 1e-3;
      }
    }
    for (size_t i = 0; i < qp.size; ++i) {
      qp.gradient[i] = between(-2, 2);
      qp.low[i] = std::min(between(-1, 0.3), 0.0);
      qp.high[i] = std::max(between(-0.3, 1), 0.0);
    }
    BoxQp::Vector x;
    const double fall = BoxQp(qp).solve(x);
    double value = 0;
    for (size_t i = 0; i < qp.size; ++i) {
      double slope = qp.gradient[i];
      for (size_t j = 0; j < qp.size; ++j) slope += qp.hessian[i][j] * x[j];
      value += (qp.gradient[i] + slope) / 2 * x[i];
      ASSERT_NEAR(std::clamp(x[i] - slope, qp.low[i], qp.high[i]), x[i], 1e-7);
    }
    EXPECT_NEAR(value, -fall, 1e-8);
  }
}

}  // namespace
}  // namespace sinew::catching
