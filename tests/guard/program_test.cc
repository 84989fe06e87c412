// sinew-guard in virtual time, against a script that stands for control and the robot.
#include <gmock/gmock.h>
#include <sinew/capnp.h>
#include <sinew/msg/guard.capnp.h>
#include <sinew/msg/joint_state.capnp.h>

#include "tests/component/stage.h"
#include "tests/guard/pendulum.h"

namespace sinew::test {
namespace {

using namespace std::chrono_literals;

// What the script puts in one cycle.
struct Cycle {
  bool state = true;
  std::vector<std::string> names{"table", "swing"};
  std::vector<double> positions{0, 1};
  std::vector<double> velocities{0, 0};
  bool reach = true;
  Duration reach_age{};
  std::vector<double> lowest{0, 0.75};
  std::vector<double> highest{0, 1};
};

// Alters the cycle of the given millisecond.
using Plot = std::function<void(int, Cycle&)>;

// Logs each permit that differs from the one before, with its millisecond.
int act_out(Component& c, const Plot& plot) {
  auto states = c.output<msg::JointState>("robot/state");
  auto reaches = c.output<msg::Reach>("control/reach");
  const auto list = [](const std::vector<double>& v) { return kj::arrayPtr(v.data(), v.size()); };
  int tick = 0;
  c.every(1ms, [&] {
    Cycle cycle;
    plot(++tick, cycle);
    if (cycle.state) {
      auto state = states.loan();
      auto names = state->initNames(cycle.names.size());
      for (size_t j = 0; j < names.size(); ++j) names.set(j, cycle.names[j]);
      state->setPositions(list(cycle.positions));
      state->setVelocities(list(cycle.velocities));
      states.put(std::move(state));
    }
    if (cycle.reach) {
      auto reach = reaches.loan();
      reach->setLowest(list(cycle.lowest));
      reach->setHighest(list(cycle.highest));
      reach.set_origin(c.now() - cycle.reach_age);
      reaches.put(std::move(reach));
    }
  });
  std::string last;
  c.input<msg::Permit>("guard/permit", [&](msg::Permit::Reader permit) {
    std::ostringstream text;
    if (permit.getGranted()) text << permit.getLowest()[1] << " to " << permit.getHighest()[1];
    text << permit.getReason().cStr();
    if (std::exchange(last, text.str()) != text.str()) c.log(tick, ": ", last);
  });
  return c.run();
}

class GuardProgram : public testing::Test {
 protected:
  std::string permits(Duration span, const Plot& plot) {
    Actor& script = stage_.add("script", [&](Component& c) { return act_out(c, plot); });
    EXPECT_TRUE(stage_.play(span)) << stage_.logs();
    return script.log();
  }

  Pendulum robot_;
  Stage stage_{Timing::kVirtual};
  Actor& guard_ = stage_.add_program(
      "sinew-guard",
      {.link = {{{"urdf", robot_.urdf}, {"srdf", robot_.srdf}, {"timeout", "50ms"}}}});
};

TEST_F(GuardProgram, GrantsTheHullOfTheReachAndTheMeasuredBraking) {
  EXPECT_EQ(permits(10ms,
                    [](int ms, Cycle& cycle) {
                      if (ms >= 3) cycle.velocities[1] = 1;
                      cycle.state = ms != 5;
                    }),
            "1: 0.75 to 1\n3: 0.75 to 1.27\n5: 0.75 to 1.271\n6: 0.75 to 1.27\n");
  EXPECT_EQ(guard_.log(), "");
}

TEST_F(GuardProgram, NamesThePairOnceForEachSpellOfRefusals) {
  EXPECT_EQ(permits(300ms,
                    [](int ms, Cycle& cycle) {
                      if (ms >= 10 && ms < 40 && ms != 20) cycle.lowest[1] = 0.2;
                      if (ms == 250) cycle.positions[1] = 0.2;
                    }),
            "1: 0.75 to 1\n10: 'post' and 'bob' might touch\n20: 0.75 to 1\n"
            "21: 'post' and 'bob' might touch\n40: 0.75 to 1\n"
            "250: 'post' and 'bob' might touch\n251: 0.75 to 1\n");
  EXPECT_THAT(guard_.log(), testing::MatchesRegex("[^\n]*refused: 'post' and 'bob' might touch\n"
                                                  "granting again\n"
                                                  "[^\n]*refused: 'post' and 'bob' might touch\n"));
}

TEST_F(GuardProgram, SlowsAMovingRobotAndRefusesItOnceItStands) {
  EXPECT_EQ(permits(100ms,
                    [](int ms, Cycle& cycle) {
                      if (ms >= 10 && ms < 70) cycle.velocities[1] = -2;
                      if (ms >= 10) cycle.lowest[1] = 0.2;
                    }),
            "1: 0.75 to 1\n10: 1 to 1\n70: 'post' and 'bob' might touch\n");
  EXPECT_THAT(guard_.log(), testing::MatchesRegex("slowing: 'post' and 'bob' might touch\n"
                                                  "[^\n]*refused: 'post' and 'bob' might touch\n"));
}

TEST_F(GuardProgram, RefusesStaleInput) {
  EXPECT_EQ(permits(300ms,
                    [](int ms, Cycle& cycle) {
                      cycle.state = (ms > 2 && ms <= 10) || ms >= 100;
                      if (ms == 150) cycle.reach_age = 51ms;
                      cycle.reach = ms <= 200 || ms >= 290;
                    }),
            "1: the robot's state has not come yet\n3: 0.75 to 1\n"
            "61: the robot's state is stale\n100: 0.75 to 1\n"
            "150: control's reach is stale\n151: 0.75 to 1\n"
            "250: control's reach has ceased\n290: 0.75 to 1\n");
}

TEST_F(GuardProgram, RefusesMalformedAndMismatchedInput) {
  const std::string bad_interval =
      "an interval is in reverse, or has a number that is not finite or too large\n";
  EXPECT_EQ(permits(12ms,
                    [](int ms, Cycle& cycle) {
                      if (ms == 1) cycle.names = {"swing", "table"};
                      if (ms == 2) cycle.velocities.clear();
                      if (ms == 3) cycle.positions[0] = NAN;
                      if (ms == 4) cycle.highest.push_back(0);
                      if (ms == 5) cycle.lowest[0] = NAN;
                      if (ms == 7) cycle.lowest[1] = 1.5;
                      if (ms == 9) cycle.highest[0] = INFINITY;
                    }),
            "1: the robot's state does not name the model's joints in their order\n"
            "2: the robot's state lacks a position or a velocity for each joint\n"
            "3: the robot's state has a number that is not finite\n"
            "4: control's reach lacks an interval for each joint\n"
            "5: " +
                bad_interval + "6: 0.75 to 1\n7: " + bad_interval +
                "8: 0.75 to 1\n9: " + bad_interval + "10: 0.75 to 1\n");
}

}  // namespace
}  // namespace sinew::test
