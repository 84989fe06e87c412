// What a cycle makes of frames, good and bad, and when it runs.
#include <limits>

#include "tests/fusion/engine/rig.h"

namespace sinew::test {
namespace {

using namespace fusion;
using namespace std::chrono_literals;
using testing::DoubleNear;
using testing::HasSubstr;
using testing::Optional;

constexpr double kNan = std::numeric_limits<double>::quiet_NaN();
constexpr double kInfinity = std::numeric_limits<double>::infinity();

fusion::Setup thesis_setup() {
  fusion::Setup setup = small_setup(1, {{"xyz", "", {"0"}}, {"count", "", {"0"}}});
  setup.grid = Grid::centred(0.025F, 256);
  use_means(setup);
  return setup;
}

TEST(FusionCycle, APointGoesToItsCellAndNoOtherChangesAnything) {
  Engine engine(thesis_setup());
  const MapView& map = fuse(engine, {cloud_of({{0.01, -0.01, 3.19},
                                               {3.21, 0, 0},
                                               {0, -3.21, 0},
                                               {kNan, 0, 0},
                                               {0, kInfinity, 0},
                                               {0, 0, 1e30}})});
  EXPECT_EQ(map.grid.lowest, (Vec3{-3.2F, -3.2F, -3.2F}));
  EXPECT_EQ(map.voxels, 1);
  EXPECT_NE(map.row(Cell{128, 127, 255}), kNoRow);
  EXPECT_EQ(engine.status().devices[0].not_finite, 2);
  EXPECT_EQ(engine.status().devices[0].outside, 3);
  EXPECT_LT(engine.status().memory, 64 << 10) << "memory follows the points, not the 256^3 cells";
}

TEST(FusionCycle, TheMeanLeavesOutWhatIsNotWritten) {
  fusion::Setup setup = thesis_setup();
  setup.modules.push_back({"thermal", "", {"0"}});
  setup.modules.push_back({"feature", "", {"0"}, {{"bit", "0"}}, {"temp"}});
  use_means(setup, {"temp"});
  Engine engine(setup);
  const MapView& map = fuse(
      engine, {cloud_of({{0.01, 0.01, 0.01, 30}, {0.02, 0.02, 0.02, kNan}, {kNan, 0.02, 0.02, 50}},
                        {{"temp"}})});
  EXPECT_EQ(map.voxels, 1);
  EXPECT_THAT(value_at(map, "y", {0.01F, 0.01F, 0.01F}), Optional(DoubleNear(0.015, 1e-9)));
  EXPECT_EQ(value_at(map, "count", {0.01F, 0.01F, 0.01F}), 2);
  EXPECT_EQ(value_at(map, "temp", {0.01F, 0.01F, 0.01F}), 30);
  EXPECT_EQ(engine.status().not_finite, 1);
}

struct SkipsNegative {
  void operator()(Inputs<Temp> in, Writes<Temp>& out) const {
    if (in.get<Temp>() == 13) throw std::runtime_error("unlucky");
    if (in.get<Temp>() >= 0) out.set<Temp>(in.get<Temp>());
  }
};

TEST(FusionCycle, ASkippedWriteAddsNothingAndAThrowLeavesAnEmptyMap) {
  Catalog catalog = Catalog::standard();
  catalog.add_module<SkipsNegative>("skips");
  fusion::Setup setup = small_setup(1, {{"skips", "", {"0"}}});
  use_means(setup, {"temp"});
  Engine engine(setup, catalog);
  const Cloud good =
      cloud_of({{1, 1, 1, 4}, {1, 1, 1, -1}, {9, 9, 9, -1}, {1, 1, 1, 8}}, {{"temp"}});
  EXPECT_EQ(fuse(engine, {good}).voxels, 1);
  EXPECT_THROW(fuse(engine, {cloud_of({{2, 2, 2, 1}, {9, 9, 9, 13}}, {{"temp"}})}),
               std::runtime_error);
  EXPECT_EQ(engine.map().voxels, 0);
  EXPECT_EQ(value_at(fuse(engine, {good}), "temp", {1, 1, 1}), 6);
}

TEST(FusionCycle, AMillionPointsInOneVoxelAllCount) {
  std::vector<Vec3> points(1'000'000);
  double sum = 0;
  for (size_t i = 0; i < points.size(); ++i) {
    points[i] = {0.001F + 0.02F * (i % 997) / 997, 0.01F, 0.02F};
    sum += points[i].x;
  }
  for (const int threads : {1, 2, 5}) {
    fusion::Setup setup = thesis_setup();
    setup.resources.threads = threads;
    Engine engine(setup);
    engine.submit(0, Frame::cloud(CloudView::of(points)), {});
    engine.cycle({});
    EXPECT_EQ(value_at(engine.map(), "count", points[0]), 1e6);
    EXPECT_EQ(value_at(engine.map(), "x", points[0]), static_cast<float>(sum / 1e6));
    EXPECT_EQ(value_at(engine.map(), "z", points[0]), 0.02F);
  }
}

TEST(FusionCycle, EachCycleStartsAfresh) {
  Engine engine(thesis_setup());
  EXPECT_EQ(engine.map().voxels, 0);
  EXPECT_EQ(fuse(engine, {cloud_of({{1, 1, 1}, {2, 2, 2}})}).voxels, 2);
  EXPECT_EQ(fuse(engine, {cloud_of({})}).voxels, 0);
  EXPECT_TRUE(engine.map().blocks.empty());
  EXPECT_EQ(value_at(fuse(engine, {cloud_of({{1, 1, 1}})}), "count", {1, 1, 1}), 1);
  EXPECT_EQ(engine.map().voxels, 1);
}

TEST(FusionCycle, WithNoAggregatorTheLastDeviceAndPointWin) {
  Engine engine(small_setup(2, {{"xyz", "", {"1", "0"}}}));
  EXPECT_EQ(
      value_at(fuse(engine, {cloud_of({{1.75, 1, 1}}), cloud_of({{1.5, 1, 1}, {1.25, 1, 1}})}), "x",
               {1, 1, 1}),
      1.25);
}

TEST(FusionCycle, TheOtherAggregators) {
  const Cloud cloud =
      cloud_of({{1, 1, 1, 200, 3, 0}, {1, 1, 1, 101, 4, 0}, {1, 1, 1, 200, 4, 0}},
               {{"r", FieldType::kUInt8}, {"g", FieldType::kUInt8}, {"b", FieldType::kUInt8}});
  const std::tuple<const char*, double, double> cases[] = {{"mean", 167, 4},   {"min", 101, 3},
                                                           {"max", 200, 4},    {"sum", 255, 11},
                                                           {"bit_or", 237, 7}, {"distinct", 1, 2}};
  for (const auto& [aggregator, r, g] : cases) {
    fusion::Setup setup = small_setup(1, {{"color", "", {"0"}}});
    setup.aggregators = {{"r", aggregator}, {"g", aggregator}};
    Engine engine(setup);
    EXPECT_EQ(value_at(fuse(engine, {cloud}), "r", {1, 1, 1}), r) << aggregator;
    EXPECT_EQ(value_at(engine.map(), "g", {1, 1, 1}), g) << aggregator;
  }
}

TEST(FusionCycle, KeptFieldsFadeAndExpire) {
  fusion::Setup setup = small_setup(1, {{"thermal", "", {"0"}}, {"thermal_filter"}});
  use_means(setup, {"temp"});
  setup.keep = 3;
  setup.decay = 0.5;
  Engine engine(setup);
  const Cloud first = cloud_of({{1, 1, 1, 30}, {9, 9, 9, 30}}, {{"temp"}});
  const Cloud second = cloud_of({{1, 1, 1, 60}}, {{"temp"}});
  EXPECT_EQ(value_at(fuse(engine, {first}), "warm", {1, 1, 1}), 1);
  EXPECT_EQ(value_at(fuse(engine, {second}), "temp", {1, 1, 1}), (0.5 * 30 + 60) / 1.5);
  EXPECT_EQ(value_at(engine.map(), "warm", {1, 1, 1}), std::nullopt) << "it is worked out anew";
  EXPECT_EQ(value_at(fuse(engine, {}), "temp", {1, 1, 1}), 50) << "an old frame counts once";
  EXPECT_EQ(value_at(engine.map(), "warm", {9, 9, 9}), 1);
  EXPECT_EQ(fuse(engine, {}).voxels, 1);
  EXPECT_EQ(fuse(engine, {}).voxels, 0);

  setup.keep = kKeepForever;
  setup.decay = 0.01;
  setup.resources.threads = 1;
  Engine lasting(setup);
  fuse(lasting, {first});
  for (int cycle = 0; cycle < 300; ++cycle) fuse(lasting, {});
  EXPECT_EQ(value_at(lasting.map(), "temp", {9, 9, 9}), 30);
}

TEST(FusionCycle, ADepthImageIsPlacedByItsPose) {
  fusion::Setup setup = small_setup(1, {{"xyz", "", {"0"}}});
  setup.devices[0].nearest = 0.5;
  setup.devices[0].farthest = 10;
  Engine engine(setup);
  // Two rows of three, and padding.
  const std::vector<float> metres{2, 0, NAN, -9, 0.25, 11, 4, -9};
  const DepthView depth{std::as_bytes(std::span(metres)), {3, 2}, 16, DepthView::Format::kMetres32};
  const Transform along_x{{0, -1, 0}, {0, 0, -1}, {1, 0, 0}, {1, 8, 8}};
  ASSERT_TRUE(engine.submit(0, Frame::depth_image(depth, {2, 4, 1, 0}, along_x), {}));
  engine.cycle({});
  EXPECT_EQ(engine.map().voxels, 2);
  EXPECT_EQ(value_at(engine.map(), "y", {3, 9, 8}), 9);
  EXPECT_EQ(value_at(engine.map(), "z", {5, 6, 7}), 7);
  const DeviceStatus& status = engine.status().devices[0];
  EXPECT_EQ(std::tuple(status.no_reading, status.not_finite, status.outside), std::tuple(1, 1, 2));
}

TEST(FusionCycle, AChangedLayoutIsCountedAndReadAnew) {
  Engine engine(small_setup(1, {{"rgbd", "", {"0"}}}));
  constexpr FieldType kByte = FieldType::kUInt8;
  const Cloud plain = cloud_of({{1, 2, 3, 10, 20, 30}}, {{"r", kByte}, {"g", kByte}, {"b", kByte}});
  Cloud packed = cloud_of({{1, 2, 3, 0x0a141e}}, {{"rgb", FieldType::kUInt32}});
  packed.fields[3].type = FieldType::kFloat;  // As PCL declares it.
  Cloud turned = packed;
  for (size_t word = 0; word < 16; word += 4)
    std::reverse(&turned.bytes[word], &turned.bytes[word] + 4);
  CloudView big_endian = turned.view();
  big_endian.big_endian = true;
  const std::vector<std::byte> expected = bytes_of(fuse(engine, {plain}));
  for (const CloudView& view : {packed.view(), big_endian}) {
    ASSERT_TRUE(engine.submit(0, Frame::cloud(view), {}));
    engine.cycle({});
    EXPECT_EQ(bytes_of(engine.map()), expected);
  }
  const DeviceStatus& status = engine.status().devices[0];
  EXPECT_EQ(status.layout_changes, 2);

  const Cloud colourless = cloud_of({{5, 5, 5}});
  EXPECT_FALSE(engine.submit(0, Frame::cloud(colourless.view()), {}));
  EXPECT_EQ(std::tuple(status.layout_changes, status.unfit), std::tuple(3, 1));
  EXPECT_THAT(status.last_refusal, HasSubstr("unknown input 'r'"));
  engine.cycle({});
  EXPECT_EQ(bytes_of(engine.map()), expected) << "the frame before stays";
}

TEST(FusionCycle, AFlawedFrameOrAMissingPoseIsRefusedAndCounted) {
  fusion::Setup setup = small_setup(1, {{"xyz", "", {"0"}}});
  setup.devices[0].pose.reset();
  Engine engine(setup);
  const DeviceStatus& status = engine.status().devices[0];
  const auto refusal = [&](const Frame& frame) {
    return engine.submit(0, frame, {}) ? "" : status.last_refusal;
  };
  const Cloud cloud = cloud_of({{1, 1, 1}, {2, 2, 2}});
  CloudView cut = cloud.view();
  cut.bytes = cut.bytes.first(20);
  CloudView shifted = cloud.view();
  shifted.fields[2].offset = 9;
  const DepthView short_depth{cloud.view().bytes, {4, 4}, 8, DepthView::Format::kCounts16, 0.001};
  EXPECT_EQ(refusal(Frame::cloud(cloud.view())), "the frame has no pose");
  EXPECT_THAT(refusal(Frame::cloud(cloud.view(), Transform{.origin = {NAN, 0, 0}})),
              HasSubstr("pose"));
  EXPECT_THAT(refusal(Frame::cloud(cut, Transform{})), HasSubstr("no whole number of points"));
  EXPECT_THAT(refusal(Frame::cloud(shifted, Transform{})), HasSubstr("outside its point"));
  EXPECT_THAT(refusal(Frame::depth_image(short_depth, {1, 1}, Transform{})),
              HasSubstr("fewer bytes"));
  EXPECT_THAT(refusal(Frame::image(cloud.view(), {2, 1}, {1, 1}, Transform{})),
              HasSubstr("is an image"));
  EXPECT_EQ(std::tuple(status.frames, status.no_pose, status.malformed), std::tuple(0, 1, 5));
  EXPECT_EQ(fuse(engine, {}).voxels, 0);
}

// Device i sends each periods[i] milliseconds, until `silent_from`. Gives the times of the cycles.
std::vector<int> cycle_times(Engine& engine, const std::vector<int>& periods, int end,
                             int silent_from = INT32_MAX) {
  static const Cloud kClouds[] = {cloud_of({{1, 1, 1}}), cloud_of({{2, 2, 2}})};
  std::vector<int> times;
  engine.due({});
  for (int ms = 1; ms <= end; ++ms) {
    const Instant now = ms * 1ms;
    for (size_t i = 0; i < periods.size(); ++i) {
      if (ms % periods[i] != 0 || (i == 1 && ms >= silent_from)) continue;
      engine.submit(i, Frame::cloud(kClouds[i].view()), now);
    }
    if (!engine.due(now)) continue;
    engine.cycle(now);
    times.push_back(ms);
    EXPECT_GT(engine.next_due(), now);
  }
  return times;
}

TEST(FusionCycle, TheThreeTriggers) {
  fusion::Setup setup = small_setup(2, {{"xyz", "", {"0", "1"}}});
  Engine all(setup);
  EXPECT_EQ(cycle_times(all, {33, 100}, 1000).size(), 10);
  EXPECT_EQ(all.status().devices[0].overtaken, 20);

  setup.trigger = Trigger::kAnyNew;
  Engine any(setup);
  EXPECT_EQ(cycle_times(any, {33, 100}, 140), (std::vector{33, 66, 99, 100, 132}));
  EXPECT_EQ(any.map().voxels, 2) << "each device's newest frame is in the map";

  setup.trigger = Trigger::kPeriod;
  setup.period = 250ms;
  Engine periodic(setup);
  EXPECT_EQ(cycle_times(periodic, {33, 100}, 1000), (std::vector{250, 500, 750, 1000}));
  periodic.cycle(1760ms);
  EXPECT_EQ(periodic.next_due(), 1990ms) << "device 0 goes stale before the tick at 2 s";
}

TEST(FusionCycle, ADeadSensorGoesStaleAndStallsNothing) {
  fusion::Setup setup = small_setup(2, {{"xyz", "", {"0", "1"}}});
  setup.devices[1].timeout = 250ms;
  Engine engine(setup);
  EXPECT_EQ(cycle_times(engine, {100, 100}, 600, 201), (std::vector{100, 200, 450, 500, 600}));
  EXPECT_TRUE(engine.status().devices[1].stale);
  EXPECT_EQ(engine.frame(1), nullptr);
  EXPECT_EQ(engine.map().voxels, 1);

  const Cloud again = cloud_of({{3, 3, 3}});
  engine.submit(1, Frame::cloud(again.view()), 650ms);
  EXPECT_FALSE(engine.status().devices[1].stale);
  EXPECT_FALSE(engine.due(650ms)) << "it waits for device 0 again";
}

}  // namespace
}  // namespace sinew::test
