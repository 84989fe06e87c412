// One map, whatever makes it: any number of threads, any vector unit, the GPU's code, a plain loop.
#include <hwy/targets.h>

#include <numeric>
#include <random>

#include "components/camera/render/scene.h"
#include "components/fusion/base/gpu.h"
#include "components/fusion/engine/core.h"
#include "tests/fusion/engine/rig.h"

namespace sinew::test {
namespace {

using namespace fusion;

// Runs the GPU's kernels in loops, on memory that starts as rubbish.
class LoopMachine final : public Machine {
 public:
  void* buffer(size_t number, size_t bytes) override {
    buffers_.at(number).assign(bytes, std::byte{0xa5});
    return buffers_[number].data();
  }
  void copy(void* to, const void* from, size_t bytes) override {
    if (bytes != 0) std::memcpy(to, from, bytes);
  }
  bool runs(const fusion::detail::AnyModule&) const override { return true; }
  bool runs(const fusion::detail::AnyAggregator&) const override { return true; }
  void run(const LocateKernel& kernel) override {
    for (uint32_t i = 0; i < kernel.source.count; ++i) kernel(i);
  }
  void run(const BatchKernel& kernel) override {
    for (uint32_t i = 0; i < kernel.batch.count; ++i) kernel(i);
  }
  void run(const fusion::detail::AnyModule& code, const fusion::detail::Batch& batch) override {
    code.run_as_kernel(batch);
  }
  void run(const fusion::detail::AnyAggregator& code,
           const fusion::detail::Reduction& reduction) override {
    code.run_as_kernel(reduction);
  }
  uint32_t run(const Sorting& s) override {
    std::vector<std::pair<uint64_t, uint32_t>> pairs(s.count);
    for (uint32_t i = 0; i < s.count; ++i) pairs[i] = {s.addresses[i], s.points[i]};
    std::ranges::sort(pairs);
    uint32_t runs = 0;
    for (uint32_t i = 0; i < s.count; ++i) {
      std::tie(s.sorted_addresses[i], s.sorted_points[i]) = pairs[i];
      if (i == 0 || pairs[i].first != pairs[i - 1].first) s.run_lengths[runs++] = 0;
      s.run_addresses[runs - 1] = pairs[i].first;
      ++s.run_lengths[runs - 1];
    }
    return runs;
  }

 private:
  std::array<std::vector<std::byte>, kBuffers> buffers_;
};

// Each point writes to all voxels near it, so that the order of the tasks shows.
struct Smear {
  std::string query() const { return "SELECT * FROM AROUND($1, $2, $3, 0.2) WHERE IS_SET('x')"; }
  void operator()(Inputs<X, Y, Z> in, DataSet<Reads<>, Writes<Temp>> voxels) const {
    voxels.each(
        {in.get<X>(), in.get<Y>(), in.get<Z>()},
        [&](const Voxel&, const Reads<>&, Writes<Temp>& out) { out.set<Temp>(in.get<Z>()); });
  }
};

// A depth camera, two clouds and a thermal camera, of odd sizes and with bad points among them.
class FusionSameness : public testing::Test {
 protected:
  FusionSameness() {
    catalog_.add_module<Smear>("smear");
    setup_.grid = {0.1F, {45, 50, 30}, {-2, -2.5, -0.3F}};
    setup_.devices[0].farthest = 5;
    setup_.devices[3].images = true;
    use_means(setup_, {"x", "z", "temp"});
    camera::render({{{{0, 0, 0.5}, 0.5}}, {{{-3, -3, 0}, {3, 3, 2.5}}}}, kSensor, kPose, 1, depth_);
    std::mt19937 random(2);
    std::normal_distribution<float> spread(0, 1);
    std::vector<std::vector<double>> rows(3001);
    for (auto& row : rows) {
      row = {spread(random), spread(random), spread(random) / 3, 1, 30 + 5 * spread(random)};
      if (random() % 50 == 0) row[random() % 3] = random() % 2 == 0 ? NAN : INFINITY;
      if (random() % 50 == 0) row[4] = NAN;
      points_.push_back(
          {static_cast<float>(row[1]), static_cast<float>(row[0]), static_cast<float>(row[2])});
    }
    cloud_ = cloud_of(rows, {{"pad", FieldType::kUInt8}, {"temp"}});
    for (float& celsius : heat_) celsius = 30 + 5 * spread(random);
  }

  struct Result {
    std::vector<std::byte> map;
    std::vector<uint64_t> counts;
    bool operator==(const Result&) const = default;
  };

  template <class AnyEngine>
  Result run(AnyEngine& engine, int cycles = 2) {
    const DepthView depth{std::as_bytes(std::span(depth_)), kSensor.size,
                          kSensor.size.width * size_t{2}, DepthView::Format::kCounts16, 0.001};
    const CloudView heat{std::as_bytes(std::span(heat_)), 4, {{"temp", FieldType::kFloat}}};
    for (int cycle = 0; cycle < cycles; ++cycle) {
      const Transform moved{.origin = {0.25F * cycle, 0, 0}};
      EXPECT_TRUE(
          engine.submit(0, Frame::depth_image(depth, kSensor.intrinsics, kPose.transform()), {}));
      EXPECT_TRUE(engine.submit(1, Frame::cloud(cloud_.view(), moved), {}));
      EXPECT_TRUE(engine.submit(2, Frame::cloud(CloudView::of(points_)), {}));
      EXPECT_TRUE(engine.submit(
          3, Frame::image(heat, kSensor.size, kSensor.intrinsics, kPose.transform()), {}));
      engine.cycle({});
    }
    Result result{bytes_of(engine.map()),
                  {engine.status().not_finite, engine.status().over_budget}};
    for (const DeviceStatus& d : engine.status().devices) {
      result.counts.insert(result.counts.end(), {d.no_reading, d.not_finite, d.outside});
    }
    return result;
  }

  Result run_on(int threads) {
    setup_.resources.threads = threads;
    Engine engine(setup_, catalog_);
    return run(engine);
  }

  static constexpr camera::Sensor kSensor{{101, 53}, {60, 60, 50.2, 26.1}, 1000, 0.002};
  static inline const camera::Pose kPose = camera::look_at({2, 1, 1.5}, {0, 0, 0.5});

  Catalog catalog_ = Catalog::standard();
  fusion::Setup setup_ =
      small_setup(4, {{"xyz", "", {"0", "1", "2"}},
                      {"count", "", {"0", "1", "2"}},
                      {"vote", "", {"0", "1"}},
                      {"thermal", "", {"1", "3"}},
                      {"feature", "", {"1"}, {{"bit", "2"}, {"min", "33"}}, {"temp"}},
                      {.module = "smear", .devices = {"1"}, .writes = {"smeared"}},
                      {"thermal_filter"}});
  std::vector<uint16_t> depth_ = std::vector<uint16_t>(kSensor.size.pixels());
  std::vector<float> heat_ = std::vector<float>(kSensor.size.pixels());
  Cloud cloud_;
  std::vector<Vec3> points_;
};

TEST_F(FusionSameness, WithAPlainLoop) {
  fusion::Setup setup = small_setup(1, {{"xyz", "", {"0"}}});
  setup.grid = setup_.grid;
  use_means(setup, {"x"});
  Engine engine(setup);
  engine.submit(0, Frame::cloud(CloudView::of(points_)), {});
  engine.cycle({});
  std::map<std::array<int, 3>, std::vector<Vec3>> voxels;
  for (const Vec3& point : points_) {
    if (Cell c{}; setup.grid.locate(point, c)) voxels[{c.x, c.y, c.z}].push_back(point);
  }
  ASSERT_EQ(engine.map().voxels, voxels.size());
  for (const auto& [cell, points] : voxels) {
    double sum = 0;
    for (const Vec3& point : points) sum += point.x;
    ASSERT_EQ(value_at(engine.map(), "x", points[0]), static_cast<float>(sum / points.size()));
    ASSERT_EQ(value_at(engine.map(), "y", points[0]), points.back().y);
  }
}

TEST_F(FusionSameness, OnAnyNumberOfThreads) {
  for (const int keep : {1, 5}) {
    setup_.keep = keep;
    const Result expected = run_on(1);
    EXPECT_GT(expected.map.size(), 100'000);
    for (const int threads : {2, 3, 7}) EXPECT_TRUE(run_on(threads) == expected) << threads;
  }
}

TEST_F(FusionSameness, OnAnyVectorUnit) {
  const Result expected = run_on(3);
  for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    EXPECT_TRUE(run_on(3) == expected) << hwy::TargetName(target);
  }
  hwy::SetSupportedTargetsForTest(0);
}

TEST_F(FusionSameness, PastTheBudgetWhichIsReportedAndKept) {
  // With the first, blocks run out. With the second, rows do.
  for (const auto& [memory, voxel] : {std::pair(400'000, 0.03F), std::pair(400'000, 0.1F)}) {
    setup_.resources.memory = memory;
    setup_.grid = Grid::centred(voxel, 128);
    const Result expected = run_on(1);
    EXPECT_GT(expected.counts[1], 100);
    for (const int threads : {2, 5}) EXPECT_TRUE(run_on(threads) == expected) << threads;
  }
  Engine engine(setup_, catalog_);
  run(engine);
  EXPECT_LE(engine.status().memory, setup_.resources.memory);
  const MapView& map = engine.map();
  EXPECT_GT(map.voxels, 500);
  map.each([&](Cell cell, uint32_t row) {
    ASSERT_NEAR(map.field("x")->value(row), map.grid.centre(cell).x, 0.0501);
  });

  depth_.assign(depth_.size(), 0);
  points_.resize(10);
  cloud_.bytes.clear();
  EXPECT_EQ(run(engine).counts[1], 0) << "it recovers once there is room";

  setup_.resources.memory = 1000;
  EXPECT_THROW(Engine(setup_, catalog_), std::invalid_argument);
}

TEST_F(FusionSameness, WithTheGpusCodeOnTheCpu) {
  EngineCore engine(setup_, catalog_, std::make_unique<LoopMachine>());
  EXPECT_THAT(engine.status().on_gpu,
              testing::ElementsAre("xyz", "count", "vote", "thermal", "feature"));
  EXPECT_TRUE(run(engine) == run_on(2));
}

TEST_F(FusionSameness, OnAGpu) {
  setup_.resources.backend = Backend::kCuda;
  if (const std::string reason = why_no_gpu(); !reason.empty()) {
    EXPECT_THROW(Engine(setup_, catalog_), std::runtime_error);
    GTEST_SKIP() << reason;
  }
  PinnedMemory pinned;
  pinned.add(cloud_.bytes);
  Engine engine(setup_, catalog_);
  EXPECT_EQ(engine.status().on_gpu.size(), 5);
  const Result result = run(engine);
  setup_.resources.backend = Backend::kCpu;
  EXPECT_TRUE(result == run_on(2));
}

}  // namespace
}  // namespace sinew::test
