// Plans in the hands of the real controller and guard, with a robot that is at its setpoints.
#include <gtest/gtest.h>
#include <sinew/guard.h>

#include "components/control/controller.h"
#include "tests/catching/judge.h"

namespace sinew::test {
namespace {

class GuardedArm {
 public:
  explicit GuardedArm(const bench::Arena& arena)
      : controller(arena.model, {.planners = {"catch"}}),
        positions(arena.posture),
        velocities(positions.size()),
        guard_(arena.model) {
    run_until(0.005);
  }

  double now() const { return seconds_of(now_.time_since_epoch()); }

  void run_until(double time) {
    while (now() + 0.0005 < time) {
      controller.measure(now_, positions, velocities);
      controller.keep_alive(now_, 0);
      ask_guard();
      controller.advance(now_ += control::kPeriod);
      for (size_t j = 0; const control::Target& target : controller.targets()) {
        positions[j] = target.position;
        velocities[j++] = target.velocity;
      }
    }
  }

  control::Controller controller;
  std::vector<double> positions;
  std::vector<double> velocities;

 private:
  void ask_guard() {
    const auto reach = controller.reach();
    std::vector<double> lowest(reach.size());
    std::vector<double> highest(reach.size());
    std::ranges::transform(reach, lowest.begin(), &control::Interval::lowest);
    std::ranges::transform(reach, highest.begin(), &control::Interval::highest);
    if (guard_.decide(now(), {positions, velocities, now()}, lowest, highest).granted()) {
      controller.grant(now_, lowest, highest);
    } else {
      controller.deny(now_, "two links might touch");
    }
  }

  guard::Guard guard_;
  control::Instant now_;
};

// Predictions come at 25 Hz. Their error is 15 cm for each second that the ball has yet to fly.
TEST(CatchFollowing, ControlFollowsEachCorrectionAndTheGuardLetsIt) {
  const bench::Arena& arena = duo_arena();
  catching::Planner planner(arena.model, arena.options);
  bench::Thrower thrower(arena, 21);
  const int count = throw_count(18, 600);
  int caught = 0;
  int stopped = 0;
  for (int k = 0; k < count;) {
    const bench::Throw thrown = thrower.next();
    GuardedArm arm(arena);
    const auto start = [&] { return catching::Start{arm.now(), arm.positions, arm.velocities}; };
    const catching::Plan& ideal =
        planner.plan(start(), thrown.flight.after(arm.now()), thrown.mode);
    if (!ideal || !ideal.goal.exact) continue;
    const double arrival = ideal.goal.time;
    const Vec3d error = 0.15 * thrower.direction();
    std::optional<catching::Catch> goal;
    for (uint64_t id = 1; arm.now() + 0.04 < (goal ? goal->time : arrival); ++id) {
      Flight seen = thrown.flight.after(arm.now());
      seen.position = seen.position + std::max(arrival - 0.25 - arm.now(), 0.0) * error;
      const catching::Plan& plan = goal ? planner.replan(start(), seen, thrown.mode, *goal)
                                        : planner.plan(start(), seen, thrown.mode);
      EXPECT_NE(plan.verdict, catching::Verdict::kBadInput) << plan.reason;
      if (plan) {
        goal = plan.goal;
        arm.controller.follow(plan.trajectory, {.id = id, .start = control::Start::kAtOrigin}, {});
      }
      arm.run_until(arm.now() + 0.04);
    }
    ++k;
    if (!goal) continue;
    arm.run_until(goal->time);
    const HandError miss = hand_error(link_pose(arena.model, arena.options.frame, arm.positions),
                                      thrown.flight.after(goal->time));
    caught += miss.distance <= 0.02 && miss.angle <= 0.2618;
    arm.run_until(goal->time + 0.05);
    if (arm.controller.phase() == control::Phase::kHolding) {
      EXPECT_EQ(arm.controller.refusals(), 0) << arm.controller.last_refusal().cause.text();
    } else {
      ++stopped;
      std::cout << "throw " << k << ": " << arm.controller.reason().text() << '\n';
    }
  }
  RecordProperty("caught", caught);
  RecordProperty("stopped", stopped);
  EXPECT_GE(caught, count * 95 / 100);
  EXPECT_LE(stopped, count / 100);
}

}  // namespace
}  // namespace sinew::test
