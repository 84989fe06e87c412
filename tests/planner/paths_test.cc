// The planner's paths and trajectories, judged by the plain checker.
#include <gmock/gmock.h>
#include <hwy/targets.h>
#include <sinew/fusion/distance_field.h>
#include <sinew/robot/kinematics.h>

#include <numeric>

#include "bench/planner/problems.h"
#include "tests/guard/robots.h"
#include "tests/harness/process.h"

namespace sinew::test {
namespace {

using robot::Shape;
using testing::AllOf;
using testing::HasSubstr;

// Within the limits and clear at each millisecond, from the start's velocity to rest at the goal.
void expect_sound_trajectory(const planner::Plan& plan, const robot::Model& model,
                             const planner::World& world, const planner::Request& request,
                             const planner::MotionOptions& options) {
  const robot::Trajectory& trajectory = plan.trajectory;
  const robot::CollisionChecker checker = bench::plain_checker(model, world);
  std::vector<robot::JointSample> at(request.joints.size());
  std::vector<double> configuration = request.start;
  for (int ms = 0; ms - 1 < 1e3 * trajectory.times.back(); ++ms) {
    trajectory.sample(ms / 1e3, at);
    for (size_t j = 0; j < at.size(); ++j) {
      const robot::Joint& joint = model.joints[request.joints[j]];
      if (ms == 0) {
        ASSERT_NEAR(at[j].position, configuration[request.joints[j]], 1e-9);
        ASSERT_NEAR(at[j].velocity, options.velocity.empty() ? 0 : options.velocity[j], 1e-9);
      }
      configuration[request.joints[j]] = at[j].position;
      ASSERT_NEAR(at[j].position, std::clamp(at[j].position, joint.lowest, joint.highest), 1e-6);
      ASSERT_LE(std::abs(at[j].velocity), 1.0001 * options.speed * joint.max_velocity);
      ASSERT_LE(std::abs(at[j].acceleration),
                1.0005 * options.acceleration * joint.max_acceleration);
    }
    ASSERT_FALSE(checker.collision(configuration)) << ms;
  }
  for (size_t j = 0; j < at.size(); ++j)
    EXPECT_THAT(at[j], testing::FieldsAre(request.goal[j], 0, 0));
}

TEST(PandaProblems, AreAllSolvedAndNoPathCollides) {
  const std::vector<bench::PandaProblem> all = bench::panda_problems();
  if (all.empty()) GTEST_SKIP() << "SINEW_DATA has no planning problems";
  for (size_t i = 0; i < all.size(); ++i) {
    SCOPED_TRACE(all[i].scene);
    const planner::Problem& problem = all[i].problem;
    planner::Planner planner(problem.model);
    planner.set_world(problem.world);
    planner::Request request = problem.requests[0];
    request.seed += GTEST_FLAG_GET(random_seed);
    EXPECT_EQ(bench::flaw_of(planner.plan(request), problem.model, problem.world, request), "");
    if (i % 10 != 0 && !full_run()) continue;
    const planner::Plan timed = planner.plan(request, {});
    ASSERT_EQ(bench::flaw_of(timed, problem.model, problem.world, request), "");
    expect_sound_trajectory(timed, problem.model, problem.world, request, {});
  }
}

planner::World random_world(std::mt19937_64& random, int count, double extent) {
  planner::World world;
  for (int i = 0; i < count; ++i) {
    const auto between = [&](double low, double high) { return uniform(random, low, high); };
    // Thin ones are what a check at intervals would miss.
    Shape shape{
        static_cast<Shape::Kind>(i % 3),
        robot::rotation({0.6, 0, 0.8}, between(0, 6)) * robot::rotation({0, 1, 0}, between(0, 6)),
        {between(0.001, 0.15), between(0.001, 0.15), i % 2 == 0 ? 1e-4 : between(0.01, 0.3)}};
    shape.pose.origin = {between(-extent, extent), between(-extent, extent),
                         between(-extent, 2 * extent)};
    if (shape.kind != Shape::Kind::kBox) shape.half.y = shape.half.x;
    if (shape.kind == Shape::Kind::kSphere) shape.half.z = shape.half.x;
    world.obstacles.push_back({"thing " + std::to_string(i), shape});
  }
  return world;
}

// As a loaded model, it has no pair of links that are fixed to each other.
robot::Model random_tree(std::mt19937_64& random) {
  robot::Model model = random_robot(random);
  const auto body_of = [&](size_t link) {
    while (link != 0 && model.links[link].motion == robot::Link::Motion::kFixed)
      link = model.links[link].parent;
    return link;
  };
  std::erase_if(model.collision_pairs,
                [&](robot::LinkPair pair) { return body_of(pair.first) == body_of(pair.second); });
  return model;
}

// Gives whether it was solved. The planner must agree with the plain checker on the ends.
bool try_random_problem(const robot::Model& model, const planner::World& world,
                        std::mt19937_64& random) {
  const robot::CollisionChecker checker = bench::plain_checker(model, world);
  planner::Planner planner(model);
  planner.set_world(world);
  planner::Request request{
      .joints = std::vector<size_t>(model.joints.size()), .seed = random(), .max_samples = 2000};
  std::iota(request.joints.begin(), request.joints.end(), 0);
  for (int tries = 0; tries < 30; ++tries) {
    request.start = random_configuration(model, random);
    request.goal = random_configuration(model, random);
    const planner::Plan plan = planner.plan(request);
    if (plan.outcome == planner::Outcome::kNoPath) return false;
    if (!plan.solved()) {
      EXPECT_TRUE(checker.collision(
          plan.outcome == planner::Outcome::kBadStart ? request.start : request.goal, 1e-3))
          << plan.reason;
      continue;
    }
    EXPECT_EQ(bench::flaw_of(plan, model, world, request), "");
    planner::MotionOptions options{.speed = 0.9, .acceleration = 0.7};
    for (const robot::Joint& joint : model.joints)
      options.velocity.push_back(uniform(random, -0.4, 0.4) * joint.max_velocity);
    const planner::Plan timed = planner.plan(request, options);
    if (timed.solved()) expect_sound_trajectory(timed, model, world, request, options);
    return true;
  }
  return false;
}

TEST(PathPlanner, PlansForRandomTreesAmongThinObstaclesOnEachVectorUnit) {
  std::mt19937_64 random(GTEST_FLAG_GET(random_seed));
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    const int count = full_run() ? 500 : 16;
    int solved = 0;
    for (int i = 0; i < count; ++i) {
      solved += try_random_problem(random_tree(random), random_world(random, 8, 0.7), random);
    }
    EXPECT_GE(solved, count / 4) << hwy::TargetName(target);
  }
  hwy::SetSupportedTargetsForTest(0);
}

TEST(PathPlanner, PlansForOtherRobots) {
  std::mt19937_64 random(GTEST_FLAG_GET(random_seed));
  for (const char* name : {"duo", "baxter", "ur5"}) {
    const std::optional<robot::Model> model = named_robot(name);
    if (!model) GTEST_SKIP() << "SINEW_DATA has no " << name;
    int solved = 0;
    for (int i = 0; i < 30 && solved < 2; ++i)
      solved += try_random_problem(*model, random_world(random, 8, 1.2), random);
    EXPECT_EQ(solved, 2) << name;
  }
}

// A box of seen space, with a solid ball in it.
class BallSpace final : public fusion::Space {
 public:
  explicit BallSpace(robot::Sphere ball, bool seen) : ball_(ball), seen_(seen) {}

  const fusion::Grid& grid() const override { return grid_; }
  fusion::BlockSpace block_space(uint32_t key) const override {
    fusion::BlockSpace space;
    for (uint32_t i = 0; i < fusion::kBlockVoxels; ++i) {
      const Vec3d centre = grid_.centre(fusion::cell_in_block(key, i)).as<double>();
      const bool touched = norm(centre - ball_.centre) < ball_.radius + 0.87 * grid_.voxel;
      space.seen[i / 64] |= uint64_t{seen_ || !touched} << i % 64;
      space.solid[i / 64] |= uint64_t{seen_ && touched} << i % 64;
    }
    return space;
  }

 private:
  fusion::Grid grid_{0.04F, {64, 64, 64}, {-1, -0.8F, 0.1F}};
  robot::Sphere ball_;
  bool seen_;
};

class DuoPaths : public testing::Test {
 protected:
  DuoPaths() {
    const std::vector<double> low = model_.posture("left_low");
    for (const size_t joint : request_.joints) request_.goal.push_back(low[joint]);
  }

  static constexpr robot::Sphere kBall{{0.78, 0.75, 1.35}, 0.1};
  const planner::World world_{
      {{"ball", {Shape::Kind::kSphere, {.origin = kBall.centre}, {0.1, 0.1, 0.1}}}}};
  robot::Model model_ = *named_robot("duo");
  planner::Planner planner_{model_};
  planner::Request request_{model_.group("left_arm").joints, model_.posture("left_high")};
};

TEST_F(DuoPaths, GoRoundWhatAFieldHasAsSolidOrUnseen) {
  const planner::Plan straight = planner_.plan(request_, {});
  ASSERT_THAT(bench::flaw_of(straight, model_, world_, request_), HasSubstr("touches ball"));
  for (const auto [seen, unseen_is_free] :
       {std::array{true, false}, {false, false}, {false, true}}) {
    const BallSpace space(kBall, seen);
    fusion::DistanceField field({space.grid(), {-1, -1, 0}, {2, 2, 3}, 0.4F, unseen_is_free});
    field.update(space);
    planner_.set_world({.field = field.view()});
    EXPECT_EQ(planner_.clear_until(straight.trajectory, request_.start).has_value(),
              !unseen_is_free);
    planner_.set_world({.field = field.view(), .margin = 0.01});
    const planner::Plan plan = planner_.plan(request_, {});
    ASSERT_TRUE(plan.solved()) << plan.reason;
    planner_.set_world({.field = field.view()});
    EXPECT_EQ(planner_.clear_until(plan.trajectory, request_.start), std::nullopt);
    if (!unseen_is_free) expect_sound_trajectory(plan, model_, world_, request_, {});
  }
}

TEST_F(DuoPaths, OptimisingGainsClearanceAndASeedRepeats) {
  planner_.set_world(world_);
  const auto clearance = [&](const planner::Plan& plan) {
    robot::Model lone = model_;
    lone.collision_pairs.clear();
    const robot::CollisionChecker checker = bench::plain_checker(lone, world_);
    double least = INFINITY;
    for (const std::vector<double>& point : plan.path) {
      least = std::min(least, checker.nearest(bench::configuration_at(request_, point)).distance);
    }
    return least;
  };
  EXPECT_GT(clearance(planner_.plan(request_, {.clearance = 0.1})), 0.04);
  EXPECT_LT(clearance(planner_.plan(request_, {.clearance = 0})), 0.03);
  EXPECT_EQ(planner_.plan(request_).path, planner_.plan(request_).path);
}

TEST_F(DuoPaths, AnEndInCollisionNamesThePair) {
  std::vector<Transformd> poses(model_.links.size());
  robot::link_poses(model_, request_.start, poses);
  planner::World world = world_;
  world.obstacles[0].shape.pose = poses[model_.link_index("left_link7")];
  planner_.set_world(world);
  const planner::Plan start = planner_.plan(request_);
  EXPECT_EQ(start.outcome, planner::Outcome::kBadStart);
  EXPECT_THAT(start.reason,
              AllOf(HasSubstr("at the start, the link 'left_"), HasSubstr("the obstacle 'ball'")));

  planner_.set_world({});
  const robot::CollisionChecker checker(model_);
  std::mt19937_64 random(1);
  while (!checker.collision(bench::configuration_at(request_, request_.goal))) {
    const std::vector<double> any = random_configuration(model_, random);
    for (size_t j = 0; j < request_.goal.size(); ++j) request_.goal[j] = any[request_.joints[j]];
  }
  EXPECT_THAT(planner_.plan(request_).reason,
              testing::MatchesRegex("at the goal, the link '.*' touches the link 'left_.*'"));
  request_.goal[0] = 9;
  EXPECT_THAT(planner_.plan(request_).reason, HasSubstr("'left_1' is at 9, outside its limits"));
  request_.goal[0] = NAN;
  EXPECT_THROW(planner_.plan(request_), std::invalid_argument);
}

}  // namespace
}  // namespace sinew::test
