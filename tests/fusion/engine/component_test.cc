// sinew-fusion among other components, in virtual time.
#include <sinew/cloud_message.h>
#include <sinew/fusion/distance_message.h>
#include <sinew/fusion/map.h>
#include <sinew/msg/fusion_status.capnp.h>
#include <sinew/msg/voxel_map.capnp.h>

#include "components/camera/messages.h"
#include "components/sim/koarob.h"
#include "support/yaml.h"
#include "tests/component/stage.h"
#include "tests/fusion/engine/rig.h"

namespace sinew::test {
namespace {

using namespace std::chrono_literals;
using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

const std::string kKoarob = SINEW_SOURCE_DIR "/examples/koarob.yaml";

fusion::MapView map_of(msg::VoxelMap::Reader message) {
  return fusion::view_packed(
      std::as_bytes(std::span(message.getData().begin(), message.getData().size())));
}

Casting with_setup(const std::string& setup) { return {.link = {{{"setup", setup}}}}; }

void put_points(const Output<msg::PointCloud>& output, const Cloud& cloud) {
  auto loan = output.loan(cloud.bytes.size());
  std::ranges::copy(cloud.bytes, loan.bulk().begin());
  describe_cloud(cloud.view(), *loan);
  loan->adoptPoints(loan.take_bulk());
  output.put(std::move(loan));
}

// Logs each map as "MILLISECONDS: VOXELS [STALE DEVICES]".
int watch_maps(Component& c) {
  Time start;
  c.on_start([&] { start = c.now(); });
  c.input<msg::VoxelMap>("map", [&](msg::VoxelMap::Reader map) {
    std::string stale;
    for (const auto name : map.getStale()) stale += std::string(" ") + name.cStr();
    c.log((c.now() - start) / 1ms, ": ", map_of(map).voxels, stale);
  });
  return c.run();
}

TEST(FusionComponent, TheKoarobExampleFindsThePersonAndFewStrayVoxels) {
  const support::Yaml manifest = support::Yaml::read_file(kKoarob);
  Stage stage(Timing::kVirtual);
  Actor& judge = stage.add("judge", [](Component& c) {
    Time start;
    c.on_start([&] { start = c.now(); });
    c.input<msg::PointCloud>("person", [&](Packet<msg::PointCloud>& person) {
      CloudView view;
      view_cloud(*person, view);
      const camera::Vector truth = sim::KoarobCell::person_at(
          std::chrono::duration<double>(person.origin_time() - start).count());
      size_t on_person = 0;
      float top = 0;
      for (size_t i = 0; i < view.size(); ++i) {
        Vec3 p{};
        std::memcpy(&p, &view.bytes[i * view.stride], sizeof p);
        if (std::hypot(p.x - truth[0], p.y - truth[1]) > 0.35) continue;
        ++on_person;
        top = std::max(top, p.z);
      }
      // Thermal rays that graze the warm arm can pass its voxels, and warm what is behind.
      const bool found =
          on_person > 500 && on_person > 0.95 * view.size() && std::abs(top - 1.74) < 0.05;
      c.log(found ? "found" : "missed", ": ", on_person, " of ", view.size(), ", up to ", top);
    });
    return c.run();
  });
  stage.add_program(
      "sinew-fusion",
      with_setup(manifest.at("components").at("fusion").at("params").at("setup").excerpt()));
  stage.add_program("sinew-koarob-cell", {.link = {{{"rate", "1"}}}});
  ASSERT_TRUE(stage.play(5500ms)) << stage.logs();
  EXPECT_EQ(std::ranges::count(judge.log(), '\n'), 5) << stage.logs();
  EXPECT_THAT(judge.log(), Not(HasSubstr("missed")));
}

TEST(FusionComponent, TheKoarobExampleRunsFromItsManifest) {
  const TestDomain domain;
  Process up({program("sinew"), "up", kKoarob, "--set", "fusion.log_every=100ms"});
  ASSERT_TRUE(eventually([&] { return up.out().find("voxels around") != std::string::npos; }))
      << up.out() << up.err();
  const Outcome hot =
      TestDomain::sinew({"query", "map", "SELECT 'temp' FROM DATASET WHERE 'temp' > 45 LIMIT 1"});
  EXPECT_THAT(hot.out, HasSubstr("4")) << hot.err;
  up.signal(SIGINT);
  const Outcome end = up.wait();
  EXPECT_EQ(end.status, 0) << end.out << end.err;
  EXPECT_THAT(end.out, AllOf(HasSubstr("SIMULATED"), HasSubstr("order: rgbd")));
}

TEST(FusionComponent, AManifestWiresAPlugInAndAMistakeNamesItsLine) {
  const TestDomain domain;
  std::filesystem::copy(HEIGHT_MODULE, domain.folder().path() / "mine.so");
  const auto check = [&](const std::string& lines) {
    const Outcome outcome =
        TestDomain::sinew({"check", domain.folder().write("m.yaml", R"(components:
  fusion:
    run: sinew-fusion
    params:
      setup:
        grid: {voxel: 0.1}
        devices:
          lidar: {cloud: "lidar/points"}
)" + lines)});
    return outcome.status == 0 ? "" : outcome.err;
  };
  const std::string xyz = "        modules: {xyz: {devices: lidar}}\n";
  EXPECT_EQ(check("        plugins: mine.so\n        modules: {height: {devices: lidar}}\n"), "");
  EXPECT_THAT(
      check("        modules:\n\n          xyz: {devices: lidr}\n          vote_filter:\n"),
      AllOf(HasSubstr("m.yaml:11: error: module 'xyz': unknown device 'lidr'"),
            HasSubstr("m.yaml:12: error: module 'vote_filter': the field 'votes' is read")));
  EXPECT_THAT(check(xyz + "        plugins: other.so\n"),
              HasSubstr("m.yaml:10: plugins: cannot load"));
  EXPECT_THAT(check(xyz + "        triger: any\n"),
              AllOf(HasSubstr("m.yaml:10:"), HasSubstr("'trigger'")));
  EXPECT_THAT(check(xyz + "        selections: {s: SELECT 'w' FROM DATASET}\n"),
              HasSubstr("m.yaml:10: s: column 8"));
  EXPECT_THAT(check(xyz + "        selections: {s: \"SELECT * FROM AROUND(0,0,0,$1)\"}\n"),
              HasSubstr("$1"));
  EXPECT_THAT(check("        tsdf: {devices: lidar}\n"), HasSubstr("takes only depth images"));
  EXPECT_THAT(check(""), HasSubstr("it makes no map"));
}

TEST(FusionComponent, EachLossIsCountedAndReportedAndTheMapGoesOn) {
  Stage stage(Timing::kVirtual);
  Actor& maps = stage.add("maps", watch_maps);
  Actor& counts = stage.add("counts", [](Component& c) {
    c.input<msg::FusionStatus>("map/status", [&](msg::FusionStatus::Reader status) {
      const auto d = status.getDevices()[0];
      c.log("nan ", d.getNotFinite(), " pose ", d.getNoPose(), " layouts ", d.getLayoutChanges(),
            " budget ", status.getOverBudget());
    });
    return c.run();
  });
  Actor& fusion = stage.add_program("sinew-fusion", with_setup(R"(
grid: {voxel: 1}
memory: 200KiB
devices: {lidar: {cloud: lidar/points, timeout: 450ms}}
modules: {xyz: {devices: lidar}})"));
  stage.add("lidar", [](Component& c) {
    const auto points = c.output<msg::PointCloud>("lidar/points", {.max_size = 1 << 16});
    const auto poses = c.output<msg::Pose>("lidar/pose", camera::kPosePort);
    std::vector<std::vector<double>> blocks(100);
    for (size_t i = 0; i < blocks.size(); ++i) blocks[i] = {8.0 * i, 0, 0};
    const std::vector<Cloud> clouds{
        cloud_of({{1, 1, 1}, {NAN, 0, 0}}), cloud_of({{1, 1, 1}, {2, 2, 2}}),
        cloud_of({{1, 1, 1, 0}, {2, 2, 2, 0}, {3, 3, 3, 0}}, {{"extra"}}), cloud_of(blocks),
        cloud_of({{1, 1, 1}})};
    size_t next = 0;
    c.every(400ms, [&] {
      if (next == clouds.size()) return;
      // The pose comes after its frame, or not at all.
      put_points(points, clouds[next]);
      if (next++ != 1) camera::put_pose(poses, "lidar", {}, c.now());
    });
    return c.run();
  });
  ASSERT_TRUE(stage.play(3500ms)) << stage.logs();
  EXPECT_EQ(maps.log(), "400: 1\n850: 0 lidar\n1200: 3\n1600: 45\n2000: 1\n2450: 0 lidar\n");
  EXPECT_THAT(counts.log(), testing::EndsWith("nan 1 pose 1 layouts 2 budget 55\n"));
  for (const char* line :
       {"dropped 1 point: NaN or infinite", "dropped 1 frame: the frame has no pose",
        "'lidar' has changed the layout of its points", "'lidar' is stale", "'lidar' is back",
        "dropped 55 measurements: a map is past its memory budget"}) {
    EXPECT_THAT(fusion.log(), HasSubstr(line));
  }
}

TEST(FusionComponent, ConsumersReadFreeSpaceSurfacesAndDistancesInPlace) {
  Stage stage(Timing::kVirtual);
  // The simulated camera starts at (2, 0, 1.2), and faces a cabinet whose front is at x = 0.4.
  // A ball hides the middle of that.
  Actor& reader = stage.add("reader", [](Component& c) {
    c.input<msg::VoxelMap>("map/free_space", [&](msg::VoxelMap::Reader message) {
      const auto state = [&](Vec3 point) {
        const std::optional<double> p = value_at(map_of(message), "occupancy", point);
        return !p ? "unseen" : *p < 0.5 ? "free" : "solid";
      };
      c.log(state({0.82F, 0, 0.32F}), " ", state({0.4F, 0.2F, 0.25F}), " ", state({0, 0, 0.22F}),
            message.getStale().size() != 0 ? " stale" : "");
    });
    c.input<msg::VoxelMap>("map/tsdf", [&](msg::VoxelMap::Reader message) {
      c.log("tsdf ",
            std::lround(20 * value_at(map_of(message), "tsdf", {0.45F, 0.2F, 0.25F}).value_or(-1)));
    });
    c.input<msg::DistanceField>("map/distance", [&](msg::DistanceField::Reader message) {
       const fusion::DistanceView field = fusion::view_distances(message);
       fusion::Cell cell{};
       field.grid.locate({0.6F, 0.2F, 0.25F}, cell);
       c.log("distance ", std::lround(1000 * field.at(cell)));
     }).deadline(500ms, [&] { c.log("no distances"); });
    return c.run();
  });
  stage.add_program("sinew-fusion", with_setup(R"(
grid: {voxel: 0.05, centre: [0.025, 0.025, 0.025]}
devices: {camera: {depth: camera/depth}}
free_space: {devices: camera}
tsdf: {devices: camera}
distance: {from: free_space, lowest: [0, -0.5, 0.2], highest: [1, 0.5, 0.6], unseen_is_free: true})"));
  stage.add_program("sinew-depth-camera", {.link = {{{"frames", "1"}}}});
  ASSERT_TRUE(stage.play(2s)) << stage.logs();
  for (const char* line : {"free solid unseen\n", "tsdf 1\n", "distance 175\n", "no distances\n",
                           "free solid unseen stale\n"}) {
    EXPECT_THAT(reader.log(), HasSubstr(line)) << stage.logs();
  }
}

TEST(FusionComponent, DistancesFallSilentWithTheRobotsSpheres) {
  Stage stage(Timing::kVirtual);
  Actor& robot = stage.add("robot", [](Component& c) {
    const auto spheres = c.output<msg::PointCloud>("robot/spheres", {.max_size = capnp_size(16)});
    int ticks = 0;
    const auto put = [&] {
      if (++ticks > 20) return;
      auto loan = spheres.loan(4 * sizeof(float));
      std::ranges::copy(std::array{0.5F, 0.0F, 0.4F, 0.1F}, loan.bulk<float>().begin());
      loan->setFrame("world");
      describe_cloud(sphere_layout(), *loan);
      loan->adoptPoints(loan.take_bulk());
      spheres.put(std::move(loan));
    };
    c.every(10ms, put);
    c.input<msg::DistanceField>("map/distance", [&](msg::DistanceField::Reader) {
      c.log(ticks <= 26 ? "in time" : "too late");
    });
    return c.run();
  });
  Actor& fusion = stage.add_program("sinew-fusion", with_setup(R"(
grid: {voxel: 0.05}
devices: {camera: {depth: camera/depth}}
free_space: {devices: camera, robot: {spheres: robot/spheres}}
distance: {from: free_space, lowest: [0, -0.5, 0.2], highest: [1, 0.5, 0.6]})"));
  stage.add_program("sinew-depth-camera");
  ASSERT_TRUE(stage.play(400ms)) << stage.logs();
  EXPECT_THAT(robot.log(), AllOf(HasSubstr("in time"), Not(HasSubstr("too late"))));
  EXPECT_THAT(fusion.log(), HasSubstr("the robot has no spheres within"));
}

}  // namespace
}  // namespace sinew::test
