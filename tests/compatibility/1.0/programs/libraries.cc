// Calls each of the components' libraries, in the folder of this release's files.
#include <sinew/catching/planner.h>
#include <sinew/circles.h>
#include <sinew/cloud_file.h>
#include <sinew/fusion/distance_field.h>
#include <sinew/fusion/engine.h>
#include <sinew/fusion/mesh.h>
#include <sinew/fusion/occupancy.h>
#include <sinew/fusion/scql.h>
#include <sinew/fusion/tsdf.h>
#include <sinew/guard.h>
#include <sinew/planner/planner.h>
#include <sinew/robot/kinematics.h>
#include <sinew/tracker/tracker.h>

#include <cstdio>

namespace {

using namespace sinew;

void maps() {
  const std::vector<uint16_t> counts(64 * 48, 1500);
  const DepthFrame wall{
      {std::as_bytes(std::span(counts)), {64, 48}, 128, {}, 0.001}, {50, 50, 31.5, 23.5}, {}};
  const fusion::Grid grid = fusion::Grid::centred(0.05F, 128);
  fusion::Tsdf tsdf({.grid = grid, .range = 2});
  tsdf.integrate(wall);
  const fusion::Map map([&](const fusion::Allocator& room) { return tsdf.pack(room); });
  std::printf("wall at %.1f\n", fusion::extract_mesh(map.view()).vertices.at(0).z);

  fusion::Occupancy space({.grid = grid});
  fusion::DistanceField field(
      {.grid = grid, .lowest = {-1, -1, 0}, .highest = {1, 1, 2}, .unseen_is_free = true});
  field.update(space, space.integrate(wall).changed);
  std::printf("distance %.1f\n", field.view().sample({0, 0, 1}).distance);

  const fusion::Map stored = fusion::Map::load("room.map");
  const fusion::Tsdf resumed({.grid = stored.view().grid}, stored.view());
  size_t voxels = 0;
  fusion::Query(fusion::Selector::parse("SELECT * FROM DATASET LIMIT 5"), stored.view())
      .each({}, [&](fusion::Cell, uint32_t) { ++voxels; });
  std::printf("selected %zu\n", voxels);

  const Cloud cloud = read_cloud("points.ply");
  fusion::Engine engine({.grid = grid,
                         .devices = {{.name = "one", .pose = Transform{}}},
                         .modules = {{.module = "xyz", .devices = {"one"}}}});
  engine.submit(0, fusion::Frame::cloud(cloud.view()), {});
  engine.cycle({});
  std::printf("%zu points in %u voxels\n", cloud.view().size(), engine.map().voxels);
}

void arm() {
  const robot::Model model =
      robot::load_model({.urdf = "solo.urdf", .srdf = "solo.srdf", .limits = "solo_limits.yaml"});
  const std::vector<size_t> joints = model.group("arm").joints;
  const std::vector<double> pick = model.posture("pick");
  std::printf("guard grants %d\n", guard::Guard(model).check(pick, pick).granted());
  const planner::Plan path = planner::Planner(model).plan(
      {.joints = joints, .start = pick, .goal = model.posture("place")}, {.speed = 0.5});
  std::printf("path solved %d\n", path.solved());

  const std::vector<double> rest(pick.size());
  catching::Planner catcher(model, {.joints = joints, .frame = model.link_index("link7")});
  const Flight away{.position = {20, 0, 1}, .velocity = {1, 0, 0}};
  const catching::Plan& plan = catcher.plan({0, pick, rest}, away, catching::Mode::kSoft);
  std::printf("out of reach %d\n", plan.verdict == catching::Verdict::kOutOfReach);
}

void ball() {
  std::vector<std::byte> pixels(64 * 64);
  for (int y = 0; y < 64; ++y) {
    for (int x = 0; x < 64; ++x)
      pixels[64 * y + x] = std::hypot(x - 30, y - 20) < 10 ? std::byte{200} : std::byte{50};
  }
  circles::Detector detector;
  const circles::Circle circle = detector.find({pixels, 64, 64}).front();
  std::printf("circle at %.0f %.0f\n", circle.x, circle.y);

  tracker::Tracker tracker;
  const Flight thrown{.position = {0, 0, 1}, .velocity = {2, 0, 4}, .drag = 0.02};
  for (int frame = 0; frame <= 50; ++frame)
    tracker.add_points(frame / 100.0, std::array{thrown.after(frame / 100.0).position});
  std::printf("%zu ball\n", tracker.balls().size());
}

}  // namespace

int main() {
  maps();
  arm();
  ball();
}
