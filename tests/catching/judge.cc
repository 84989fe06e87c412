#include "tests/catching/judge.h"

#include <gtest/gtest.h>
#include <sinew/robot/kinematics.h>

namespace sinew::test {
namespace {

void take_positions(const robot::Trajectory& trajectory, double time, std::vector<double>& all) {
  std::vector<robot::JointSample> samples(trajectory.joints.size());
  trajectory.sample(time, samples);
  for (size_t j = 0; j < samples.size(); ++j) all[trajectory.joints[j]] = samples[j].position;
}

void expect_within_limits(const robot::Model& model, const robot::Trajectory& trajectory) {
  std::vector<robot::JointSample> samples(trajectory.joints.size());
  for (size_t k = 1; k < trajectory.times.size(); ++k) {
    for (const double share : {0.001, 0.25, 0.5, 0.75, 0.999}) {
      trajectory.sample(std::lerp(trajectory.times[k - 1], trajectory.times[k], share), samples);
      for (size_t j = 0; j < samples.size(); ++j) {
        const robot::Joint& joint = model.joints[trajectory.joints[j]];
        ASSERT_GE(samples[j].position, joint.lowest - 1e-6) << joint.name;
        ASSERT_LE(samples[j].position, joint.highest + 1e-6) << joint.name;
        ASSERT_LE(std::abs(samples[j].velocity), joint.max_velocity + 1e-9) << joint.name;
        ASSERT_LE(std::abs(samples[j].acceleration), joint.max_acceleration + 1e-4) << joint.name;
      }
    }
  }
}

}  // namespace

const bench::Arena& duo_arena() {
  static const bench::Arena arena = *bench::Arena::load("duo");
  return arena;
}

int throw_count(int usual, int full) { return std::getenv("SINEW_FULL") ? full : usual; }

Flight flight_through(Vec3d place, double seconds, Vec3d velocity) {
  return Flight{.position = place, .velocity = velocity, .drag = 0.02}.after(-seconds);
}

Transformd link_pose(const robot::Model& model, size_t link, std::span<const double> positions) {
  std::vector<Transformd> poses(model.links.size());
  robot::link_poses(model, positions, poses);
  return poses[link];
}

HandError hand_error(const Transformd& hand, const Flight& ball) {
  return {norm(hand.origin - ball.position),
          std::atan2(norm(cross(hand.z, ball.velocity)), -dot(hand.z, ball.velocity))};
}

std::vector<double> expect_sound_motion(const bench::Arena& arena, const catching::Start& start,
                                        const catching::Plan& plan) {
  const robot::Trajectory& trajectory = plan.trajectory;
  const size_t width = trajectory.joints.size();
  EXPECT_EQ(trajectory.times.front(), start.time);
  for (size_t j = 0; j < width; ++j) {
    EXPECT_NEAR(trajectory.positions[j], start.positions[trajectory.joints[j]], 1e-9);
    EXPECT_NEAR(trajectory.velocities[j], start.velocities[trajectory.joints[j]], 1e-9);
    EXPECT_EQ(trajectory.velocities[trajectory.velocities.size() - width + j], 0);
  }
  expect_within_limits(arena.model, trajectory);

  const auto positions_at = [&](double time) {
    std::vector<double> all(start.positions.begin(), start.positions.end());
    take_positions(trajectory, time, all);
    for (const robot::Trajectory& other : start.others) take_positions(other, time, all);
    return all;
  };
  const robot::CollisionChecker checker = arena.checker(robot::Geometry::kShapes);
  for (int step = 0; start.time + (step - 1) * 0.002 < trajectory.times.back(); ++step) {
    if (const auto pair = checker.collision(positions_at(start.time + step * 0.002))) {
      ADD_FAILURE() << pair->first << " touches " << pair->second << " in step " << step;
      break;
    }
  }
  return positions_at(plan.goal.time);
}

void expect_sound_catch(const bench::Arena& arena, const catching::Start& start,
                        const Flight& flight, const catching::Plan& plan) {
  ASSERT_TRUE(plan) << plan.reason;
  const std::vector<double> positions = expect_sound_motion(arena, start, plan);
  const Flight ball = flight.after(plan.goal.time - start.time);
  const HandError error = hand_error(link_pose(arena.model, arena.options.frame, positions), ball);
  EXPECT_LT(norm(plan.goal.place - ball.position), 1e-5);
  EXPECT_NEAR(error.distance, plan.goal.position_error, 2e-5);
  EXPECT_NEAR(error.angle, plan.goal.angle_error, 1e-4);
  const double share = plan.goal.exact ? 0.011 : 1;
  EXPECT_LE(error.distance, share * arena.options.position_tolerance);
  EXPECT_LE(error.angle, share * arena.options.angle_tolerance);
}

}  // namespace sinew::test
