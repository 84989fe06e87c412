// The TSDF: its values, what it reports, and that all ways of computing it agree.
#include <hwy/targets.h>
#include <sinew/fusion/distance_field.h>

#include <map>
#include <set>

#include "components/fusion/base/gpu.h"
#include "components/fusion/surface/projection.h"
#include "tests/fusion/surface/shots.h"
#include "tests/harness/allocations.h"

namespace sinew::fusion {
namespace {

using Format = DepthView::Format;

// Its sides are no whole numbers of blocks, and cut through the room below.
constexpr Grid kOddGrid{0.05F, {45, 37, 29}, {-1.2F, -0.9F, -0.7F}};

// From inside the grid and outside it, with noise, in both formats, and with every kind of hole.
std::vector<Shot> awkward_shots() {
  const camera::Scene room{{{{0.1, 0, 0}, 0.3}}, {{{-1, -2, -0.6}, {3, 2, 2}}}};
  camera::Sensor sensor = kSmallSensor;
  sensor.noise = 0.005;
  std::vector<Shot> shots = shots_around(room, 3, 0.8, {0, 0, 0.1}, sensor);
  shots.emplace_back(room, camera::look_at({2.5, 1.5, 1}, {}), sensor);
  shots.emplace_back(room, camera::look_at({-0.8, 0.1, 0}, {0, 1, -0.3}), sensor);
  shots[1].repack(Format::kCounts16);
  shots[2].repack(Format::kMetres32);
  const std::array odd{NAN, -NAN, INFINITY, -INFINITY, 0.0F, -0.0F, -1.0F, 1e-40F, 3e38F};
  for (size_t i = 0; i < 2000; ++i) shots[2].set(i * 31 % 157, i * 17 % 121, odd[i % odd.size()]);
  return shots;
}

// What the GPU's kernels do, in loops, and for every block whether it is in view or not.
class PlainTsdf {
 public:
  explicit PlainTsdf(const TsdfOptions& options) : options_(options) {}

  TsdfReport integrate(const DepthFrame& frame) {
    const Projection view(options_, frame);
    const std::byte* image = frame.depth.bytes.data();
    TsdfReport report;
    std::vector<uint32_t> anchors;
    for (uint32_t pixel = 0; pixel < view.width * view.height; ++pixel) {
      const uint32_t anchor = view.anchor(image, pixel % view.width, pixel / view.width);
      anchors.push_back(anchor);
      report.hits += anchor < kEmptyPixel;
      report.no_reading += anchor == kEmptyPixel;
      report.invalid += anchor == kInvalidPixel;
      report.past_range += anchor == kFarPixel;
      report.outside += anchor == kOutsidePixel;
      if (anchor < kEmptyPixel && is_new_anchor(anchors.data(), view.width, pixel)) want(anchor);
    }
    changed.clear();
    for (auto& [key, voxels] : blocks) {
      for (uint32_t i = 0; i < kBlockVoxels; ++i) {
        if (view.update(image, key, i, voxels.tsdf[i], voxels.weight[i])) changed.insert(key);
      }
    }
    std::erase_if(blocks,
                  [](const auto& block) { return std::ranges::max(block.second.weight) == 0; });
    return report;
  }

  std::map<uint32_t, TsdfBlock> blocks;
  std::set<uint32_t> changed;

 private:
  void want(uint32_t anchor) {
    const int32_t span = blocks_around(options_.truncation);
    const Cell at = cell_in_block(anchor, 0);
    for (int32_t i = 0; i < span * span * span; ++i) {
      blocks.try_emplace(block_key({(at.x + 8 * (i % span - span / 2)) & 8191,
                                    (at.y + 8 * (i / span % span - span / 2)) & 8191,
                                    (at.z + 8 * (i / span / span - span / 2)) & 8191}));
    }
  }

  TsdfOptions options_;
};

std::array<uint64_t, 5> counts_of(const TsdfReport& r) {
  return {r.hits, r.no_reading, r.invalid, r.past_range, r.outside};
}

void expect_as_plain(TsdfOptions options) {
  options.range = 2.5;
  options.max_weight = 2;
  PlainTsdf plain(options);
  Tsdf tsdf(options);
  for (const Shot& shot : awkward_shots()) {
    const TsdfReport report = tsdf.integrate(shot.frame);
    EXPECT_EQ(counts_of(report), counts_of(plain.integrate(shot.frame)));
    EXPECT_THAT(plain.changed, testing::UnorderedElementsAreArray(report.changed));
  }
  const Map map = map_of(tsdf);
  const MapView& view = map.view();
  ASSERT_GT(view.voxels, 5000);
  ASSERT_EQ(view.blocks.size(), plain.blocks.size());
  for (const auto& [key, voxels] : plain.blocks) {
    BlockSpace space;
    for (uint32_t i = 0; i < kBlockVoxels; ++i) {
      const uint32_t row = view.row(cell_in_block(key, i));
      ASSERT_EQ(row != kNoRow, voxels.weight[i] > 0);
      if (row == kNoRow) continue;
      ASSERT_EQ(view.fields[0].value(row), voxels.tsdf[i]);
      ASSERT_EQ(view.fields[1].value(row), voxels.weight[i]);
      space.seen[i / 64] |= uint64_t{1} << i % 64;
      space.solid[i / 64] |= uint64_t{voxels.tsdf[i] <= view.grid.voxel / 2} << i % 64;
    }
    EXPECT_EQ(tsdf.block_space(key), space);
  }
}

TEST(Tsdf, EveryVectorUnitGivesTheBitsOfTheKernelsCode) {
  for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    expect_as_plain(cpu_options(kOddGrid));
  }
  hwy::SetSupportedTargetsForTest(0);
}

TEST(Tsdf, SoDoesAWiderBandAtTheLargestGridsUpperCorner) {
  TsdfOptions options = cpu_options(Grid::centred(0.05F, kMaxGridSide, {-204, -204, -204.5}));
  options.truncation = 6;
  expect_as_plain(options);
}

TEST(Tsdf, TheGpuGivesTheBitsOfTheCpu) {
  if (const std::string reason = why_no_gpu(); !reason.empty()) GTEST_SKIP() << reason;
  TsdfOptions options = cpu_options(kOddGrid);
  const std::vector<Shot> shots = awkward_shots();
  const Map half = fuse_shots(options, std::span(shots).first(2));
  const Map whole = fuse_shots(options, shots);
  options.resources.backend = Backend::kCuda;
  expect_as_plain(options);
  Tsdf resumed(options, half.view());
  EXPECT_TRUE(resumed.on_gpu());
  for (const Shot& shot : std::span(shots).subspan(2)) resumed.integrate(shot.frame);
  EXPECT_TRUE(same_bytes(map_of(resumed), whole));
}

TEST(Tsdf, AnyNumberOfThreadsGivesTheSameBytesEvenPastTheBudget) {
  const std::vector<Shot> shots = awkward_shots();
  for (const size_t memory : {size_t{1} << 30, size_t{200'000}}) {
    TsdfOptions options = cpu_options(kOddGrid);
    options.resources.memory = memory;
    const Map alone = fuse_shots(options, shots);
    for (const int threads : {2, 7}) {
      options.resources.threads = threads;
      EXPECT_TRUE(same_bytes(fuse_shots(options, shots), alone)) << threads << ", " << memory;
    }
  }
}

// Along the x axis, from the origin.
Shot shot_ahead(const camera::Scene& scene, const camera::Sensor& sensor = kSmallSensor) {
  return {scene, camera::look_at({}, {1, 0, 0}), sensor};
}

camera::Box wall_at(double x) { return {{x, -9, -9}, {x + 1, 9, 9}}; }

double value_at(const Map& map, const char* field, Vec3 point) {
  const uint32_t row = map.view().row(point);
  return row == kNoRow ? NAN : map.view().field(field)->value(row);
}

TEST(Tsdf, HoldsTheTrueDistanceToAWallThroughoutTheBand) {
  for (const float truncation : {1.0F, 4.0F, 5.0F, 8.0F, 16.0F}) {
    for (const double wall : {1.003, 1.039, 1.041, 1.077, 1.119, 1.121}) {
      TsdfOptions options = cpu_options(Grid::centred(0.02F));
      options.truncation = truncation;
      const Shot shot = shot_ahead({{}, {wall_at(wall)}});
      const Map map = fuse_shots(options, {&shot, 1});
      for (int cell = 20; cell < 90; ++cell) {
        const float x = 0.02F * cell + 0.01F;
        const double found = value_at(map, "tsdf", {x, 0.1F, -0.05F});
        if (x - wall > 0.02 * truncation) {
          EXPECT_TRUE(std::isnan(found)) << "behind " << wall << " at " << x;
        } else if (wall - x < 0.02 * truncation || !std::isnan(found)) {
          EXPECT_NEAR(found, std::min(wall - x, 0.02 * truncation), 2e-4) << wall << " at " << x;
        }
      }
    }
  }
}

TEST(Tsdf, AveragesFramesUpToTheWeightsCap) {
  TsdfOptions options = cpu_options(Grid::centred(0.02F));
  options.max_weight = 2;
  Tsdf tsdf(options);
  for (const double wall : {1.0, 1.02, 1.04, 1.06})
    tsdf.integrate(shot_ahead({{}, {wall_at(wall)}}).frame);
  const Map map = map_of(tsdf);
  EXPECT_NEAR(value_at(map, "tsdf", {1.01F, 0, 0}), (2 * 0.01 + 0.05) / 3, 1e-4);
  EXPECT_EQ(value_at(map, "weight", {1.01F, 0, 0}), 2);
}

bool is_solid_at(const Tsdf& tsdf, Vec3 point) {
  Cell cell{};
  EXPECT_TRUE(tsdf.grid().locate(point, cell));
  const uint32_t i = index_in_block(cell);
  return (tsdf.block_space(block_key(cell)).solid[i / 64] >> i % 64 & 1) != 0;
}

TEST(Tsdf, WhatHasGoneFadesThoughNoReadingIsNearIt) {
  Tsdf tsdf(cpu_options(Grid::centred(0.02F)));
  tsdf.integrate(shot_ahead({{{{1, 0, 0}, 0.2}}, {wall_at(3)}}).frame);
  EXPECT_TRUE(is_solid_at(tsdf, {0.83F, 0, 0}));
  tsdf.integrate(shot_ahead({{}, {wall_at(3)}}).frame);
  EXPECT_FALSE(is_solid_at(tsdf, {0.83F, 0, 0}));
  EXPECT_TRUE(is_solid_at(tsdf, {3.01F, 0, 0}));
  EXPECT_EQ(tsdf.block_space(0), BlockSpace{});
}

TEST(Tsdf, ItsChangesKeepADistanceFieldInStep) {
  const Grid grid = Grid::centred(0.02F, 80);
  const DistanceOptions box{.grid = grid,
                            .lowest = {-1, -1, -1},
                            .highest = {1, 1, 1},
                            .unseen_is_free = true,
                            .resources = {.threads = 1}};
  Tsdf tsdf(cpu_options(grid));
  DistanceField stepwise(box);
  for (const Shot& shot : shots_around({{{{}, 0.3}}}, 12, 1.2)) {
    stepwise.update(tsdf, tsdf.integrate(shot.frame).changed);
  }
  DistanceField at_once(box);
  at_once.update(tsdf);
  EXPECT_TRUE(std::ranges::equal(stepwise.view().bytes(), at_once.view().bytes()));
  for (const Vec3 p :
       {Vec3{0.7F, 0, 0}, {-0.3F, 0.3F, 0.1F}, {0.5F, -0.5F, -0.6F}, {0, 0, 0.29F}}) {
    EXPECT_NEAR(stepwise.view().sample(p).distance, std::sqrt(dot(p, p)) - 0.3, 0.03);
  }
}

TEST(Tsdf, KeepsAThingThatOnePixelSees) {
  for (const size_t column : {0, 15, 16, 77, 156}) {
    Shot shot = shot_ahead({});
    shot.repack(Format::kMetres32);
    shot.set(column, 61, 3);
    Tsdf tsdf(cpu_options(Grid::centred(0.02F)));
    EXPECT_EQ(tsdf.integrate(shot.frame).hits, 1);
    const Map map = map_of(tsdf);
    uint32_t behind = 0;
    map.view().each([&](Cell, uint32_t row) { behind += map.view().fields[0].value(row) < 0; });
    EXPECT_GE(behind, 3) << column;
  }
}

TEST(Tsdf, CountsEachKindOfUnusedPixel) {
  Shot shot = shot_ahead({{}, {wall_at(0.5)}});
  shot.repack(Format::kMetres32);
  const std::array odd{0.0F, NAN, -1.0F, 4.001F, INFINITY, 9.0F, 4.0F, 2.0F, 3.0F, 1.5F};
  for (size_t i = 0; i < odd.size(); ++i) shot.set(156 - 17 * i, i, odd[i]);
  Tsdf tsdf(cpu_options(Grid::centred(0.02F, 100)));
  EXPECT_THAT(counts_of(tsdf.integrate(shot.frame)),
              testing::ElementsAre(157 * 121 - 10, 1, 2, 3, 4));
}

TEST(Tsdf, AFullMapKeepsTheNearestBlocksAndGoesOnUpdatingThem) {
  TsdfOptions options = cpu_options(Grid::centred(0.02F));
  options.resources.memory = 300'000;
  Tsdf tsdf(options);
  const Shot shot = shot_ahead({{{{1, 0, 0}, 0.1}}, {wall_at(3)}});
  const uint32_t left_out = tsdf.integrate(shot.frame).blocks_left_out;
  EXPECT_GT(left_out, 100);
  EXPECT_EQ(tsdf.integrate(shot.frame).blocks_left_out, left_out);
  EXPECT_THAT(tsdf.memory(), testing::AllOf(testing::Gt(295'000), testing::Le(300'000)));
  const Map map = map_of(tsdf);
  EXPECT_EQ(value_at(map, "weight", {0.91F, 0, 0}), 2);
  EXPECT_TRUE(std::isnan(value_at(map, "weight", {3, 1.4F, 1})));
  EXPECT_FALSE(tsdf.pack([](size_t) { return std::span<std::byte>(); }));
}

TEST(Tsdf, RefusesAFlawedFrameAndStaysAsItWas) {
  const Shot shot = shot_ahead({{}, {wall_at(1)}});
  Tsdf tsdf(cpu_options(kOddGrid));
  tsdf.integrate(shot.frame);
  const Map before = map_of(tsdf);
  const auto with = [&](void (*spoil)(DepthFrame&)) {
    DepthFrame frame = shot.frame;
    spoil(frame);
    return [&tsdf, frame] { tsdf.integrate(frame); };
  };
  EXPECT_THAT(with([](DepthFrame& f) { f.world_from_camera.origin.y = NAN; }), is_refused("pose"));
  EXPECT_THAT(with([](DepthFrame& f) { f.intrinsics.fx = 0; }), is_refused("intrinsics"));
  EXPECT_THAT(with([](DepthFrame& f) { ++f.depth.size.height; }), is_refused("fewer bytes"));
  EXPECT_THAT(
      with([](DepthFrame& f) { f.depth = {f.depth.bytes, {1, 18000}, 2, Format::kCounts16, 1}; }),
      is_refused("16384"));
  with([](DepthFrame& f) { f.world_from_camera.origin.y = 1e14F; })();
  EXPECT_TRUE(same_bytes(map_of(tsdf), before));
}

TEST(Tsdf, RefusesFlawedOptions) {
  const auto with = [](const TsdfOptions& options) { return [options] { Tsdf{options}; }; };
  EXPECT_THAT(with({}), is_refused("voxel's edge"));
  EXPECT_THAT(with({.grid = kOddGrid, .truncation = 0.08F}), is_refused("1 to 16 voxels"));
  EXPECT_THAT(with({.grid = kOddGrid, .range = NAN}), is_refused("range"));
  EXPECT_THAT(with({.grid = kOddGrid, .max_weight = 0}), is_refused("weight"));
  EXPECT_THAT(with({.grid = kOddGrid, .resources = {.memory = 100}}), is_refused("budget"));
}

TEST(Tsdf, GoesOnFromAPackedMapAsIfItHadNeverStopped) {
  const std::vector<Shot> shots = awkward_shots();
  const Map half = fuse_shots(cpu_options(kOddGrid), std::span(shots).first(2));
  Tsdf whole(cpu_options(kOddGrid));
  Tsdf resumed(cpu_options({}), half.view());
  for (size_t i = 0; i < shots.size(); ++i) {
    whole.integrate(shots[i].frame);
    if (i >= 2) resumed.integrate(shots[i].frame);
  }
  EXPECT_TRUE(same_bytes(map_of(resumed), map_of(whole)));
  for (const MapBlock& block : half.view().blocks) {
    EXPECT_EQ(resumed.block_space(block.key), whole.block_space(block.key));
  }

  MapView other = half.view();
  TsdfOptions options = cpu_options({});
  const auto resume = [&] { Tsdf(options, other); };
  std::swap(other.fields[0].name, other.fields[1].name);
  EXPECT_THAT(resume, is_refused("none of a TSDF's"));
  options.resources.memory = 10'000;
  EXPECT_THAT(resume, is_refused("needs a memory budget of"));
  other.fields.pop_back();
  EXPECT_THAT(resume, is_refused("no float field tsdf"));
}

TEST(Tsdf, AllocatesNothingOnceWarm) {
  const std::vector<Shot> shots = awkward_shots();
  Tsdf tsdf(cpu_options(kOddGrid, 2));
  const auto pass = [&] {
    for (const Shot& shot : shots) tsdf.integrate(shot.frame);
  };
  pass();
  pass();
  const auto before = test::allocations();
  pass();
  EXPECT_EQ(test::allocations(), before);
}

}  // namespace
}  // namespace sinew::fusion
