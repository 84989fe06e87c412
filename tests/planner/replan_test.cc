// sinew-path-planner among the other programs, in virtual time.
#include <gmock/gmock.h>
#include <sinew/capnp.h>
#include <sinew/fusion/distance_message.h>
#include <sinew/msg/joint_state.capnp.h>
#include <sinew/msg/planner.capnp.h>
#include <sinew/robot/collision.h>

#include "tests/guard/robots.h"
#include "tests/robot/duo_stage.h"

namespace sinew::test {
namespace {

using namespace std::chrono_literals;
using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

TEST(ReplanExample, GoesRoundABallThatAppears) {
  const TestDomain domain;
  const Outcome up = TestDomain::sinew({"up", SINEW_SOURCE_DIR "/examples/replan.yaml",
                                        "--virtual-time", full_run() ? "--for=60s" : "--for=4s"});
  EXPECT_EQ(up.status, 0) << up.err;
  EXPECT_THAT(up.out, AllOf(HasSubstr("changed the path"), HasSubstr("reached the goal"),
                            HasSubstr("the robot came within"), Not(HasSubstr("failed"))));
  EXPECT_THAT(up.out, Not(testing::ContainsRegex("came within (-[0-9]*|[0-9]) mm")));
}

// The left arm starts high. A script makes its goals and its map, once every 20 ms.
class Replanning : public testing::Test {
 protected:
  struct Cue {
    void go(const std::string& posture, const char* joint = nullptr, double position = 0) const {
      auto goal = goals.loan();
      goal->setId(ms);
      goal->setPosture(posture);
      if (joint != nullptr) {
        goal->initNames(1).set(0, joint);
        goal->initPositions(1).set(0, position);
      }
      goals.put(std::move(goal));
    }

    Output<msg::PlannerGoal> goals;
    int ms = 0;
    bool map = true;
    robot::Sphere ball{{9, 9, 9}, 0.1};
  };

  static void put_map(const Output<msg::DistanceField>& output, const robot::Sphere& ball) {
    constexpr fusion::Grid kGrid{0.08F, {24, 24, 26}, {-0.5F, -0.3F, 0.3F}};
    std::vector<float> values;
    for (int i = 0; i < 24 * 24 * 26; ++i) {
      const Vec3 centre = kGrid.centre({i % 24, i / 24 % 24, i / 24 / 24});
      values.push_back(std::min(norm(centre.as<double>() - ball.centre) - ball.radius, 1.0));
    }
    auto loan = output.loan(values.size() * sizeof(float));
    loan->setFrame("world");
    fusion::write_distances({kGrid, 1, values.data()}, loan);
    output.put(std::move(loan));
  }

  // Gives the judge's log: each status, each touch of the ball, and at the end whether the arm
  // moves.
  std::string play(Duration span, const std::function<void(Cue&)>& script,
                   SettingList settings = {}) {
    settings.push_back({"group", "left_arm"});
    stage_.add_program("sinew-path-planner", with_duo(settings));
    Actor& judge = stage_.add("judge", [script](Component& c) {
      Cue cue{c.output<msg::PlannerGoal>("planner/goal", {.expiry = 1s})};
      const auto maps = c.output<msg::DistanceField>("map/distance", {.max_size = 1 << 17});
      const robot::Model duo = *named_robot("duo");
      std::vector<double> positions = duo.posture("left_high");
      double speed = 0;
      c.every(20ms, [&] {
        cue.ms += 20;
        script(cue);
        if (cue.map) put_map(maps, cue.ball);
        const double r = cue.ball.radius;
        const robot::CollisionChecker checker(
            duo, {{"ball", {.pose = {.origin = cue.ball.centre}, .half = {r, r, r}}}});
        if (checker.collision(positions)) c.log("touches");
      });
      c.input<msg::JointState>("robot/state", [&](msg::JointState::Reader state) {
         speed = 0;
         for (uint32_t j = 0; j < positions.size(); ++j) {
           positions[j] = state.getPositions()[j];
           speed += std::abs(state.getVelocities()[j]);
         }
       }).newest();
      c.input<msg::PlannerStatus>("planner/status", [&](msg::PlannerStatus::Reader status) {
        constexpr std::array kNames{"idle", "moving", "blocked", "reached", "failed"};
        c.log(status.getGoal(), " ", kNames[static_cast<size_t>(status.getState())], " ",
              status.getReason().cStr());
      });
      c.on_stop([&] {
        c.log(speed < 1e-3 ? "rests" : "moves", " with left_1 at ",
              std::lround(100 * positions[4]));
      });
      return c.run();
    });
    EXPECT_TRUE(stage_.play(span)) << stage_.logs();
    return judge.log();
  }

  Stage stage_{Timing::kVirtual};
  Actor& control_ = add_duo(stage_, "ready,left_high");
};

TEST_F(Replanning, BrakesBeforeABlockedGoalAndGoesOnOnceItIsFree) {
  const std::string log = play(2700ms, [](Cue& cue) {
    if (cue.ms == 100) cue.go("left_low");
    cue.ball.centre = cue.ms > 400 && cue.ms < 900 ? Vec3d{0.5, 0.75, 0.85} : Vec3d{9, 9, 9};
  });
  EXPECT_THAT(log,
              AllOf(HasSubstr("100 blocked at the goal, the link 'left_"), HasSubstr("100 reached"),
                    HasSubstr("rests with left_1 at 132"), Not(HasSubstr("touches\n"))));
  EXPECT_EQ(control_.log(), "ready to move\n");
}

TEST_F(Replanning, StopsTheRobotWhenTheMapFallsSilent) {
  const std::string log = play(1s, [](Cue& cue) {
    if (cue.ms == 100 || cue.ms == 800) cue.go("left_low");
    cue.map = cue.ms < 300;
  });
  EXPECT_THAT(log, AllOf(HasSubstr("100 failed there is no fresh map"), HasSubstr("800 failed"),
                         HasSubstr("rests")));
  EXPECT_THAT(control_.log(),
              HasSubstr("the path planner: there is no fresh map on 'map/distance'"));
}

TEST_F(Replanning, StopsTheRobotForAnObstacleThatIsTooNear) {
  const std::string log = play(1s, [](Cue& cue) {
    if (cue.ms == 100) cue.go("left_low");
    if (cue.ms == 500) cue.ball = {{0.78, 0.75, 1.45}, 0.2};
  });
  EXPECT_THAT(log, AllOf(HasSubstr("100 failed an obstacle is too near"), HasSubstr("rests")));
  EXPECT_THAT(control_.log(), HasSubstr("stopped"));
}

TEST_F(Replanning, ANewGoalReplacesTheOldAndABadOneEndsIt) {
  const std::string log = play(2200ms, [](Cue& cue) {
    if (cue.ms == 100) cue.go("left_low");
    if (cue.ms == 300) cue.go("left_hihg");
    if (cue.ms == 600) cue.go("", "left_1", NAN);
    if (cue.ms == 620) cue.go("", "head_pan", 0);
    if (cue.ms == 640) cue.go("left_low");
    if (cue.ms == 900) cue.go("left_high", "left_1", 0.5);
  });
  EXPECT_THAT(log, AllOf(testing::ContainsRegex("300 failed [^\n]*left_high"),
                         HasSubstr("600 failed the position of 'left_1' is outside"),
                         HasSubstr("620 failed 'head_pan' is not in the group"),
                         HasSubstr("900 reached"), HasSubstr("rests with left_1 at 50")));
  EXPECT_EQ(control_.log(), "ready to move\n");
}

TEST_F(Replanning, KnowsASceneAndThenNeedsNoMap) {
  const std::string log =
      play(2500ms,
           [](Cue& cue) {
             if (cue.ms == 100) cue.go("left_low");
             cue.map = false;
             cue.ball.centre = {0.78, 0.75, 1.35};
           },
           {{"map", ""}, {"scene", SINEW_SOURCE_DIR "/examples/robot/scene.yaml"}, {"speed", "1"}});
  EXPECT_THAT(log, AllOf(HasSubstr("100 reached"), Not(HasSubstr("touches"))));
}

}  // namespace
}  // namespace sinew::test
