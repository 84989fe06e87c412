// The setpoints. Beside what each test asserts, the rig checks the limits and the permit in every
// cycle.
#include <gmock/gmock.h>

#include "tests/control/rig.h"
#include "tests/harness/allocations.h"
#include "tests/harness/process.h"

namespace sinew::test {
namespace {

using namespace std::chrono_literals;
using control::Phase;
using control::Start;
using robot::JointSample;
using testing::DoubleNear;
using testing::HasSubstr;
using testing::Pointwise;

unsigned seeds(unsigned usual) { return full_run() ? 30 * usual : usual; }

Numbers positions_at(const robot::Trajectory& trajectory, double time) {
  std::vector<JointSample> samples(trajectory.joints.size());
  trajectory.sample(time, samples);
  Numbers positions(samples.size());
  std::ranges::transform(samples, positions.begin(), &JointSample::position);
  return positions;
}

// From the path at the first joint's clock, which must be the last to end.
double off_path(const Rig& rig, const robot::Trajectory& trajectory) {
  const Numbers expected = positions_at(trajectory, rig.clock());
  double worst = 0;
  for (size_t j = 0; j < expected.size(); ++j) {
    worst = std::max(worst, std::abs(rig.setpoints()[j].position - expected[j]));
  }
  return worst;
}

Numbers nearby(const Rig& rig, std::mt19937& random) {
  Numbers pose = random_pose(rig.model, random);
  for (size_t j = 0; j < pose.size(); ++j) {
    pose[j] = std::lerp(rig.setpoints()[j].position, pose[j], 0.15);
  }
  return pose;
}

// Curves, lines and dashes by turns.
robot::Trajectory any_motion(const Rig& rig, unsigned seed, std::mt19937& random) {
  if (seed % 3 == 0) return curve(rig.model, rig.positions(), random);
  if (seed % 3 == 1) return dash(rig.model, rig.setpoints(), nearby(rig, random));
  return line(rig.model, all_joints(rig.model), rig.positions(), nearby(rig, random));
}

TEST(Motion, ItFollowsATrajectoryExactlyAndOnTime) {
  for (unsigned seed = 0; seed < seeds(6); ++seed) {
    std::mt19937 random(seed);
    Rig rig(duo());
    const robot::Trajectory trajectory = any_motion(rig, seed, random);
    rig.send(trajectory, {.id = 7});
    int cycles = 0;
    do {
      rig.cycle();
      ASSERT_NEAR(rig.clock(), std::min(++cycles * 1e-3, trajectory.times.back()), 1e-9) << seed;
      ASSERT_LT(off_path(rig, trajectory), 1e-9) << seed;
    } while (rig.phase() == Phase::kMoving);
    EXPECT_EQ(rig.phase(), Phase::kHolding);
    EXPECT_EQ(rig.controller.generator().axes()[5].finished, 7U);
  }
}

TEST(Motion, BrakingAndTheOverrideKeepThePath) {
  for (unsigned seed = 0; seed < seeds(30); ++seed) {
    std::mt19937 random(seed);
    Rig rig(duo());
    const robot::Trajectory trajectory = any_motion(rig, seed, random);
    rig.send(trajectory);
    const auto stop_at = static_cast<unsigned>(trajectory.times.back() * (10 + random() % 900));
    double clock = 0;
    for (unsigned cycle = 0; rig.phase() != Phase::kStopped; ++cycle) {
      if (seed % 2 == 0 && random() % 40 == 0) rig.controller.set_speed(random() % 5 / 4.0);
      if (cycle == stop_at) rig.controller.stop(control::Note("test"));
      rig.cycle();
      ASSERT_LT(off_path(rig, trajectory), 1e-8) << "seed " << seed << ", cycle " << cycle;
      ASSERT_GE(rig.clock(), std::exchange(clock, rig.clock()));
    }
  }
}

TEST(Motion, OnALineItBrakesAsHardAsItMay) {
  Rig rig(lever());
  rig.send(line(lever(), {0}, {0}, {3}));
  rig.run(500);
  const double from = rig.positions()[0];
  rig.controller.stop(control::Note("test"));
  EXPECT_NEAR(rig.settle(), 200, 1);
  EXPECT_NEAR(rig.positions()[0] - from, 2.0 * 2 / (2 * 10), 1e-6);
}

TEST(Motion, TheOverrideScalesTheSpeedAndPauses) {
  Rig rig(lever());
  rig.send(line(lever(), {0}, {0}, {3}));
  for (const double speed : {1.0, 0.25, 0.0, 1.0}) {
    rig.controller.set_speed(speed);
    rig.run(250);
    EXPECT_EQ(rig.phase(), Phase::kMoving);
    EXPECT_NEAR(rig.setpoints()[0].velocity, 2 * speed, 1e-9);
  }
  rig.settle();
  EXPECT_NEAR(rig.positions()[0], 3, 1e-9);
}

// A new plan every 40 ms, from where the joints were 3 ms before, all at full acceleration.
TEST(Motion, LateReplansArriveWithinMillisecondsAndNeverSlowTheClock) {
  for (unsigned seed = 0; seed < seeds(8); ++seed) {
    std::mt19937 random(seed);
    Rig rig(duo());
    Numbers goal = nearby(rig, random);
    robot::Trajectory trajectory;
    for (uint64_t id = 1; id <= 6; ++id) {
      const Numbers far = random_pose(duo(), random);
      for (size_t j = 0; j < goal.size(); ++j) goal[j] = std::lerp(goal[j], far[j], 0.03);
      trajectory = dash(duo(), rig.setpoints(), goal);
      for (int cycle = 0; cycle < 40; ++cycle) {
        if (cycle == 3) rig.send(trajectory, {id, 0, Start::kAtOrigin}, 3ms);
        rig.cycle();
        ASSERT_EQ(rig.rate(), 1) << seed << ' ' << rig.reason();
      }
    }
    rig.run(static_cast<int>(trajectory.times.back() * 1000) - 40 + 10);
    EXPECT_THAT(rig.positions(), Pointwise(DoubleNear(1e-3), goal)) << seed;
    EXPECT_LT(rig.settle(), 30) << seed;
    EXPECT_THAT(rig.positions(), Pointwise(DoubleNear(1e-9), goal));
    EXPECT_EQ(rig.controller.refusals(), 0U) << rig.refusal();
  }
}

TEST(Motion, AGapAtRestIsClosedAsFastAsTheLimitsAllow) {
  Rig rig(lever());
  rig.send({{0}, {0}, {0.01}, {0}});
  EXPECT_NEAR(rig.settle(), 2000 * std::sqrt(0.01 / 10), 2);
  EXPECT_EQ(rig.positions()[0], 0.01);
}

TEST(Motion, AContinuedTrajectoryTakesOverASlowedClock) {
  Rig rig(lever());
  rig.controller.set_speed(0.5);
  rig.send(line(lever(), {0}, {0}, {1}));
  rig.run(600);
  const robot::Trajectory longer = line(lever(), {0}, {0}, {2});
  rig.send(longer, {2, 0, Start::kContinued});
  rig.run(1000);
  EXPECT_NEAR(rig.clock(), 0.8, 1e-9);
  EXPECT_LT(off_path(rig, longer), 1e-9);
}

TEST(Motion, TheOldMotionGoesOnUntilTheFirstKnotIsDue) {
  Rig rig(lever());
  rig.send(line(lever(), {0}, {0}, {3}));
  rig.run(50);
  rig.send({{0}, {0.05, 0.15}, {0.05, 0.1}, {1, 0}}, {2, 0, Start::kAtOrigin});
  rig.run(49);
  EXPECT_EQ(rig.controller.generator().axes()[0].followed.order.id, 1U);
  EXPECT_NEAR(rig.settle(), 101, 1);
  EXPECT_EQ(rig.positions()[0], 0.1);
}

TEST(Motion, ATrajectoryLeavesOtherJointsToTheirs) {
  Rig rig(duo());
  rig.send(line(duo(), {4, 5}, {0, 0}, {1, -1}), {.id = 1});
  rig.run(100);
  rig.send(line(duo(), {13}, {0}, {0.5}), {.id = 2, .source = 1});
  rig.settle();
  const Numbers end = rig.positions();
  EXPECT_THAT((Numbers{end[4], end[5], end[6], end[13]}),
              Pointwise(DoubleNear(1e-9), Numbers{1, -1, 0, 0.5}));
}

TEST(Motion, ABadTrajectoryIsRefusedWithItsCause) {
  const std::vector<std::pair<robot::Trajectory, const char*>> cases = {
      {{{0}, {}, {}, {}}, "0 knots"},
      {{{0}, Numbers(2049), Numbers(2049), Numbers(2049)}, "from 1 to 2048"},
      {{{0}, {0, 1}, {0}, {0, 0}}, "1 positions and 2 velocities"},
      {{{0}, {0, 1}, {0, NAN}, {0, 0}}, "knot 1 has a number that is not finite"},
      {{{0}, {0, HUGE_VAL}, {0, 1}, {0, 0}}, "knot 1 has a number that is not finite"},
      {{{0}, {0, 2, 1}, {0, 1, 1}, {0, 0, 0}}, "knot 2 is not after"},
      {{{0}, {0, 9}, {0, 3.1}, {0, 0}}, "a position of 3.1"},
      {{{0}, {0, 3, 5}, {0, 2.9, 2.9}, {0, 1, 0}}, "from knot 1 on it has a position"},
      {{{0}, {0, 2}, {0, 2.9}, {0, 0}}, "a velocity of 2.175"},
      {{{0}, {0, 0.2}, {0, 0.1}, {0, 0}}, "an acceleration of 15"},
      {{{0}, {0, 1e-300}, {0, 1e-3}, {0, 0}}, "an acceleration"},
      {{{0}, {0, 1}, {0, 0.5}, {0, 1}}, "not at rest"},
      {{{0}, {0, 2}, {0.5, 1}, {0, 0}}, "too far from the setpoint"},
      {{{0}, {0, 1}, {0, 0.5}, {1, 0}}, "too far from the setpoint"},
      {{{0, 0}, {0}, {0, 0}, {0, 0}}, "names 'lever' twice"}};
  for (const auto& [trajectory, cause] : cases) {
    Rig rig(lever());
    rig.send(trajectory, {.id = 9});
    rig.run(5);
    EXPECT_THAT(rig.refusal(), HasSubstr(cause));
    EXPECT_EQ(rig.controller.last_refusal().order.id, 9U);
    EXPECT_EQ(rig.phase(), Phase::kHolding);
    EXPECT_EQ(rig.positions()[0], 0);

    // Another planner's mistake stops nothing, but one of the planner that moves the robot does.
    rig.send(line(lever(), {0}, {0}, {-3}));
    rig.run(300);
    rig.send(trajectory, {.id = 10, .source = 1});
    EXPECT_EQ(rig.phase(), Phase::kMoving);
    rig.send(trajectory, {.id = 11});
    EXPECT_EQ(rig.phase(), Phase::kBraking);
    EXPECT_THAT(rig.reason(), HasSubstr("refused trajectory 11 from 'first'"));
  }
}

void stream(Rig& rig, const std::vector<size_t>& joints, const Numbers& velocities, int cycles) {
  for (int i = 0; i < cycles; ++i) {
    if (i % 10 == 0) rig.controller.stream(rig.now, joints, velocities);
    rig.cycle();
  }
}

TEST(Motion, StreamedVelocitiesExpireWhateverTheOverride) {
  for (const double speed : {1.0, 0.1}) {
    Rig rig(lever());
    rig.controller.set_speed(speed);
    stream(rig, {0}, {-1.5}, 201);
    EXPECT_NEAR(rig.setpoints()[0].velocity, -1.5 * speed, 1e-9);
    EXPECT_NEAR(rig.settle(), 100 + 150 * speed, 3);
    EXPECT_EQ(rig.phase(), Phase::kHolding);
  }
}

TEST(Motion, StreamedVelocitiesStopShortOfALimitAndKeepTheirDirection) {
  Rig rig(duo());
  stream(rig, {2, 4}, {4, -1}, 800);
  EXPECT_NEAR(rig.positions()[2], 1.599, 1e-4);
  EXPECT_NEAR(rig.positions()[4], -rig.positions()[2] / 4, 1e-6);
  stream(rig, {2}, {-1}, 100);
  EXPECT_NEAR(rig.setpoints()[2].velocity, -1, 1e-9);
  stream(rig, {2}, {NAN}, 1);
  EXPECT_THAT(rig.reason(), HasSubstr("'head_pan': the velocity is nan"));
}

TEST(Motion, AnIdleStreamLeavesATrajectoryAlone) {
  Rig rig(lever());
  rig.send(line(lever(), {0}, {0}, {1}));
  stream(rig, {0}, {0}, 100);
  EXPECT_EQ(rig.controller.refusals(), 0U);
  stream(rig, {0}, {1}, 10);
  EXPECT_THAT(rig.refusal(), HasSubstr("follows a trajectory"));
  rig.settle();
  EXPECT_NEAR(rig.positions()[0], 1, 1e-9);
}

// Sends one of everything that a controller may get, good or bad.
void pester(Rig& rig, std::mt19937& random) {
  std::normal_distribution<double> noise;
  const size_t size = rig.model.joints.size();
  const unsigned kind = random() % 12;
  if (kind < 6) {
    std::vector<JointSample> from(rig.setpoints().begin(), rig.setpoints().end());
    Numbers to = random_pose(rig.model, random);
    for (size_t j = 0; j < size; ++j) {
      const robot::Joint& joint = rig.model.joints[j];
      if (random() % 2 == 0) to[j] = random() % 2 == 0 ? joint.lowest : joint.highest;
      from[j].position += kind * 0.002 * noise(random);
      from[j].velocity =
          std::clamp(from[j].velocity / std::max(rig.rate(), 0.01) + kind * 0.02 * noise(random),
                     -joint.max_velocity, joint.max_velocity);
    }
    robot::Trajectory trajectory = dash(rig.model, from, to);
    for (double& time : trajectory.times) time *= kind == 1 ? 0.9999999 : 1;
    rig.send(trajectory, {random(), random() % 2, static_cast<Start>(random() % 3)},
             random() % 8 * 1ms - 4ms);
  } else if (kind < 8) {
    const size_t joint = random() % size;
    stream(rig, {joint, (joint + 1) % size}, {noise(random), noise(random)}, random() % 300);
  } else if (kind < 10) {
    rig.controller.set_speed(std::min(random() % 8 / 4.0, 1.0));
  } else if (kind == 10) {
    rig.guard_speaks = false;
    rig.run(random() % 120);
    rig.guard_speaks = true;
  } else {
    rig.controller.stop(control::Note("test"));
  }
}

TEST(Motion, WhateverIsSentTheSetpointsKeepTheLimitsAndThePermit) {
  const robot::Model narrow{.joints = {{"a", -0.3, 0.3, 2, 10, 50},
                                       {"b", 0, 0.8, 12, 400, 50},
                                       {"c", -0.5, 0.2, 1, 4, 50}}};
  for (unsigned seed = 0; seed < seeds(10); ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    Rig rig(narrow);
    int moving = 0;
    for (int round = 0; round < 150; ++round) {
      pester(rig, random);
      rig.run(random() % 150);
      moving += rig.phase() == Phase::kMoving;
      if (rig.phase() == Phase::kStopped) rig.controller.reset();
    }
    EXPECT_GT(moving, 30);
  }
}

TEST(Motion, NothingAllocatesAfterTheSetUp) {
  if (!allocations()) GTEST_SKIP() << "a sanitizer has the allocator";
  std::mt19937 random(1);
  Rig rig(duo(), {.mode = control::Mode::kImpedance}, true);
  const robot::Trajectory good = curve(duo(), rig.positions(), random);
  const robot::Trajectory bad{{0}, {0, 0.1}, {0, 1}, {0, 0}};
  const std::vector<size_t> joints{2, 4};
  const Numbers velocities{1, -1};
  const uint64_t before = *allocations();
  rig.send(good);
  rig.run(100);
  rig.send(good, {2, 0, Start::kContinued});
  rig.run(100);
  rig.send(bad);
  rig.settle();
  rig.controller.reset();
  stream(rig, joints, velocities, 50);
  rig.settle();
  EXPECT_EQ(*allocations(), before);
  EXPECT_EQ(rig.controller.refusals(), 1U);
  EXPECT_EQ(rig.phase(), Phase::kHolding);
}

}  // namespace
}  // namespace sinew::test
