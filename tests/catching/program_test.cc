// sinew-catch-planner with control, the guard and the plant, in virtual time.
#include <gmock/gmock.h>
#include <sinew/capnp.h>
#include <sinew/msg/ball.capnp.h>
#include <sinew/msg/catch.capnp.h>
#include <sinew/msg/joint_state.capnp.h>

#include "tests/catching/judge.h"
#include "tests/robot/duo_stage.h"

namespace sinew::test {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;

void put_flight(const Output<msg::BallFlights>& output, const Flight& flight) {
  const auto set = [](msg::Vector3::Builder to, Vec3d from) {
    to.setX(from.x);
    to.setY(from.y);
    to.setZ(from.z);
  };
  auto loan = output.loan();
  set(loan->initGravity(), {0, 0, -9.81});
  auto ball = loan->initFlights(1)[0];
  ball.setId(7);
  set(ball.initPosition(), flight.position);
  set(ball.initVelocity(), flight.velocity);
  ball.setDrag(flight.drag);
  output.put(std::move(loan));
}

// Predicts the flight at 25 Hz, at first 5 cm too high. Logs how the plant's hand meets the true
// ball.
int throw_ball(Component& c, const Flight& flight) {
  const bench::Arena& arena = duo_arena();
  const auto flights = c.output<msg::BallFlights>("ball/flights", {.max_size = 4096});
  Time start;
  std::optional<Time> arrival;
  const auto seconds = [&](Time time) {
    return std::chrono::duration<double>(time - start).count();
  };
  c.on_start([&] { start = c.now(); });
  c.every(40ms, [&] {
    Flight seen = flight.after(seconds(c.now()));
    seen.position.z += std::max(0.05 - 0.1 * seconds(c.now()), 0.0);
    put_flight(flights, seen);
  });
  c.input<msg::CatchPlan>("catch/plan", [&](Packet<msg::CatchPlan>& plan) {
    if (plan->getVerdict() != msg::CatchPlan::Verdict::PLANNED) return;
    arrival = plan.origin_time() +
              std::chrono::round<Duration>(std::chrono::duration<double>(plan->getTime()));
  });
  c.input<msg::JointState>("robot/state", [&](Packet<msg::JointState>& state) {
    if (!arrival || state.origin_time() < *arrival) return;
    std::vector<double> positions;
    for (const double position : state->getPositions()) positions.push_back(position);
    const HandError miss = hand_error(link_pose(arena.model, arena.options.frame, positions),
                                      flight.after(seconds(*std::exchange(arrival, {}))));
    c.log(miss.distance < 0.005 && miss.angle < 0.05 ? "caught" : "missed", " by ", miss.distance);
  });
  return c.run();
}

class CatchProgram : public testing::Test {
 protected:
  Actor& play(Vec3d place, Duration span) {
    const Flight flight = flight_through(place, 0.9);
    Actor& thrower =
        stage_.add("thrower", [flight](Component& c) { return throw_ball(c, flight); });
    EXPECT_TRUE(stage_.play(span)) << stage_.logs();
    return thrower;
  }

  Stage stage_{Timing::kVirtual};
  Actor& control_ = add_duo(stage_);
  Actor& planner_ = stage_.add_program(
      "sinew-catch-planner", with_duo({{"group", "right_arm"}, {"frame", "right_catch"}}));
};

TEST_F(CatchProgram, ThePlantsHandMeetsTheBall) {
  EXPECT_THAT(play({0.7, -0.5, 1.5}, 1100ms).log(), HasSubstr("caught")) << stage_.logs();
  EXPECT_EQ(control_.log(), "ready to move\n");
}

TEST_F(CatchProgram, SaysThatABallIsOutOfReach) {
  EXPECT_EQ(play({0.7, -2.5, 1.5}, 200ms).log(), "");
  EXPECT_THAT(planner_.log(), HasSubstr("ball 7: out of reach"));
}

}  // namespace
}  // namespace sinew::test
