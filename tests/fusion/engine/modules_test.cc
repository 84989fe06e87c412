// The shipped modules, and modules that query the map.
#include <sinew/fusion/scql.h>

#include <random>

#include "components/camera/pose.h"
#include "tests/fusion/engine/rig.h"

namespace sinew::test {
namespace {

using namespace fusion;
using testing::DoubleNear;
using testing::Optional;

// Device 0 gives the voxels, and device 1 takes images.
fusion::Setup imaging_setup(std::vector<ModuleUse> modules) {
  modules.push_back({"xyz", "", {"0"}});
  fusion::Setup setup = small_setup(2, std::move(modules));
  setup.devices[1].images = true;
  return setup;
}

Frame heat_image(const std::vector<float>& celsius, ImageSize size, const Intrinsics& intrinsics,
                 const Transform& pose) {
  return Frame::image({std::as_bytes(std::span(celsius)), 4, {{"temp", FieldType::kFloat}}}, size,
                      intrinsics, pose);
}

TEST(FusionModules, OnlyTheNearerVoxelOnARayGetsItsTemperature) {
  fusion::Setup setup = imaging_setup({{"thermal", "", {"1"}}, {"count", "", {"2"}}});
  setup.devices.push_back({.name = "2", .pose = Transform{}});
  Engine engine(setup);
  const std::vector<float> pixel{36.5};
  const Cloud no_coordinates = cloud_of({{5, 5, 1}});
  ASSERT_TRUE(engine.submit(1, heat_image(pixel, {1, 1}, {1, 1}, {.origin = {5, 5, -20}}), {}));
  ASSERT_TRUE(engine.submit(2, Frame::cloud(no_coordinates.view()), {}));
  // The ray runs along an edge, which belongs to the cells above it.
  const MapView& map = fuse(engine, {cloud_of({{5, 5, 12}, {5, 5, 3}, {4, 5, 2}, {5, 4, 2}})});
  EXPECT_EQ(value_at(map, "temp", {5, 5, 3}), 36.5);
  EXPECT_EQ(count_of(map, "SELECT * FROM DATASET WHERE IS_SET('temp')"), 1);
}

// The thermal inserter as the thesis writes it.
struct QueryingThermal {
  std::string query() const {
    return "SELECT 'temp' FROM RAYCAST($1,$2,$3, $4,$5,$6) WHERE IS_SET('x','y','z') LIMIT 1";
  }
  void operator()(Inputs<RayX, RayY, RayZ, Temp> in, const Sensor& sensor,
                  DataSet<Reads<>, Writes<Temp>> voxels) const {
    const Vec3 eye = sensor.position;
    voxels.each(
        {eye.x, eye.y, eye.z, in.get<RayX>(), in.get<RayY>(), in.get<RayZ>()},
        [&](const Voxel&, const Reads<>&, Writes<Temp>& out) { out.set<Temp>(in.get<Temp>()); });
  }
};

TEST(FusionModules, TheDepthBufferFindsWhatScqlsRayCastFinds) {
  Catalog catalog = Catalog::standard();
  catalog.add_module<QueryingThermal>("querying");
  fusion::Setup setup = imaging_setup(
      {{"thermal", "", {"1"}}, {.module = "querying", .devices = {"1"}, .writes = {"cast"}}});
  setup.aggregators = {{"temp", "sum"}, {"cast", "sum"}};
  Engine engine(setup, catalog);
  std::mt19937 random(1);
  std::uniform_real_distribution<double> place(0, 16);
  const ImageSize size{61, 37};
  const std::vector<float> ones(size.pixels(), 1);
  double pixels = 0;
  double differing = 0;
  for (int view = 0; view < 12; ++view) {
    std::vector<std::vector<double>> points(300);
    for (auto& point : points) point = {place(random), place(random), place(random)};
    // From inside the grid, and from outside.
    const camera::Vector eye{place(random) * (1 + view % 2), place(random), place(random)};
    engine.submit(
        1,
        heat_image(ones, size, {30, 35, 29.3, 18.9}, camera::look_at(eye, {8, 8, 8}).transform()),
        {});
    const MapView& map = fuse(engine, {cloud_of(points)});
    map.each([&](Cell, uint32_t row) {
      pixels += map.field("cast")->value(row);
      differing += std::abs(map.field("cast")->value(row) - map.field("temp")->value(row));
    });
  }
  EXPECT_GT(pixels, 5000);
  EXPECT_LE(differing, 4) << "only a ray that grazes an edge may round the other way";
}

TEST(FusionModules, TheThermalFilterKeepsWhatIsBetweenItsBounds) {
  Engine engine(small_setup(2, {{"thermal", "", {"0"}},
                                {"xyz", "", {"1"}},
                                {"thermal_filter", "", {}, {{"min", "36.1"}, {"max", "37.2"}}}}));
  const MapView& map =
      fuse(engine,
           {cloud_of({{1, 1, 1, 36.5}, {2, 2, 2, 20}, {3, 3, 3, 38}, {4, 4, 4, 37.2}}, {{"temp"}}),
            cloud_of({{5, 5, 5}})});
  EXPECT_EQ(count_of(map, "SELECT * FROM DATASET WHERE IS_SET('warm')"), 2);
  EXPECT_EQ(value_at(map, "warm", {1, 1, 1}), 1);
  EXPECT_EQ(value_at(map, "warm", {4, 4, 4}), 1);
}

TEST(FusionModules, AVoxelSeenFromAnotherSideGetsNoTemperature) {
  Engine engine(imaging_setup({{"facing_thermal", "", {"1"}}, {"view_direction", "", {"0"}}}));
  const std::vector<float> pixel{30};
  const auto seen_from = [&](const camera::Vector& eye) {
    engine.submit(
        1, heat_image(pixel, {1, 1}, {1, 1}, camera::look_at(eye, {8.5, 0.5, 0.5}).transform()),
        {});
    return value_at(fuse(engine, {cloud_of({{8.5, 0.5, 0.5}})}), "temp", {8, 0, 0});
  };
  EXPECT_EQ(seen_from({2, 3, 0}), 30);
  EXPECT_EQ(seen_from({8, 9, 0}), std::nullopt);
  EXPECT_EQ(seen_from({14, 0, 0}), std::nullopt);
}

TEST(FusionModules, MasksAndVotesCountEachSensorOnce) {
  const std::vector<std::string> all{"0", "1", "2"};
  Engine engine(small_setup(
      3, {{"sensor_mask", "", all},
          {"vote", "", all},
          {.module = "vote", .name = "one modality", .devices = {"2"}, .writes = {"of_2"}},
          {"agreement"},
          {"vote_filter"},
          {.module = "agreement", .name = "a3", .settings = {{"at_least", "3"}}, .writes = {"a3"}},
          {.module = "vote_filter",
           .name = "v3",
           .settings = {{"at_least", "3"}},
           .writes = {"v3"}}}));
  const MapView& map = fuse(engine, {cloud_of({{1, 1, 1}, {1.5, 1, 1}}),
                                     cloud_of({{9, 9, 9}, {9, 9, 9}}), cloud_of({{1, 1.5, 1}})});
  EXPECT_EQ(value_at(map, "sensors", {1, 1, 1}), 0b101);
  EXPECT_EQ(value_at(map, "votes", {1, 1, 1}), 2);
  EXPECT_EQ(value_at(map, "of_2", {1, 1, 1}), 1);
  EXPECT_EQ(value_at(map, "votes", {9, 9, 9}), 1);
  EXPECT_EQ(count_of(map, "SELECT * FROM CUBOID(1,1,1, 2,2,2) WHERE IS_SET('agreed', 'elected')"),
            1);
  EXPECT_EQ(count_of(map, "SELECT * FROM DATASET WHERE IS_SET('agreed') OR IS_SET('elected')"), 1);
  EXPECT_EQ(count_of(map, "SELECT * FROM DATASET WHERE IS_SET('a3') OR IS_SET('v3')"), 0);
}

TEST(FusionModules, TheReferenceVoxelShowsThatASensorHasMoved) {
  Engine engine(small_setup(
      2,
      {{"sensor_mask", "", {"0", "1"}},
       {"reference_check", "", {}, {{"x", "4.5"}, {"y", "4.5"}, {"z", "4.5"}, {"sensors", "2"}}}}));
  const std::string query = "SELECT * FROM DATASET WHERE IS_SET('reference')";
  const Cloud still = cloud_of({{4, 4, 4}, {9, 9, 9}});
  EXPECT_EQ(count_of(fuse(engine, {still, still}), query), 1);
  EXPECT_EQ(count_of(fuse(engine, {still, cloud_of({{5, 4, 4}, {9, 9, 9}})}), query), 0);
}

TEST(FusionModules, FeaturesAreBits) {
  Engine engine(small_setup(
      1, {{"feature", "edge", {"0"}, {{"bit", "0"}}, {"edge"}},
          {"feature", "cup", {"0"}, {{"bit", "31"}, {"min", "7"}, {"max", "7"}}, {"label"}}}));
  const MapView& map =
      fuse(engine, {cloud_of({{1, 1, 1, 255, 0}, {1, 1, 1, 0, 7}, {2, 2, 2, 0, 8}},
                             {{"edge", FieldType::kUInt8}, {"label", FieldType::kUInt32}})});
  EXPECT_EQ(map.voxels, 1);
  EXPECT_EQ(value_at(map, "features", {1, 1, 1}), 0x80000001);
}

TEST(FusionModules, DepthRefinesAProbability) {
  Engine engine(small_setup(
      2, {{"refine_probability", "", {}, {{"detection", "0.8"}, {"false_alarm", "0.1"}}},
          {"probability", "", {"0"}},
          {"xyz", "", {"1"}}}));
  const MapView& map =
      fuse(engine, {cloud_of({{1, 1, 1, 0.5}, {1, 1, 1, 0.2}, {2, 2, 2, 0.5}}, {{"probability"}}),
                    cloud_of({{1, 1, 1}, {3, 3, 3}})});
  EXPECT_THAT(value_at(map, "presence", {1, 1, 1}), Optional(DoubleNear(0.8 / 0.9, 1e-6)));
  EXPECT_THAT(value_at(map, "presence", {2, 2, 2}), Optional(DoubleNear(0.2 / 1.1, 1e-6)));
  EXPECT_EQ(value_at(map, "presence", {3, 3, 3}), std::nullopt);
}

TEST(FusionModules, TheRobotMaskMarksTheRobotAndMeasuresTheRest) {
  fusion::Setup setup = small_setup(2, {{"xyz", "", {"0"}}, {"robot_mask", "", {"1"}}});
  setup.devices[1].pose->origin = {0.5, 0.5, 0.5};
  Engine engine(setup);
  const Cloud seen = cloud_of({{3, 2, 2}, {2, 2, 6}, {9, 2, 2}});
  const MapView& map = fuse(engine, {seen, cloud_of({{2, 2, 2, 1}, {6, 2, 2, 0.5}}, {{"radius"}})});
  EXPECT_EQ(value_at(map, "robot", {3, 2, 2}), 1);
  EXPECT_EQ(value_at(map, "robot_distance", {3, 2, 2}), std::nullopt);
  EXPECT_EQ(value_at(map, "robot_distance", {2, 2, 6}), 3);
  EXPECT_EQ(value_at(map, "robot_distance", {9, 2, 2}), 2.5);
  const std::string masked =
      "SELECT * FROM DATASET WHERE IS_SET('robot') OR IS_SET('robot_distance')";
  EXPECT_EQ(count_of(fuse(engine, {seen, cloud_of({{2, 2, 2, NAN}}, {{"radius"}})}), masked), 0);
  EXPECT_EQ(count_of(fuse(engine, {seen, cloud_of({{2, 2, 2}})}), masked), 0);
}

SINEW_VOXEL_FIELD(Neighbours, "neighbours", uint16_t);

struct CountsNeighbours {
  std::string query() const { return "SELECT * FROM AROUND($1, $2, $3, 1)"; }
  void before(std::span<const Frame* const> frames) {
    log += "before " + std::to_string(frames.size());
  }
  void after() { log += ", after"; }
  void operator()(const Voxel& voxel, DataSet<Reads<X>> near, Writes<Neighbours>& out) const {
    uint16_t count = 0;
    near.each({voxel.centre.x, voxel.centre.y, voxel.centre.z},
              [&](const Voxel& other, const Reads<X>& model, Writes<>&) {
                count += model.has<X>() && other.cell != voxel.cell;
              });
    out.set<Neighbours>(count);
  }

  static inline std::string log;
};

TEST(FusionModules, AProcessorReadsItsNeighboursBetweenItsOwnSteps) {
  Catalog catalog = Catalog::standard();
  catalog.add_module<CountsNeighbours>("neighbours");
  Engine engine(small_setup(1, {{"neighbours", "", {"0"}}, {"xyz", "", {"0"}}}), catalog);
  const MapView& map = fuse(engine, {cloud_of({{7, 7, 7}, {8, 7, 7}, {7, 8, 7}, {1, 1, 1}})});
  EXPECT_EQ(value_at(map, "neighbours", {7, 7, 7}), 2);
  EXPECT_EQ(value_at(map, "neighbours", {8, 7, 7}), 1);
  EXPECT_EQ(value_at(map, "neighbours", {1, 1, 1}), 0);
  EXPECT_EQ(CountsNeighbours::log, "before 1, after");
}

}  // namespace
}  // namespace sinew::test
