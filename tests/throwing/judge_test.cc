// The throws are as docs/catching.md states them, and the judge holds to the rule of a catch.
#include "components/sim/throwing/judge.h"

#include <gtest/gtest.h>
#include <sinew/robot/kinematics.h>

namespace sinew::test {
namespace {

using throwing::Catcher;
using throwing::TrueFlight;

const Catcher& duo() {
  const std::string folder = SINEW_SOURCE_DIR "/examples/robot/";
  static const Catcher robot(
      robot::load_model({folder + "duo.urdf", folder + "duo.srdf", folder + "duo_limits.yaml"}));
  return robot;
}

TEST(Throws, HaveTheStatedDistribution) {
  constexpr int kThrows = 40;
  int far = 0;
  int reachable = 0;
  for (int number = 0; number < kThrows; ++number) {
    const TrueFlight flight = make_throw(duo(), 77, number, 1).at(0).flight;
    const Vec3d from = flight.position(0);
    EXPECT_NEAR(std::hypot(from.x, from.y), 5.5, 1.5);
    EXPECT_NEAR(flight.aim_time(), 0.95, 0.25);
    far += std::min(flight.distance_to(duo().hands[0].home),
                    flight.distance_to(duo().hands[1].home)) >= 0.3;
    reachable += in_reach(duo(), flight);
  }
  EXPECT_GE(far, kThrows / 2);
  EXPECT_GE(reachable, 0.7 * kThrows);
}

TEST(Throws, ThatPassFarAwayAreOutOfReach) {
  EXPECT_FALSE(in_reach(duo(), TrueFlight({5, 3, 1}, {0.7, 2.2, 1.3}, 0.8, {})));
}

// The robot stands at home and closes its left hand. The ball comes against that hand's z.
struct StandingCatch {
  Vec3d off{};
  double turn = 0;  // Of the flight, about the vertical.
  double late = 0;

  throwing::Meeting judged() const {
    constexpr double kFlight = 1;
    const Catcher::Hand& hand = duo().hands[0];
    std::vector<Transformd> poses(duo().model.links.size());
    robot::link_poses(duo().model, duo().home, poses);
    const Vec3d z = poses[hand.frame].z;
    const Vec3d velocity = -7.0 * Vec3d{z.x * std::cos(turn), z.x * std::sin(turn), z.z};
    const Vec3d aim = hand.home + off;
    const TrueFlight flight(Flight{aim, velocity}.after(-kFlight).position, aim, kFlight, {});

    throwing::Judge judge(duo());
    judge.begin_throw();
    std::vector<double> configuration = duo().home;
    const robot::Joint& joint = duo().model.joints[hand.joint];
    for (int ms = 900; ms < 1100; ++ms) {
      const double closed = std::clamp(0.5 + (1e-3 * ms - kFlight - late) / 0.05, 0.0, 1.0);
      configuration[hand.joint] = std::lerp(joint.lowest, joint.highest, closed);
      judge.add(1e-3 * ms, configuration);
    }
    EXPECT_FALSE(judge.collision());
    return judge.meeting(flight);
  }
};

TEST(CatchJudge, AsksForTwoCentimetresFifteenDegreesAndFiveMilliseconds) {
  EXPECT_TRUE((StandingCatch{{0, 0.019, 0}, 0, 0.0045}.judged().caught()));
  EXPECT_TRUE((StandingCatch{.turn = 0.3, .late = -0.0045}.judged().caught()));
  EXPECT_FALSE((StandingCatch{.off = {0, 0.021, 0}}.judged().caught()));
  EXPECT_FALSE(StandingCatch{.turn = 0.36}.judged().caught());
  EXPECT_FALSE(StandingCatch{.late = 0.0055}.judged().caught());
  EXPECT_FALSE(StandingCatch{.late = -0.0055}.judged().caught());
}

TEST(CatchJudge, SeesASelfCollision) {
  throwing::Judge judge(duo());
  judge.begin_throw();
  std::vector<double> configuration = duo().home;
  for (int step = 0; step < 100; ++step) {
    for (const Catcher::Hand& hand : duo().hands) configuration[hand.movers[3]] += 0.01;
    judge.add(1e-3 * step, configuration);
  }
  EXPECT_TRUE(judge.collision());
}

}  // namespace
}  // namespace sinew::test
