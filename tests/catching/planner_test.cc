// The planner, through its public header.
#include <gmock/gmock.h>

#include <fstream>

#include "tests/catching/judge.h"
#include "tests/harness/allocations.h"

namespace sinew::catching {
namespace {

using test::expect_sound_catch;
using test::flight_through;
using testing::HasSubstr;
using Numbers = std::vector<double>;

class CatchThrows : public testing::TestWithParam<const char*> {
 protected:
  void SetUp() override {
    arena_ = bench::Arena::load(GetParam());
    if (!arena_) GTEST_SKIP() << "its URDF is not in $SINEW_DATA/robots";
  }

  std::optional<bench::Arena> arena_;
};
INSTANTIATE_TEST_SUITE_P(, CatchThrows, testing::ValuesIn(bench::kArenaNames));

TEST_P(CatchThrows, EachPlanMeetsItsBallWithinTheLimitsAndTouchesNothing) {
  Planner planner(arena_->model, arena_->options);
  bench::Thrower thrower(*arena_, 11);
  const int count = test::throw_count(45, 1500);
  int planned = 0;
  for (int k = 0; k < count && !HasFailure(); ++k) {
    SCOPED_TRACE(k);
    const bench::Throw thrown = thrower.next();
    const Plan& plan = planner.plan(thrown.start(), thrown.flight, thrown.mode);
    EXPECT_NE(plan.verdict, Verdict::kBadInput) << plan.reason;
    EXPECT_EQ(plan.reason.empty(), !!plan);
    if (!plan) continue;
    ++planned;
    expect_sound_catch(*arena_, thrown.start(), thrown.flight, plan);
  }
  EXPECT_GT(planned, count / 3);
}

// Each ball is thrown at where the hand is after a motion that is known to be possible, so no
// search decides what counts as a catch.
TEST_P(CatchThrows, FindsCatchesThatAreKnownToExist) {
  Planner planner(arena_->model, arena_->options);
  bench::Thrower thrower(*arena_, 12);
  const int count = test::throw_count(200, 3000);
  int missed = 0;
  for (int known = 0; known < count;) {
    const bench::Throw thrown = thrower.next();
    Numbers positions = thrown.positions;
    Numbers goal;
    goal.reserve(arena_->options.joints.size());
    for (const size_t j : arena_->options.joints) {
      const robot::Joint& joint = arena_->model.joints[j];
      goal.push_back(positions[j] = std::clamp(positions[j] + thrower.between(-1, 1),
                                               joint.lowest + 0.01, joint.highest - 0.01));
    }
    const Plan& way = planner.move(thrown.start(), goal, thrower.between(0.3, 1));
    const Transformd hand = test::link_pose(arena_->model, arena_->options.frame, positions);
    if (!way || hand.z.x < 0.5 || hand.z.z < 0.2) continue;
    ++known;
    const Flight flight = flight_through(hand.origin, way.goal.time, -6.0 * hand.z);
    const Plan& plan = planner.plan(thrown.start(), flight, thrown.mode);
    missed += !plan && plan.reason.find("strikes") == std::string::npos;
  }
  RecordProperty("missed", missed);
  EXPECT_LE(missed, count / 100);
}

class CatchPlanner : public testing::Test {
 protected:
  const Plan& plan(const Flight& flight, Mode mode = Mode::kSoft) {
    return planner_.emplace(arena_.model, arena_.options).plan(start_, flight, mode);
  }
  Vec3d hand_at(const Numbers& positions) const {
    return test::link_pose(arena_.model, arena_.options.frame, positions).origin;
  }
  Flight beside_hand(Vec3d offset, double seconds = 0.9) const {
    return flight_through(hand_at(positions_) + offset, seconds);
  }
  void expect_refusal(const Plan& plan, Verdict verdict, const std::string& words) {
    EXPECT_EQ(plan.verdict, verdict) << plan.reason;
    EXPECT_THAT(plan.reason, HasSubstr(words));
  }
  void add_sphere(Vec3d centre, double radius) {
    arena_.options.obstacles.push_back({robot::Shape::Kind::kSphere, {.origin = centre}, {radius}});
  }

  bench::Arena arena_ = test::duo_arena();
  Numbers positions_ = arena_.posture;
  Numbers velocities_ = Numbers(positions_.size());
  Start start_{1000, positions_, velocities_};
  std::optional<Planner> planner_;
};

TEST_F(CatchPlanner, EachModeIsTheBestByItsOwnMeasure) {
  Planner planner(arena_.model, arena_.options);
  bench::Thrower thrower(arena_, 13);
  std::array<std::array<double, 3>, 3> sums{};  // For each mode, the measure of each.
  for (int k = 0; k < 30; ++k) {
    const Flight flight = beside_hand(0.15 * thrower.direction() + Vec3d{0, 0, 0.1});
    for (size_t mode = 0; mode < 3; ++mode) {
      const Plan& plan = planner.plan(start_, flight, static_cast<Mode>(mode));
      ASSERT_TRUE(plan) << plan.reason;
      std::vector<robot::JointSample> samples(7);
      plan.trajectory.sample(start_.time + 1e-5, samples);
      for (const auto& sample : samples) sums[mode][0] += std::pow(sample.acceleration, 2);
      sums[mode][1] -= plan.goal.time - start_.time;
      const auto moves = [](const robot::JointSample& s) { return s.velocity != 0; };
      for (int step = 1; step < 200 && std::ranges::any_of(samples, moves); ++step) {
        plan.trajectory.sample(start_.time + step * 0.01, samples);
        sums[mode][2] += 0.01;
      }
    }
  }
  EXPECT_LT(2 * sums[0][0], std::min(sums[1][0], sums[2][0]));
  EXPECT_LT(sums[1][1] + 30 * 0.02, std::min(sums[0][1], sums[2][1]));
  EXPECT_LT(2 * sums[2][2], std::min(sums[0][2], sums[1][2]));
}

TEST_F(CatchPlanner, StaysWhereItIsForABallThatComesIntoTheHand) {
  const Transformd hand = test::link_pose(arena_.model, arena_.options.frame, positions_);
  const Plan& still = plan(flight_through(hand.origin, 0.8, -6.0 * hand.z));
  ASSERT_TRUE(still) << still.reason;
  EXPECT_NEAR(still.goal.time - start_.time, 0.8, 1e-3);
  for (size_t j = 0; j < 7; ++j) {
    EXPECT_NEAR(still.goal.positions[j], positions_[arena_.options.joints[j]], 0.01);
  }
}

TEST_F(CatchPlanner, SaysWhyThereIsNoCatch) {
  expect_refusal(plan(beside_hand({0, -2, 0})), Verdict::kOutOfReach, "cm beyond the arm's length");
  expect_refusal(plan(beside_hand({0, -0.3, 0.3}, 0.1)), Verdict::kTooLate, "too late");
  const Flight easy = beside_hand({0, -0.2, 0.2});
  add_sphere(easy.after(0.4).position, 0.2);
  expect_refusal(plan(easy), Verdict::kOutOfReach, "until it strikes obstacle 4");
  add_sphere(hand_at(positions_), 0.2);
  expect_refusal(plan(easy), Verdict::kBlocked, "touches obstacle 5 at the start");
}

TEST_F(CatchPlanner, GoesRoundAnObstacleOnItsWay) {
  const Flight flight = beside_hand({0, -0.45, 0.35}, 0.95);
  const Plan direct = plan(flight);
  ASSERT_TRUE(direct) << direct.reason;
  add_sphere(0.3 * hand_at(positions_) + 0.7 * direct.goal.place, 0.03);
  const Plan& round = plan(flight);
  expect_sound_catch(arena_, start_, flight, round);
  expect_refusal(planner_->move(start_, std::span(direct.goal.positions).first(7), 1),
                 Verdict::kBlocked, "nears obstacle 4");
}

TEST_F(CatchPlanner, KeepsClearOfWhereTheOtherArmWillBe) {
  const Flight flight = flight_through({hand_at(positions_).x, 0, hand_at(positions_).z}, 0.9);
  bench::Arena left = arena_;
  left.options.joints = left.model.group("left_arm").joints;
  left.options.frame = left.model.link_index("left_catch");
  const Plan lefts = Planner(left.model, left.options).plan(start_, flight, Mode::kSoft);
  expect_sound_catch(left, start_, flight, lefts);
  const Plan heedless = plan(flight);
  ASSERT_TRUE(heedless) << heedless.reason;

  start_.others = {&lefts.trajectory, 1};
  expect_refusal(plan(flight), Verdict::kBlocked, "left_");
  const Flight beside = beside_hand({0, -0.1, 0.1});
  expect_sound_catch(arena_, start_, beside, plan(beside));
  expect_refusal(planner_->move(start_, std::span(heedless.goal.positions).first(7), 1),
                 Verdict::kBlocked, "left_");
}

TEST_F(CatchPlanner, TheTorsoExtendsTheReach) {
  arena_.options.obstacles.clear();
  const auto flight_at = [](int cm) {
    return flight_through({cm / 100.0, -0.4, 1.4}, 1.2, {-4, 0, -5.5});
  };
  const auto farthest = [&] {
    int cm = 200;
    while (cm > 0 && !plan(flight_at(cm))) cm -= 5;
    return cm;
  };
  const int alone = farthest();
  arena_.options.joints.insert(arena_.options.joints.begin(), {0, 1});
  const int helped = farthest();
  EXPECT_GE(helped, alone + 15);
  expect_sound_catch(arena_, start_, flight_at(helped), plan(flight_at(helped)));
}

TEST_F(CatchPlanner, PlansForSlidingContinuousAndMimicJoints) {
  const std::string file = testing::TempDir() + "gantry" + std::to_string(getpid()) + ".urdf";
  std::ofstream urdf(file);
  urdf << "<robot name='gantry'><link name='l0'/>";
  const std::array<std::array<const char*, 3>, 5> joints{{{"prismatic", "0 1 0", ""},
                                                          {"prismatic", "0 1 0", "j1"},
                                                          {"prismatic", "0 0 1", ""},
                                                          {"continuous", "0 0 1", ""},
                                                          {"revolute", "0 1 0", ""}}};
  for (size_t k = 1; const auto& [type, axis, leader] : joints) {
    urdf << "<link name='l" << k << "'><collision><geometry><sphere radius='0.01'/></geometry>"
         << "</collision></link><joint name='j" << k << "' type='" << type << "'><parent link='l"
         << k - 1 << "'/><child link='l" << k << "'/><origin xyz='0.1 0 0.1'/><axis xyz='" << axis
         << "'/><limit lower='-1.5' upper='1.5' velocity='3' effort='9'/>"
         << (*leader ? "<mimic joint='j1' multiplier='0.5' offset='0.1'/>" : "") << "</joint>";
    ++k;
  }
  urdf << "</robot>" << std::flush;
  arena_ = {robot::load_model({.urdf = file, .default_acceleration = 10}), {{0, 1, 2, 3}, 5}};
  std::remove(file.c_str());
  const Numbers zeros(4);
  start_ = {0, zeros, zeros};
  const Flight flight = flight_through({0.5, 1.9, 1.2}, 1, {-4, -2, -3});
  expect_sound_catch(arena_, start_, flight, plan(flight));
}

TEST_F(CatchPlanner, AWarmStartKeepsNearToItsCatch) {
  for (const Mode mode : {Mode::kSoft, Mode::kLatest, Mode::kCool}) {
    const Catch earlier = plan(beside_hand({0, -0.2, 0.2}), mode).goal;
    const Flight newer = beside_hand({0, -0.205, 0.205});
    const Plan& warm = planner_->replan(start_, newer, mode, earlier);
    expect_sound_catch(arena_, start_, newer, warm);
    for (size_t j = 0; j < 7; ++j) EXPECT_NEAR(warm.goal.positions[j], earlier.positions[j], 0.1);
    const Flight other = beside_hand({0, 0.15, -0.1}, 0.6);
    expect_sound_catch(arena_, start_, other, planner_->replan(start_, other, mode, earlier));
  }
}

TEST_F(CatchPlanner, AllocatesNothingAndRemembersNothing) {
  const Flight flight = beside_hand({0, -0.2, 0.2});
  const Numbers first = plan(flight).trajectory.positions;
  bench::Thrower thrower(arena_, 14);
  for (int k = 0; k < 60; ++k) {
    const bench::Throw thrown = thrower.next();
    const auto before = test::allocations();
    const Catch goal = planner_->plan(thrown.start(), thrown.flight, thrown.mode).goal;
    planner_->replan(thrown.start(), thrown.flight, thrown.mode, goal);
    planner_->move(thrown.start(), std::span(goal.positions).first(7), 1);
    ASSERT_EQ(test::allocations(), before);
  }
  EXPECT_EQ(planner_->plan(start_, flight, Mode::kSoft).trajectory.positions, first);
}

TEST_F(CatchPlanner, RefusesBadInput) {
  const Flight good = beside_hand({0, -0.2, 0.2});
  for (const Flight& bad : {Flight{.position = {NAN, 0, 0}}, Flight{.velocity = {0, INFINITY, 0}},
                            Flight{.gravity = {0, 0, NAN}}, Flight{.drag = -1}}) {
    expect_refusal(plan(bad), Verdict::kBadInput, "not those of a ball");
  }
  EXPECT_EQ(plan({.position = {3, 0, 1}, .gravity = {}}).verdict, Verdict::kOutOfReach);
  expect_refusal(planner_->replan(start_, good, Mode::kSoft, {.time = NAN}), Verdict::kBadInput,
                 "the earlier catch");
  expect_refusal(planner_->move(start_, Numbers(6), 1), Verdict::kBadInput, "a position for each");
  expect_refusal(planner_->move(start_, Numbers(7, NAN), 1), Verdict::kBadInput, "right_1");
  expect_refusal(planner_->plan({}, good, Mode::kSoft), Verdict::kBadInput, "each of 20 joints");

  const size_t joint = arena_.model.joint_index("right_2");
  velocities_[joint] = 5;
  expect_refusal(plan(good), Verdict::kBadInput, "right_2 starts beyond its velocity limit");
  velocities_[joint] = 1;
  positions_[joint] = arena_.model.joints[joint].highest;
  expect_refusal(plan(good), Verdict::kBadInput, "right_2 starts outside its range, or cannot");
  positions_[joint] = NAN;
  expect_refusal(plan(good), Verdict::kBadInput, "not finite");
  positions_[joint] = 1;
  const robot::Trajectory empty;
  start_.others = {&empty, 1};
  expect_refusal(plan(good), Verdict::kBadInput, "a motion of other joints");
}

TEST_F(CatchPlanner, NamesTheOptionAtFault) {
  const auto expect_fault = [&](void (*spoil)(Options&), const char* words) {
    Options options = arena_.options;
    spoil(options);
    try {
      const Planner planner(arena_.model, options);
      ADD_FAILURE() << "no fault with " << words;
    } catch (const std::invalid_argument& error) {
      EXPECT_THAT(error.what(), HasSubstr(words));
    }
  };
  expect_fault([](Options& o) { o.joints.clear(); }, "from 1 to 11 joints");
  expect_fault([](Options& o) { o.joints.push_back(o.joints[0]); },
               "'right_1' is in the arm twice");
  expect_fault([](Options& o) { o.joints[0] = 2; }, "'head_pan' does not move 'right_catch'");
  expect_fault([](Options& o) { o.frame = 999; }, "no link");
  expect_fault([](Options& o) { o.horizon = NAN; }, "horizon must be from 0.1 to 10");
  expect_fault([](Options& o) { o.obstacles[1].half.z = 0; }, "obstacle 2 needs a positive");
}

}  // namespace
}  // namespace sinew::catching
