// Fitted spheres, and the plain collision checker.
#include <gmock/gmock.h>
#include <sinew/robot/collision.h>
#include <sinew/robot/kinematics.h>

#include "components/robot/mesh_file.h"
#include "components/robot/sampling.h"
#include "tests/robot/samples.h"

namespace sinew::test {
namespace {

using robot::Shape;

// A point of the solid, mostly on its surface, in its owner's frame. A mesh stands for its hull.
Vec3d point_of(const Shape& shape, std::mt19937_64& random) {
  const auto share = [&] { return std::clamp(robot::random_between(-2, 2, random), -1.0, 1.0); };
  if (shape.kind == Shape::Kind::kMesh) {
    const std::vector<Vec3d>& all = shape.mesh->vertices;
    const auto [a, b, c] = shape.mesh->triangles[random() % shape.mesh->triangles.size()];
    const auto between = [&](Vec3d from, Vec3d to) {
      return from + (share() + 1) / 2 * (to - from);
    };
    const Vec3d on_face = between(between(all[a], all[b]), all[c]);
    return shape.pose(random() % 2 == 0 ? on_face : between(on_face, all[random() % all.size()]));
  }
  const Vec3d way = robot::random_direction(random);
  if (shape.kind == Shape::Kind::kSphere) return shape.pose(shape.half.x * share() * way);
  Vec3d point{share() * shape.half.x, share() * shape.half.y, share() * shape.half.z};
  if (shape.kind == Shape::Kind::kCylinder) {
    const double scale = point.x / std::hypot(way.x, way.y);
    point = {scale * way.x, scale * way.y, point.z};
  }
  return shape.pose(point);
}

void expect_spheres_hold_the_shapes(const robot::Model& model) {
  std::mt19937_64 random(GTEST_FLAG_GET(random_seed));
  for (const robot::Link& link : model.links) {
    for (const Shape& shape : link.shapes) {
      for (int i = 0; i < 1500; ++i) {
        const Vec3d point = point_of(shape, random);
        const auto holds = [&](const robot::Sphere& s) {
          return norm(point - s.centre) <= s.radius + 1e-12;
        };
        ASSERT_TRUE(std::ranges::any_of(link.spheres, holds)) << link.name;
      }
    }
    // And they are not much larger.
    for (const robot::Sphere& sphere : link.spheres) {
      const Shape rim{
          .pose = {.origin = sphere.centre + sphere.radius * robot::random_direction(random)}};
      double gap = INFINITY;
      for (const Shape& shape : link.shapes) gap = std::min(gap, robot::distance(rim, shape));
      EXPECT_LT(gap, 2 * robot::ModelFiles().sphere_tolerance) << link.name;
    }
  }
}

TEST(FittedSpheres, HoldPrimitives) { expect_spheres_hold_the_shapes(load_text(kCraneUrdf)); }

TEST(FittedSpheres, HoldThePandasObjMeshesAndTheUr5sStlMeshes) {
  const auto panda = robot_file("panda/panda.urdf");
  const auto forearm = robot_file("ur5/meshes/ur5/collision/forearm.stl");
  if (!panda || !forearm) GTEST_SKIP() << "the meshes are not in $SINEW_DATA/robots";
  expect_spheres_hold_the_shapes(robot::load_model({*panda, *robot_file("panda/panda.srdf")}));
  expect_spheres_hold_the_shapes(
      load_text("<robot name='r'><link name='a'><collision><geometry><mesh filename='" + *forearm +
                "'/></geometry></collision></link></robot>"));
}

TEST(PlainChecker, MeasuresKnownDistances) {
  const Shape box{.kind = Shape::Kind::kBox, .half = {1, 2, 3}};
  const auto at = [](Shape shape, Vec3d place, Transformd turn = {}) {
    shape.pose = turn;
    shape.pose.origin = place;
    return shape;
  };
  const Shape ball{.half = {0.5, 0.5, 0.5}};
  const Shape drum{.kind = Shape::Kind::kCylinder, .half = {1, 1, 2}};
  const Shape cube{.kind = Shape::Kind::kBox, .half = {1, 1, 1}};
  const Shape pyramid{.kind = Shape::Kind::kMesh,
                      .mesh = std::make_shared<robot::TriangleMesh>(robot::decode_obj(
                          "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 2 3\nf 2 3 4\n", ""))};
  const Transformd diagonal = robot::rotation({0, 0, 1}, std::numbers::pi / 4);
  const Transformd lying = robot::rotation({1, 0, 0}, std::numbers::pi / 2);
  EXPECT_NEAR(robot::distance(box, at(ball, {4, 6, 0})), 4.5, 1e-6);
  EXPECT_NEAR(robot::distance(drum, at(ball, {0, 4, 6})), 4.5, 1e-6);
  EXPECT_NEAR(robot::distance(box, at(cube, {4, 0, 0}, diagonal)), 3 - std::sqrt(2), 2e-6);
  EXPECT_NEAR(robot::distance(drum, at(drum, {2.25, 0, 0}, lying)), 0.25, 2e-6);
  EXPECT_NEAR(robot::distance(pyramid, at(ball, {1, 1, 1})), 2 / std::sqrt(3) - 0.5, 2e-6);
  EXPECT_LE(robot::distance(box, cube), 0);
  EXPECT_LE(robot::distance(drum, at(cube, {1.99, 0, 0})), 0);
}

TEST(PlainChecker, NeverGivesMoreThanThePointsOfTwoShapesAreApart) {
  std::mt19937_64 random(GTEST_FLAG_GET(random_seed));
  const auto between = [&](double low, double high) {
    return robot::random_between(low, high, random);
  };
  const auto any_shape = [&] {
    Shape shape{static_cast<Shape::Kind>(random() % 3),
                robot::rotation(robot::random_direction(random), between(0, 3)),
                {between(0.01, 0.5), between(0.01, 0.5), between(0.01, 0.5)}};
    if (shape.kind != Shape::Kind::kBox) shape.half.y = shape.half.x;
    if (shape.kind == Shape::Kind::kSphere) shape.half.z = shape.half.x;
    shape.pose.origin = between(0, 1) * robot::random_direction(random);
    return shape;
  };
  for (int round = 0; round < 200; ++round) {
    const Shape a = any_shape();
    const Shape b = any_shape();
    double least = INFINITY;
    for (int i = 0; i < 500; ++i)
      least = std::min(least, norm(point_of(a, random) - point_of(b, random)));
    EXPECT_LE(robot::distance(a, b), least + 1e-12);
  }
}

TEST(PlainChecker, FindsAThinPlateBetweenTwoClearWaypoints) {
  const robot::Model crane = load_text(kCraneUrdf);
  const robot::Obstacle plate{"plate",
                              {Shape::Kind::kBox, {.origin = {0, 0.6, 0.8}}, {1e-4, 0.3, 0.5}}};
  robot::CollisionChecker checker(crane, {plate});
  const std::vector<std::vector<double>> path{{-1, 0, 0}, {0, 0, 0}, {3, 0, 0}};
  for (const std::vector<double>& point : path) EXPECT_FALSE(checker.collision(point));
  const auto found = checker.path_collision(path);
  ASSERT_TRUE(found);
  EXPECT_EQ(found->segment, 1);
  EXPECT_EQ(found->pair.second, "plate");
  checker.allow("boom", "plate");
  checker.allow("hook", "plate");
  EXPECT_FALSE(checker.path_collision(path));
  EXPECT_THROW(checker.collision(std::vector<double>{0, NAN, 0}), std::invalid_argument);
}

}  // namespace
}  // namespace sinew::test
