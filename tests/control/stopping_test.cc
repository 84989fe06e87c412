// What stops the robot, and what it takes to move again.
#include <gmock/gmock.h>

#include "tests/control/rig.h"

namespace sinew::test {
namespace {

using namespace std::chrono_literals;
using control::Phase;
using testing::HasSubstr;

struct Fault {
  const char* reason;
  int reaction_ms;  // Until it begins to brake.
  std::function<void(Rig&, bool)> set;
};

TEST(Stopping, EachFaultStopsItUntilAResetThatResumesNothing) {
  const std::vector<Fault> faults = {
      {"please", 0,
       [](Rig& r, bool on) { on ? r.controller.stop(control::Note("please")) : void(); }},
      {"no usable state", 101, [](Rig& r, bool on) { r.robot_speaks = !on; }},
      {"no permit from the guard for 100 ms", 10, [](Rig& r, bool on) { r.guard_speaks = !on; }},
      {"the guard refuses: the wall", 1, [](Rig& r, bool on) { r.wall = on ? -9 : 9; }},
      {"'first' has been silent", 201, [](Rig& r, bool on) { r.planner_lives[0] = !on; }},
      {"'lever' is 0.10", 51, [](Rig& r, bool on) { r.robot_moves = !on; }}};
  for (const Fault& fault : faults) {
    SCOPED_TRACE(fault.reason);
    Rig rig(lever());
    const robot::Trajectory move = line(lever(), {0}, {0}, {3});
    rig.send(move);
    rig.run(300);
    const double from = rig.positions()[0];
    fault.set(rig, true);
    double furthest = from;
    while (rig.phase() == Phase::kMoving || rig.phase() == Phase::kBraking) {
      furthest = rig.positions()[0];
      rig.cycle();
    }
    EXPECT_THAT(rig.reason(), HasSubstr(fault.reason));
    EXPECT_NEAR(furthest - from, 2 * fault.reaction_ms * 1e-3 + 0.2, 0.003);

    rig.run(150);
    fault.set(rig, false);
    rig.run(150);
    const double rest = rig.positions()[0];
    rig.send(line(lever(), {0}, {rest}, {0}));
    EXPECT_THAT(rig.refusal(), HasSubstr("control has stopped"));
    rig.controller.reset();
    rig.run(3);
    rig.send(move, {3, 0, control::Start::kContinued});
    EXPECT_THAT(rig.refusal(), HasSubstr("its joints have none"));
    rig.run(100);
    EXPECT_EQ(rig.phase(), Phase::kHolding) << rig.reason();
    EXPECT_EQ(rig.positions()[0], rest);

    rig.send(line(lever(), {0}, {rest}, {0}));
    rig.settle();
    EXPECT_NEAR(rig.readings[0].position, 0, 1e-4);
  }
}

TEST(Stopping, AResetIsRefusedWhileItBrakesOrTheCauseLasts) {
  Rig rig(lever());
  rig.send(line(lever(), {0}, {0}, {3}));
  rig.run(300);
  rig.wall = -9;
  rig.run(5);
  rig.controller.reset();
  EXPECT_THAT(rig.refusal(), HasSubstr("still braking"));
  rig.settle();
  rig.controller.reset();
  EXPECT_THAT(rig.refusal(), HasSubstr("no reset: the guard refuses"));
  EXPECT_EQ(rig.phase(), Phase::kStopped);
}

TEST(Stopping, AfterAHaltItIsReadyOnlyOnceTheDrivesFollow) {
  Rig rig(lever());
  rig.drives_listen = false;
  rig.run(110);
  EXPECT_EQ(rig.reason(), "the drives have halted: no command for 100 ms");
  rig.robot_moves = false;
  rig.readings[0].position = 0.05;  // Something has pushed it aside, and keeps it there.
  rig.run(5);
  rig.controller.reset();
  rig.run(50);
  rig.send(line(lever(), {0}, {0.05}, {1}));
  EXPECT_EQ(rig.refusal(), "control is not ready: the drives do not follow yet");
  rig.drives_listen = true;
  rig.run(3);
  EXPECT_EQ(rig.phase(), Phase::kHolding);
  EXPECT_EQ(rig.positions()[0], 0.05);
}

TEST(Stopping, DrivesThatRestartStopIt) {
  Rig rig(lever());
  rig.controller.drives_changed(control::DriveState::kUnused, "");
  EXPECT_EQ(rig.reason(), "the drives have restarted");
  EXPECT_TRUE(rig.controller.targets().empty());
}

TEST(Stopping, ItNeverPassesWhatTheGuardRefuses) {
  Rig rig(lever());
  rig.wall = 1;
  rig.send(line(lever(), {0}, {0}, {3}));
  rig.settle();
  EXPECT_EQ(rig.phase(), Phase::kStopped);
  EXPECT_NEAR(rig.positions()[0], 0.99, 0.01);
}

TEST(Stopping, WithoutAPermitANewTrajectoryDoesNotStart) {
  Rig rig(lever());
  rig.guard_speaks = false;
  rig.send(line(lever(), {0}, {0}, {3}));
  rig.settle();
  EXPECT_EQ(rig.phase(), Phase::kStopped);
  EXPECT_EQ(rig.positions()[0], 0);
}

TEST(Stopping, ABriefPauseOfTheGuardOnlySlowsTheMotion) {
  Rig rig(lever());
  rig.send(line(lever(), {0}, {0}, {3}));
  rig.run(300);
  rig.guard_speaks = false;
  rig.run(60);
  EXPECT_NEAR(rig.setpoints()[0].velocity, 1.5, 0.02);
  rig.guard_speaks = true;
  rig.settle();
  EXPECT_EQ(rig.phase(), Phase::kHolding);
  EXPECT_NEAR(rig.positions()[0], 3, 1e-9);
}

TEST(Stopping, OnlyAPlannerWithAMotionHoldsALease) {
  Rig rig(lever());
  rig.planner_lives[1] = false;
  rig.send(line(lever(), {0}, {0}, {1}));
  rig.settle();
  rig.planner_lives[0] = false;
  rig.run(500);
  EXPECT_EQ(rig.phase(), Phase::kHolding);
}

TEST(Stopping, ASpeedStreamMustNeitherCeaseNorGoOutOfRange) {
  for (const double last : Numbers{0.5, 1.5, -0.1, NAN}) {
    Rig rig(lever(), {.speed_stream = true});
    EXPECT_EQ(rig.reason(), "no speed override yet");
    for (int cycle = 0; cycle < 500; ++cycle) {
      rig.controller.override_speed(rig.now, 0.5);
      if (cycle == 5) rig.send(line(lever(), {0}, {0}, {3}));
      rig.cycle();
    }
    EXPECT_NEAR(rig.setpoints()[0].velocity, 1, 1e-9);
    rig.controller.override_speed(rig.now, last);
    EXPECT_NEAR(rig.settle(), last == 0.5 ? 201 : 100, 2);
    EXPECT_THAT(rig.reason(), HasSubstr("speed override"));
  }
}

TEST(Stopping, AfterALongPauseOfItsOwnItSendsNoCommand) {
  Rig rig(lever());
  rig.send(line(lever(), {0}, {0}, {3}));
  rig.run(300);
  rig.controller.advance(rig.now + 150ms);
  EXPECT_EQ(rig.reason(), "control was held up for 150 ms");
  EXPECT_TRUE(rig.controller.targets().empty());
}

TEST(Stopping, AJointThatStartsBeyondItsLimitMayOnlyComeBack) {
  control::Controller controller(lever(), {.planners = {"first"}});
  controller.measure({}, Numbers{3.2}, Numbers{0});
  controller.grant({}, Numbers{0}, Numbers{4});
  controller.advance({});
  EXPECT_EQ(controller.targets()[0].position, 3.2);
  controller.follow(line(lever(), {0}, {3.2}, {3.3}), {}, {});
  controller.follow(line(lever(), {0}, {3.2}, {2}), {}, {});
  EXPECT_EQ(controller.refusals(), 1U);
  controller.advance(control::Instant(50ms));
  EXPECT_NEAR(controller.targets()[0].velocity, -0.5, 1e-9);
}

}  // namespace
}  // namespace sinew::test
