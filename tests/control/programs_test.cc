// The programs together, each in its own process.
#include <gmock/gmock.h>
#include <sinew/control/trajectory_output.h>
#include <sinew/msg/control_status.capnp.h>
#include <sinew/msg/guard.capnp.h>
#include <sinew/msg/joint_command.capnp.h>
#include <sinew/msg/joint_state.capnp.h>

#include "tests/control/rig.h"
#include "tests/robot/duo_stage.h"

namespace sinew::test {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;
using testing::Not;
using ControlState = msg::ControlStatus::State;

constexpr size_t kTorso = 0;
constexpr size_t kWrist = 10;

// The wrist sets the speed, and the torso the acceleration. No link comes near another.
robot::Trajectory long_turn() { return line(duo(), {kTorso, kWrist}, {-1.4, -3}, {1.4, 3}); }
const protocol::Setting kBeforeTheTurn{"start", "torso_yaw=-1.4,left_7=-3"};

// Sends the turn once, as soon as control is ready.
int plan_turn(Component& c) {
  const control::TrajectoryOutput out(c);
  bool sent = false;
  c.input<msg::ControlStatus>("control/status", [&](msg::ControlStatus::Reader status) {
     if (status.getState() == ControlState::HOLDING && !std::exchange(sent, true)) {
       out.send(duo(), long_turn(), 1);
     }
   }).newest();
  return c.run();
}

// The time-outs are long, so that a loaded machine trips none. But for the planner's, they have no
// part in how soon the robot brakes.
class LiveArm : public testing::Test {
 protected:
  static constexpr Duration kLease = 600ms;
  static Casting patient(SettingList settings) {
    settings.push_back({"timeout", "1s"});
    return with_duo(std::move(settings));
  }
  static Casting for_control() {
    return patient({{"max_error", "2"}, {"planner_timeout", "600ms"}});
  }

  struct Motion {
    Time time;
    std::array<double, 2> positions;
    std::array<double, 2> velocities;
  };

  // The plant's first state that is so, from now on.
  Motion await_state(const std::function<bool(const Motion&)>& wanted) {
    const Time from = domain_.now();
    while (const auto state = states_.next(kPatience)) {
      const auto pick = [](capnp::List<double>::Reader all) {
        return std::array{all[kTorso], all[kWrist]};
      };
      const Motion motion{state.origin_time(), pick(state->getPositions()),
                          pick(state->getVelocities())};
      if (motion.time >= from && wanted(motion)) return motion;
      if (motion.time > from + kPatience) break;
    }
    throw std::runtime_error("the plant never gets there:\n" + stage_.logs());
  }

  Motion await_cruise() {
    stage_.start();
    return await_state([](const Motion& m) { return m.velocities[1] > 2.3; });
  }

  // Each joint must stop within v x reaction + v² / 2a. Along the path, `a` is what the slowest
  // joint leaves it.
  void expect_stop_after_kill(Actor& victim, Duration reaction, bool along_path) {
    victim.process().kill();
    const Motion killed = await_state([](const Motion&) { return true; });
    ASSERT_TRUE(stage_.until([&] {
      return (along_path ? control_ : plant_).log().find(along_path ? "stopped" : "halted") !=
             std::string::npos;
    }));
    const Motion rest = await_state(
        [](const Motion& m) { return std::hypot(m.velocities[0], m.velocities[1]) < 1e-4; });
    const double wrist = duo().joints[kWrist].max_velocity;
    const std::array speeds{wrist * 2.8 / 6, wrist};
    const std::array times{speeds[0] / duo().joints[kTorso].max_acceleration,
                           speeds[1] / duo().joints[kWrist].max_acceleration};
    for (size_t j = 0; j < 2; ++j) {
      const double braking = along_path ? std::max(times[0], times[1]) : times[j];
      const double bound = speeds[j] * (seconds_of(reaction) + braking / 2);
      const double distance = rest.positions[j] - killed.positions[j];
      RecordProperty(fmt::format("joint_{}", j),
                     fmt::format("{:.4f} of {:.4f} rad", distance, bound));
      EXPECT_LE(distance, bound) << stage_.logs();
    }
    EXPECT_LT(rest.positions[1], 2.5) << "it was not in mid-motion";
    if (along_path) {
      EXPECT_NEAR(rest.positions[0] / 2.8, rest.positions[1] / 6, 1e-4);
    }
  }

  // The program's second start, outside the stage.
  static Process restart(const std::string& name, const Casting& casting) {
    std::vector<std::string> command{program(name)};
    for (const auto& setting : casting.link.parameters)
      command.push_back("--" + setting.name + "=" + setting.value);
    return Process(command);
  }

  void expect_still_until_reset() {
    const Motion before = await_state([](const Motion&) { return true; });
    const Outcome refused = arm({"move", "left_7=0"});
    EXPECT_EQ(refused.status, 1);
    EXPECT_THAT(refused.err, HasSubstr("stopped"));
    ASSERT_TRUE(eventually([] { return arm({"reset"}).status == 0; }));
    const Time reset = domain_.now();
    const Motion after = await_state([&](const Motion& m) { return m.time > reset + 100ms; });
    EXPECT_NEAR(after.positions[1], before.positions[1], 1e-4);
    const double goal = after.positions[1] - 0.1;
    const Outcome moved = arm({"move", fmt::format("left_7={}", goal)});
    ASSERT_EQ(moved.status, 0) << moved.err;
    await_state([&](const Motion& m) { return std::abs(m.positions[1] - goal) < 1e-4; });
  }

  static Outcome arm(std::vector<std::string> words) {
    words.insert(words.begin(), "arm");
    words.emplace_back("--timeout=30s");
    return TestDomain::sinew(std::move(words));
  }

  Stage stage_{Timing::kLive};
  Actor& plant_ = stage_.add_program("sinew-plant", patient({kBeforeTheTurn, {"max_jump", "2"}}));
  Actor& guard_ = stage_.add_program("sinew-guard", patient({}));
  Actor& control_ = stage_.add_program("sinew-control", for_control());
  Actor& planner_ = stage_.add("planner", plan_turn);
  Domain domain_;
  Reader<msg::JointState> states_{domain_, "robot/state"};
};

// Each reaction time has 3 ms for the cycles of control and of the plant, and for the drives' lag.
TEST_F(LiveArm, StopsWhenThePlannerIsKilled) {
  await_cruise();
  expect_stop_after_kill(planner_, kLease + 3ms, true);
  EXPECT_THAT(control_.log(), HasSubstr("the planner on 'control/trajectory' has been silent"));
}

TEST_F(LiveArm, StopsWhenTheGuardIsKilledAndStaysWhenItIsBack) {
  await_cruise();
  expect_stop_after_kill(guard_, 10ms + 3ms, true);
  EXPECT_THAT(arm({"reset"}).err, HasSubstr("no reset: no permit from the guard"));
  const Process again = restart("sinew-guard", patient({}));
  expect_still_until_reset();
}

TEST_F(LiveArm, StopsWhenControlIsKilledAndStaysWhenItIsBack) {
  await_cruise();
  expect_stop_after_kill(control_, 10ms + 3ms, false);
  const Process again = restart("sinew-control", for_control());
  EXPECT_TRUE(
      eventually([] { return arm({"status"}).out.starts_with("stopped: control has restarted"); }));
  expect_still_until_reset();
}

TEST_F(LiveArm, TheCommandStopsShowsAndNamesMistakes) {
  await_cruise();
  EXPECT_THAT(arm({"move", "left_7=0"}).err, HasSubstr("'left_7' is in another motion"));
  EXPECT_EQ(arm({"stop", "lunch"}).out, "stopped: a stop was requested: lunch\n");
  EXPECT_THAT(arm({"status", "--json"}).out, HasSubstr(R"({"name":"left_4","position":1.)"));
  EXPECT_EQ(arm({"reset"}).out, "holding\n");
  for (const char* goal : {"redy", "left_9=0", "left_7=4", "left_7=x"}) {
    EXPECT_EQ(arm({"move", goal}).status, 2) << goal;
  }
  EXPECT_EQ(TestDomain::sinew({"pub", "control/stop", "by hand"}).status, 0);
  EXPECT_TRUE(control_.logs("a stop was requested: by hand"));
}

// A user's own arm: it is where it is told to be, and it ends the run at a number that is not
// finite.
class MockArm final : public control::Hardware {
 public:
  explicit MockArm(Component& c) : c_(c) {}

  void open(const robot::Model&, std::span<control::Reading> readings) override {
    readings[kTorso].position = -1.4;
    readings[kWrist].position = -3;
  }
  void cycle(Duration, control::Mode, std::span<const control::Target> targets,
             std::span<control::Reading> readings) override {
    for (size_t j = 0; j < targets.size(); ++j) {
      readings[j] = {targets[j].position, targets[j].velocity + 0 * targets[j].acceleration,
                     targets[j].effort_at(readings[j], 1)};
    }
    wrist_ = readings[kWrist];
  }
  void close() noexcept override {
    c_.log(fmt::format("closed at {:.3f}, {:.3f}", wrist_.position, wrist_.velocity));
  }

 private:
  Component& c_;
  control::Reading wrist_;
};

class VirtualArm : public testing::Test {
 protected:
  // A guard that grants whatever it is asked.
  static int grant_all(Component& c) {
    auto permits = c.output<msg::Permit>("guard/permit", {.expiry = 1s});
    c.input<msg::Reach>("control/reach", [&](msg::Reach::Reader reach) {
      auto permit = permits.loan();
      permit->setGranted(true);
      permit->setLowest(reach.getLowest());
      permit->setHighest(reach.getHighest());
      permits.put(std::move(permit));
    });
    return c.run();
  }

  Actor& add_control(SettingList settings = {}) {
    stage_.add("guard", grant_all);
    return stage_.add_program("sinew-control", with_duo(std::move(settings)));
  }

  Stage stage_{Timing::kVirtual};
  Actor& mock_ = stage_.add(
      "mock",
      [](Component& c) {
        MockArm arm(c);
        return control::run_hardware(c, arm);
      },
      with_duo());
};

TEST_F(VirtualArm, OtherHardwareFollowsAStreamedOverrideUntilThatCeases) {
  Actor& control = add_control({{"speed_channel", "safety/speed"}});
  stage_.add("planner", plan_turn);
  stage_.add("monitor", [](Component& c) {
    auto speeds = c.output<msg::SpeedOverride>("safety/speed", {.expiry = 1s});
    int left = 40;
    c.every(10ms, [&] {
      if (left-- <= 0) return;
      auto speed = speeds.loan();
      speed->setSpeed(0.5);
      speeds.put(std::move(speed));
    });
    return c.run();
  });
  ASSERT_TRUE(stage_.play(700ms)) << stage_.logs();
  EXPECT_THAT(control.log(), HasSubstr("no speed override for 100 ms"));
  // At half speed from 10 to 501 ms. The ramp up loses 183 ms, and the one down gains 46.
  EXPECT_THAT(mock_.log(), testing::ContainsRegex("closed at -2.58[0-9], 0.000"));
}

TEST_F(VirtualArm, VelocitiesAndTwoPlannersShareTheJoints) {
  Actor& control = add_control({{"trajectories", "head,torso"}});
  stage_.add("planners", [](Component& c) {
    const control::TrajectoryOutput head(c, "head");
    const control::TrajectoryOutput torso(c, "torso");
    auto stream = c.output<msg::JointVelocities>("control/velocities", {.expiry = 1s});
    int tick = 0;
    c.every(10ms, [&] {
      auto velocities = stream.loan();
      velocities->initNames(1).set(0, "left_7");
      velocities->initVelocities(1).set(0, 1);
      stream.put(std::move(velocities));
      if (++tick == 1) head.send(duo(), line(duo(), {2}, {0}, {0.05}), 1);
      if (tick == 1) torso.send(duo(), line(duo(), {kTorso}, {-1.4}, {1.4}), 2);
      if (tick == 10) head.release();
      if (tick == 20) head.send(duo(), {{2}, {0, 1}, {0.05, NAN}, {0, 0}}, 3);
      if (tick == 30) torso.release();
    });
    return c.run();
  });
  ASSERT_TRUE(stage_.play(800ms)) << stage_.logs();
  EXPECT_THAT(control.log(),
              HasSubstr("refused (1 so far): knot 1 has a number that is not finite"));
  EXPECT_THAT(control.log(), HasSubstr("braking: the planner on 'torso' has been silent"));
  EXPECT_THAT(mock_.log(), testing::ContainsRegex("closed at -2.4[0-9]*, 0.000"));
}

TEST_F(VirtualArm, NaNNeverReachesAMotor) {
  stage_.add("mad controller", [](Component& c) {
    auto commands = c.output<msg::JointCommand>("robot/command", {.expiry = 1s});
    int tick = 0;
    c.input<msg::JointState>("robot/state", [&](msg::JointState::Reader state) {
      auto command = commands.loan();
      command->setPositions(state.getPositions());
      command->initVelocities(state.getPositions().size());
      // By turns a good one, one with NaN, and one that is cut short.
      command->initAccelerations(state.getPositions().size() - (++tick % 6 == 5 ? 1 : 0));
      if (tick % 6 == 2) command->getPositions().set(kWrist, NAN);
      commands.put(std::move(command));
    });
    return c.run();
  });
  ASSERT_TRUE(stage_.play(20ms)) << stage_.logs();
  EXPECT_THAT(mock_.log(), HasSubstr("halted: a command has the number nan for joint 'left_7'"));
  EXPECT_THAT(mock_.log(), HasSubstr("halted: a command lacks numbers"));
  EXPECT_THAT(mock_.log(), HasSubstr("closed at -3.000, 0.000"));
}

TEST_F(VirtualArm, NothingMovesWithoutTheGuard) {
  Actor& control = stage_.add_program("sinew-control", with_duo());
  stage_.add("planner", [](Component& c) {
    const control::TrajectoryOutput out(c);
    c.every(50ms, [&] { out.send(duo(), long_turn(), 1); });
    return c.run();
  });
  ASSERT_TRUE(stage_.play(200ms)) << stage_.logs();
  EXPECT_THAT(control.log(), HasSubstr("control is not ready: no permit from the guard yet"));
  EXPECT_THAT(mock_.log(), HasSubstr("closed at -3.000, 0.000"));
}

// As a catch planner: every 40 ms a new goal for the wrist, from the setpoints that it saw last.
// It logs where the plant's wrist ends, to the last bit.
int replan_wrist(Component& c) {
  const control::TrajectoryOutput out(c);
  std::vector<robot::JointSample> from(duo().joints.size());
  Numbers goal(from.size());
  Time seen;
  double wrist = 0;
  uint64_t id = 0;
  c.input<msg::ControlStatus>("control/status", [&](Packet<msg::ControlStatus>& status) {
     seen = status.origin_time();
     for (size_t j = 0; j < from.size(); ++j) {
       from[j] = {status->getPositions()[j], status->getVelocities()[j]};
       goal[j] = from[j].position;
     }
   }).newest();
  c.input<msg::JointState>("robot/state", [&](msg::JointState::Reader state) {
     wrist = state.getPositions()[kWrist];
   }).newest();
  c.every(40ms, [&] {
    if (++id > 5) return;
    goal[kWrist] = id % 2 == 0 ? -0.3 : 0.3;
    out.send(duo(), dash(duo(), from, goal), id, control::Timing::FROM_ORIGIN, seen);
  });
  c.on_stop([&] { c.log(fmt::format("{}", wrist)); });
  return c.run();
}

std::string replanned_wrist(const std::string& mode) {
  const auto charged = [](Casting casting, Duration time) {
    casting.processing_time = time;
    return casting;
  };
  Stage stage(Timing::kVirtual);
  stage.add_program("sinew-plant", with_duo({{"start", "left_7=0"}}));
  stage.add_program("sinew-guard", charged(with_duo(), 200us));
  Actor& control = stage.add_program("sinew-control", charged(with_duo({{"mode", mode}}), 100us));
  Actor& planner = stage.add("planner", replan_wrist, charged({}, 2ms));
  EXPECT_TRUE(stage.play(600ms)) << stage.logs();
  EXPECT_EQ(control.log(), "ready to move\n");
  return planner.log();
}

TEST(VirtualPlant, FollowsReplansInEachModeAndRepeatsItselfExactly) {
  std::string last;
  for (const char* mode : {"position", "velocity", "impedance"}) {
    last = replanned_wrist(mode);
    EXPECT_NEAR(std::stod(last), 0.3, 1e-3) << mode;
  }
  EXPECT_EQ(replanned_wrist("impedance"), last);
}

TEST(ArmExample, ComesUp) {
  const TestDomain domain;
  const Outcome up =
      TestDomain::sinew({"up", example("arm.yaml"), "--virtual-time", "--for=300ms"});
  EXPECT_EQ(up.status, 0) << up.err;
  EXPECT_THAT(up.out, HasSubstr("ready to move"));
  EXPECT_THAT(up.out, Not(HasSubstr("reset")));
}

}  // namespace
}  // namespace sinew::test
