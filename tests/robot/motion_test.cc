// Kinematics, inverse kinematics and trajectories.
#include <gmock/gmock.h>
#include <sinew/robot/inverse_kinematics.h>
#include <sinew/robot/kinematics.h>
#include <sinew/robot/trajectory.h>

#include "components/robot/sampling.h"
#include "tests/robot/samples.h"

namespace sinew::test {
namespace {

Transformd pose_of(const robot::Model& model, std::span<const double> configuration, size_t link) {
  std::vector<Transformd> poses(model.links.size());
  robot::link_poses(model, configuration, poses);
  return poses[link];
}

TEST(Kinematics, GivesThePublishedPositions) {
  struct Case {
    const char* file;
    std::vector<double> joints;
    const char* link;
    Vec3d position;
  };
  const Case cases[] = {{"iiwa14/iiwa14_spheres_collision.urdf", {}, "iiwa_link_7", {0, 0, 1.2610}},
                        {"panda/panda.urdf", {}, "panda_link8", {0.0880, 0, 0.9260}},
                        {"panda/panda_spherized.urdf",
                         {0, -0.785, 0, -2.356, 0, 1.571, 0.785},
                         "panda_link8",
                         {0.3070, 0, 0.5903}},
                        {"ur5/ur5.urdf", {}, "tool0", {-0.1908, 0.8174, 0.9089}},
                        {"justin/rollin_justin.urdf", {}, "left_arm7", {0.3433, 1.1652, 2.0405}},
                        {"justin/rollin_justin.urdf", {}, "right_arm7", {0.3433, -0.7152, 2.0405}}};
  for (Case one : cases) {
    const auto urdf = robot_file(one.file);
    if (!urdf) GTEST_SKIP() << one.file << " is not in $SINEW_DATA/robots";
    const robot::Model model = robot::load_model({.urdf = *urdf, .geometry = false});
    one.joints.resize(model.joints.size());
    EXPECT_LT(norm(pose_of(model, one.joints, model.link_index(one.link)).origin - one.position),
              1e-4)
        << one.file;
  }
}

TEST(Kinematics, MimicsFollowTheirLeaderAndNarrowItsLimits) {
  const robot::Model crane = load_text(kCraneUrdf);
  ASSERT_EQ(crane.joints.size(), 3);
  EXPECT_EQ(crane.joints[0].highest, INFINITY);
  const robot::Joint& luff = crane.joints[crane.joint_index("luff")];
  EXPECT_DOUBLE_EQ(luff.lowest, -1.5);
  EXPECT_DOUBLE_EQ(luff.highest, 1);
  EXPECT_DOUBLE_EQ(luff.max_velocity, 1.5);
  // The weight turns by -2 * 0.3 + 0.1, and the flag slides by 0.05 of that and 0.2.
  const Vec3d flag = pose_of(crane, std::array{0.0, 0.3, 0.0}, crane.link_index("flag")).origin;
  EXPECT_LT(norm(flag - Vec3d{0.175 * std::sin(-0.5), 0, 0.75 + 0.175 * std::cos(-0.5)}), 1e-12);
}

void expect_reaches_random_poses(const robot::Model& model, const std::string& tip) {
  using Match = robot::IkGoal::Match;
  std::mt19937_64 random(GTEST_FLAG_GET(random_seed));
  const size_t link = model.link_index(tip);
  for (int round = 0; round < 60; ++round) {
    const robot::IkGoal goal{link, pose_of(model, robot::random_configuration(model, random), link),
                             static_cast<Match>(round % 3)};
    const robot::IkResult result =
        robot::inverse_kinematics(model, goal, model.rest(), {.restarts = 1000});
    ASSERT_TRUE(result.solved) << result.failure;
    const Transformd reached = pose_of(model, result.configuration, link);
    EXPECT_LT(norm(reached.origin - goal.pose.origin), 2e-6);
    EXPECT_LT(goal.match == Match::kPosition ? 0 : norm(reached.z - goal.pose.z), 2e-6);
    EXPECT_LT(goal.match == Match::kPose ? norm(reached.x - goal.pose.x) : 0, 2e-6);
    for (size_t j = 0; j < model.joints.size(); ++j) {
      const double position = result.configuration[j];
      EXPECT_EQ(position, std::clamp(position, model.joints[j].lowest, model.joints[j].highest));
      EXPECT_TRUE(model.moves(j, link) || position == model.rest()[j]);
    }
  }
}

TEST(InverseKinematics, ReachesPosesThatAreKnownToExist) {
  expect_reaches_random_poses(load_text(kCraneUrdf), "hook");
  expect_reaches_random_poses(
      robot::load_model({.urdf = SINEW_SOURCE_DIR "/examples/robot/duo.urdf", .geometry = false}),
      "left_catch");
}

TEST(InverseKinematics, ReachesThemWithPublicRobots) {
  for (const auto& [file, tip] : {std::pair("panda/panda.urdf", "panda_link8"),
                                  {"ur5/ur5.urdf", "tool0"},
                                  {"justin/rollin_justin.urdf", "right_arm7"}}) {
    const auto urdf = robot_file(file);
    if (!urdf) GTEST_SKIP() << file << " is not in $SINEW_DATA/robots";
    expect_reaches_random_poses(robot::load_model({.urdf = *urdf, .geometry = false}), tip);
  }
}

TEST(InverseKinematics, SaysWhenItFails) {
  const robot::Model crane = load_text(kCraneUrdf);
  robot::IkGoal goal{
      crane.link_index("hook"), {.origin = {5, 0, 0}}, robot::IkGoal::Match::kPosition};
  const robot::IkResult far = robot::inverse_kinematics(crane, goal, crane.rest());
  EXPECT_FALSE(far.solved);
  EXPECT_GT(far.position_error, 3.5);
  EXPECT_NE(far.failure, "");
  goal.pose = pose_of(crane, crane.rest(), goal.link);
  EXPECT_FALSE(
      robot::inverse_kinematics(crane, goal, crane.rest(), {.accept = [](auto) { return false; }})
          .solved);
  goal.pose.origin.x = NAN;
  EXPECT_THROW(robot::inverse_kinematics(crane, goal, crane.rest()), std::invalid_argument);
}

TEST(Trajectory, HoldsAConstantAccelerationExactly) {
  const robot::Trajectory ramp{{0}, {1, 3}, {5, 13}, {1, 7}};
  std::array<robot::JointSample, 1> at;
  ramp.sample(1.5, at);
  EXPECT_THAT(at[0], testing::FieldsAre(5.875, 2.5, 3));
  ramp.sample(4, at);
  EXPECT_THAT(at[0], testing::FieldsAre(13, 7, 0));
}

}  // namespace
}  // namespace sinew::test
