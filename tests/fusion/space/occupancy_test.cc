#include <sinew/fusion/scql.h>

#include <filesystem>
#include <map>
#include <set>

#include "components/camera/depth_source.h"
#include "components/cloud/depth_to_points.h"
#include "tests/fusion/space/spaces.h"
#include "tests/harness/allocations.h"

namespace sinew::fusion {
namespace {

// It has parts of blocks at its upper faces, and cuts off some of the room.
constexpr Grid kRoomGrid{0.05F, {61, 59, 43}, {-1.611F, -1.507F, -1.013F}};
constexpr auto kMetres = DepthView::Format::kMetres32;

enum class Voxel { kUnseen, kFree, kSolid };

Voxel voxel_at(const Occupancy& map, Cell cell) {
  const std::optional<float> p = map.probability(cell);
  return !p ? Voxel::kUnseen : *p < 0.5F ? Voxel::kFree : Voxel::kSolid;
}

Voxel voxel_at(const Occupancy& map, Vec3 point) {
  Cell cell{};
  return map.grid().locate(point, cell) ? voxel_at(map, cell) : Voxel::kUnseen;
}

std::vector<Vec3> points_in(const DepthFrame& frame, uint32_t step = 1) {
  std::vector<Vec3> points(cloud::count_points(frame.depth, step));
  cloud::to_points(frame.depth, frame.intrinsics, step, points);
  return points;
}

// From the origin along z, with each pixel at one depth.
Shot flat_shot(float metres) {
  Shot shot({}, {});
  shot.repack(kMetres);
  each_cell({157, 121, 1}, [&](Cell pixel) { shot.set(pixel.x, pixel.y, metres); });
  return shot;
}

// The rule for one frame, in plain code. It judges only what rounding cannot decide.
void expect_the_rule(const Shot& shot, const std::vector<uint16_t>& counts,
                     const OccupancyOptions& options) {
  constexpr float kRounding = 3e-4F;
  const DepthFrame& frame = shot.frame;
  const Grid& grid = options.grid;
  Occupancy map(options);
  const OccupancyReport report = map.integrate(frame);

  OccupancyReport expected;
  std::set<uint64_t> may_be_hit;
  const auto name = [](Cell c) { return uint64_t{block_key(c)} << 9 | index_in_block(c); };
  for (const Vec3 point : points_in(frame)) {
    const float past = std::sqrt(dot(point, point)) - options.range;
    const Vec3 p = frame.world_from_camera(point);
    Cell low{}, high{};
    ++(past > 0 ? expected.past_range : grid.locate(p, low) ? expected.hits : expected.outside);
    if (past > kRounding) continue;
    const Vec3 off{kRounding, kRounding, kRounding};
    if (grid.locate(p - off, low) && grid.locate(p + off, high) && low == high) {
      ASSERT_TRUE(past > -kRounding || voxel_at(map, low) == Voxel::kSolid);
      may_be_hit.insert(name(low));
      continue;
    }
    each_cell({2, 2, 2}, [&](Cell c) {
      if (grid.locate(p + 2 * kRounding * Vec3{c.x - 0.5F, c.y - 0.5F, c.z - 0.5F}, low))
        may_be_hit.insert(name(low));
    });
  }
  EXPECT_NEAR(report.hits, expected.hits, 3);
  EXPECT_NEAR(report.outside, expected.outside, 3);
  EXPECT_EQ(report.no_reading, std::ranges::count(counts, 0));
  EXPECT_EQ(report.hits + report.outside + report.past_range + report.no_reading, counts.size());

  const Transform camera_from_world = frame.world_from_camera.inverse();
  const Vec3 axis = frame.world_from_camera.z;
  const float half_depth =
      grid.voxel / 2 * (std::abs(axis.x) + std::abs(axis.y) + std::abs(axis.z));
  size_t free = 0;
  each_cell(grid.size, [&](Cell c) {
    const Voxel voxel = voxel_at(map, c);
    if (voxel == Voxel::kSolid) {
      ASSERT_TRUE(may_be_hit.contains(name(c)));
      return;
    }
    const Vec3 p = camera_from_world(grid.centre(c));
    const double u = frame.intrinsics.fx * p.x / p.z + frame.intrinsics.cx;
    const double v = frame.intrinsics.fy * p.y / p.z + frame.intrinsics.cy;
    if (std::abs(std::remainder(u, 1)) < 0.01 || std::abs(std::remainder(v, 1)) < 0.01) return;
    double room = -1;
    if (p.z > 0 && u > 0 && v > 0 && u < 156 && v < 120) {
      const uint16_t* four = &counts[157 * static_cast<int>(v) + static_cast<int>(u)];
      room =
          std::min(std::min({four[0], four[1], four[157], four[158]}) / 5000.0F - p.z - half_depth,
                   options.range - std::sqrt(dot(p, p)));
    }
    if (std::abs(room) < kRounding) return;
    ASSERT_EQ(voxel == Voxel::kFree, room > 0) << c.x << " " << c.y << " " << c.z;
    free += room > 0;
  });
  EXPECT_GT(free, 500);
}

TEST(Occupancy, FollowsItsRuleForEachPixelAndVoxel) {
  camera::Sensor noisy = kSmallSensor;
  noisy.noise = 0.004;
  // The second range lies wholly in its grid, and the last two cameras are outside theirs.
  const OccupancyOptions cases[]{on_one_thread(kRoomGrid, 2.4F),
                                 on_one_thread(Grid::centred(0.05F, 54, {0.7F, 0.2F, 0.3F}), 1.2F),
                                 on_one_thread(kRoomGrid), on_one_thread(kRoomGrid, 2)};
  const camera::Vector eyes[]{{1.2, -0.7, 0.4}, {0.7, 0.2, 0.3}, {-0.9, 1.1, 1.2}, {0.3, 1, -1.3}};
  for (size_t i = 0; i < std::size(cases); ++i) {
    SCOPED_TRACE(i);
    Shot shot(kRoom, camera::look_at(eyes[i], {0, i == 1 ? 0.9 : 0, 0}), noisy);
    for (size_t hole = 0; hole < shot.bytes.size(); hole += 2 * 37)
      std::memset(&shot.bytes[hole], 0, 2);
    std::vector<uint16_t> counts(noisy.size.pixels());
    std::memcpy(counts.data(), shot.bytes.data(), shot.bytes.size());
    shot.repack(i % 2 == 0 ? DepthView::Format::kCounts16 : kMetres);
    expect_the_rule(shot, counts, cases[i]);
  }
}

TEST(Occupancy, NothingBehindASurfaceBecomesFree) {
  Occupancy of_images(on_one_thread(kRoomGrid));
  Occupancy of_rays(on_one_thread(kRoomGrid));
  for (const Shot& shot : shots_around(kRoom, 24, 1.2)) {
    of_images.integrate(shot.frame);
    of_rays.integrate(points_in(shot.frame), shot.frame.world_from_camera);
  }
  each_cell(kRoomGrid.size, [&](Cell c) {
    const Vec3 p = kRoomGrid.centre(c);
    const double voxels = distance_in_room(p) / kRoomGrid.voxel;
    ASSERT_TRUE(voxels > 0 || voxel_at(of_images, c) != Voxel::kFree);
    for (const Occupancy* map : {&of_images, &of_rays}) {
      const Voxel voxel = voxel_at(*map, c);
      ASSERT_TRUE(voxels > -0.88 || voxel == Voxel::kUnseen);
      ASSERT_TRUE(voxels < 0.88 || voxel != Voxel::kSolid);
      ASSERT_TRUE(voxels < 2 || dot(p, p) > 0.6F || voxel == Voxel::kFree);
    }
  });
}

TEST(Occupancy, KeepsAWireOfOnePixel) {
  Shot shot = flat_shot(3.02F);
  for (size_t row = 0; row < 121; ++row) shot.set(90, row, 1.01F);
  shot.set(20, 63, 0.52F);
  Occupancy of_image(on_one_thread(Grid::centred(0.05F)));
  Occupancy of_rays(on_one_thread(Grid::centred(0.05F)));
  const std::vector<Vec3> points = points_in(shot.frame);
  of_image.integrate(shot.frame);
  of_rays.integrate(points, {});
  size_t near_ones = 0;
  for (const Vec3 p : points) {
    if (p.z > 2) continue;
    ++near_ones;
    EXPECT_EQ(voxel_at(of_image, p), Voxel::kSolid);
    EXPECT_EQ(voxel_at(of_rays, p), Voxel::kSolid);
  }
  EXPECT_EQ(near_ones, 122);
  EXPECT_EQ(voxel_at(of_image, Vec3{0.21F, 0.01F, 1.01F}), Voxel::kFree);
}

TEST(Occupancy, WhatIsNoReadingCarvesNothingAndAFarOneCarvesUpToTheRange) {
  for (const bool as_points : {false, true}) {
    Occupancy map(on_one_thread(Grid::centred(0.1F), 2));
    const auto show = [&](float metres) {
      return as_points
                 ? map.integrate(
                       std::vector(157 * 121, Vec3{0, 0, std::abs(metres) == 1 ? 0 : metres}), {})
                 : map.integrate(flat_shot(metres).frame);
    };
    for (const float none : {0.0F, -1.0F, NAN, INFINITY, -INFINITY, 1e30F}) {
      EXPECT_EQ(show(none).no_reading, 157 * 121);
      EXPECT_EQ(map.memory(), 0);
    }
    EXPECT_EQ(show(900).past_range, 157 * 121);
    EXPECT_EQ(voxel_at(map, Vec3{0.05F, 0.05F, 1.85F}), Voxel::kFree);
    EXPECT_EQ(voxel_at(map, Vec3{0.05F, 0.05F, 2.05F}), Voxel::kUnseen);
    EXPECT_EQ(voxel_at(map, Vec3{0.05F, 0.05F, -0.15F}), Voxel::kUnseen);
  }
}

TEST(Occupancy, ARayMissesExactlyTheVoxelsOnItsWay) {
  const Grid grid{1, {8, 8, 8}};
  Occupancy map(on_one_thread(grid, 100));
  // It starts outside, and its second point ends outside.
  const OccupancyReport report =
      map.integrate(std::vector<Vec3>{{4, 2, 0}, {20, 0, 0}}, {.origin = {-0.5F, 0.4F, 2.5F}});
  EXPECT_EQ(report.hits, 1);
  EXPECT_EQ(report.outside, 1);
  std::string picture;
  each_cell({8, 3, 1},
            [&](Cell c) { picture += " .#"[static_cast<int>(voxel_at(map, Cell{c.x, c.y, 2}))]; });
  EXPECT_EQ(picture,
            "........"
            "...     "
            "  .#    ");
  EXPECT_EQ(packed(map).view().voxels, 13);
  const Transform far_off{.origin = {1e14F, 0, 0}};
  EXPECT_EQ(map.integrate(std::vector<Vec3>{{1, 1, 1}}, far_off).outside, 1);
  Shot shot = flat_shot(1);
  shot.frame.world_from_camera = far_off;
  EXPECT_EQ(map.integrate(shot.frame).outside, 157 * 121);
  EXPECT_EQ(packed(map).view().voxels, 13);
}

TEST(Occupancy, AddsClampedLogOddsAsOctoMapDoes) {
  Occupancy map(on_one_thread(Grid::centred(0.1F, 64)));
  const Shot near = flat_shot(1.05F);
  const Shot far = flat_shot(2.05F);
  const auto log_odds_after = [&](const Shot& shot, int frames) {
    for (int i = 0; i < frames; ++i) map.integrate(shot.frame);
    const double p = *map.probability({32, 32, 42});
    return std::log(p / (1 - p));
  };
  EXPECT_NEAR(log_odds_after(near, 1), 0.85, 1e-5);
  EXPECT_NEAR(log_odds_after(far, 1), 0.45, 1e-5);
  EXPECT_NEAR(log_odds_after(near, 20), 3.5, 1e-5);
  EXPECT_NEAR(log_odds_after(far, 8), 0.3, 1e-5);
  EXPECT_NEAR(log_odds_after(far, 20), -2, 1e-5);
  EXPECT_NEAR(log_odds_after(near, 3), 0.55, 1e-5);
}

TEST(Occupancy, ReportsExactlyTheBlocksThatChanged) {
  Occupancy map(on_one_thread(kRoomGrid));
  std::map<uint32_t, BlockSpace> known;
  for (const Shot& shot : shots_around(kRoom, 5, 1.2)) {
    const auto reported = map.integrate(shot.frame).changed;
    std::vector<uint32_t> changed;
    each_cell({8, 8, 6}, [&](Cell block) {
      const uint32_t key = block_key({8 * block.x, 8 * block.y, 8 * block.z});
      if (std::exchange(known[key], map.block_space(key)) != map.block_space(key))
        changed.push_back(key);
    });
    EXPECT_FALSE(changed.empty());
    EXPECT_EQ(std::vector(reported.begin(), reported.end()), changed);
  }
}

TEST(Occupancy, IsTheSameWithAnyThreadsAndVectorUnitEvenOverItsBudget) {
  std::vector<Shot> shots = shots_around(kRoom, 4, 1.2);
  shots[1].repack(kMetres);
  for (const size_t budget : {size_t{1} << 30, size_t{100'000}, size_t{0}}) {
    const auto build = [&](int threads) {
      Occupancy map({.grid = kRoomGrid, .resources = {threads, budget}});
      uint64_t left_out =
          map.integrate(points_in(shots[2].frame, 3), shots[2].frame.world_from_camera)
              .blocks_left_out;
      for (const Shot& shot : shots) left_out += map.integrate(shot.frame).blocks_left_out;
      EXPECT_LE(map.memory(), budget);
      return std::pair(packed(map), left_out);
    };
    const auto first = build(1);
    EXPECT_EQ(first.second > 0, budget <= 100'000);
    on_each_vector_unit([&] {
      const auto other = build(3);
      EXPECT_TRUE(same_bytes(other.first, first.first));
      EXPECT_EQ(other.second, first.second);
    });
  }
}

TEST(Occupancy, ObstaclesGetTheBudgetFirst) {
  const Shot shot = flat_shot(2.05F);
  Occupancy whole(on_one_thread(Grid::centred(0.05F)));
  const size_t blocks = whole.integrate(shot.frame).changed.size();
  Occupancy tight(
      {.grid = whole.grid(), .resources = {.memory = whole.memory() / blocks * (blocks - 9)}});
  EXPECT_EQ(tight.integrate(shot.frame).blocks_left_out, 9);
  const Selector solid = Selector::parse("SELECT * FROM DATASET WHERE 'occupancy' >= 0.5");
  const auto count = [&](const Occupancy& map) {
    return Query(solid, packed(map).view()).each({}, [](Cell, uint32_t) {});
  };
  EXPECT_GT(count(whole), 1000);
  EXPECT_EQ(count(tight), count(whole));
}

TEST(Occupancy, AllocatesNothingOnceWarm) {
  const std::vector<Shot> shots = shots_around(kRoom, 3, 1.2);
  const std::vector<Vec3> points = points_in(shots[0].frame);
  Occupancy map({.grid = kRoomGrid, .resources = {.threads = 2}});
  const auto go_round = [&] {
    for (const Shot& shot : shots) map.integrate(shot.frame);
    map.integrate(points, shots[0].frame.world_from_camera);
  };
  go_round();
  const auto before = test::allocations();
  go_round();
  EXPECT_EQ(test::allocations(), before);
}

TEST(Occupancy, GoesOnFromASavedMapAsIfItHadNeverStopped) {
  const std::vector<Shot> shots = shots_around(kRoom, 12, 1.2);
  Occupancy map(on_one_thread(kRoomGrid));
  for (const Shot& shot : std::span(shots).first(9)) map.integrate(shot.frame);
  const Map saved = packed(map);
  Occupancy resumed(on_one_thread({}), saved.view());
  for (const Shot& shot : std::span(shots).last(3)) {
    EXPECT_TRUE(std::ranges::equal(resumed.integrate(shot.frame).changed,
                                   map.integrate(shot.frame).changed));
  }
  EXPECT_TRUE(same_bytes(packed(resumed), packed(map)));
  EXPECT_FALSE(map.pack([](size_t) { return std::span<std::byte>(); }));

  MapView view = saved.view();
  EXPECT_THAT([&] { Occupancy({.resources = {.memory = 9999}}, view); }, is_refused("budget"));
  const std::vector<float> nans(view.voxels, NAN);
  view.fields[0].values = nans.data();
  EXPECT_THAT([&] { Occupancy({}, view); }, is_refused("not from 0 to 1"));
  view.fields[0].name = "tsdf";
  EXPECT_THAT([&] { Occupancy({}, view); }, is_refused("no field `occupancy`"));
}

TEST(Occupancy, RefusesWhatHasAFlawAndChangesNothing) {
  EXPECT_THAT([] { Occupancy({Grid{}}); }, is_refused("voxel's edge"));
  EXPECT_THAT([] { Occupancy({kRoomGrid, INFINITY}); }, is_refused("2048 voxels"));
  EXPECT_THAT([] { Occupancy({.grid = kRoomGrid, .hit = 1}); }, is_refused("`hit`"));
  EXPECT_THAT([] { Occupancy({.grid = kRoomGrid, .least = NAN}); }, is_refused("`least`"));
  Occupancy map(on_one_thread(kRoomGrid));
  Shot shot = flat_shot(0.5F);
  ++shot.frame.depth.size.height;
  EXPECT_THAT([&] { map.integrate(shot.frame); }, is_refused("fewer bytes"));
  EXPECT_THAT([&] { map.integrate(std::vector<Vec3>{{0, 0, 1}}, {.origin = {NAN, 0, 0}}); },
              is_refused("pose"));
  EXPECT_EQ(map.memory(), 0);
}

TEST(Occupancy, OfRealFramesAgreesWithRayCasting) {
  const char* data = std::getenv("SINEW_DATA");
  const std::string folder = std::string(data != nullptr ? data : "") + "/depth/tum_fr3_cabinet";
  if (!std::filesystem::exists(folder)) GTEST_SKIP() << "SINEW_DATA has no depth/tum_fr3_cabinet";
  const auto source = camera::open_depth_source({.folder = folder});
  Occupancy of_images(on_one_thread(Grid::centred(0.05F)));
  Occupancy of_rays(on_one_thread(Grid::centred(0.05F)));
  std::vector<uint16_t> counts(640 * 480);
  for (size_t i = 0; i < source->frame_count(); i += 4) {
    ASSERT_TRUE(source->read(i, counts));
    const DepthFrame frame{{std::as_bytes(std::span(counts)),
                            {640, 480},
                            1280,
                            DepthView::Format::kCounts16,
                            1 / 5000.0},
                           source->sensor().intrinsics,
                           source->pose(i)->transform()};
    of_images.integrate(frame);
    of_rays.integrate(points_in(frame), frame.world_from_camera);
  }
  double pairs[3][3]{};
  const Map by_rays = packed(of_rays);
  by_rays.view().each([&](Cell c, uint32_t) {
    ++pairs[static_cast<int>(voxel_at(of_rays, c))][static_cast<int>(voxel_at(of_images, c))];
  });
  const auto& [unseen, free, solid] = pairs;
  EXPECT_GT(solid[2], 0.99 * (solid[0] + solid[1] + solid[2]));
  EXPECT_GT(free[1], 0.97 * (free[1] + free[2]));
  EXPECT_GT(free[1], 0.75 * (free[0] + free[1] + free[2]));
}

TEST(Occupancy, TakesTheRobotForNoObstacleAndFreesOnlyWhatIsUnseen) {
  Occupancy map({.grid = kRoomGrid});
  const Shot wall = flat_shot(0.5F);
  const std::array robot{Sphere{{0, 0, 0.5F}, 0.05F}};
  map.set_robot(robot);
  map.integrate(wall.frame);
  EXPECT_EQ(voxel_at(map, Vec3{0.045F, 0, 0.5F}), Voxel::kUnseen);
  EXPECT_EQ(voxel_at(map, Vec3{0.14F, 0, 0.5F}), Voxel::kSolid);

  EXPECT_FALSE(map.assume_free(std::array{Sphere{{0, 0, 0.5F}, 0.2F}}).changed.empty());
  EXPECT_EQ(voxel_at(map, Vec3{0, 0, 0.69F}), Voxel::kFree);
  EXPECT_EQ(voxel_at(map, Vec3{0, 0, 0.76F}), Voxel::kUnseen);
  EXPECT_EQ(voxel_at(map, Vec3{0.14F, 0, 0.5F}), Voxel::kSolid);

  // An obstacle that is known stays when the robot comes near.
  map.set_robot(std::array{Sphere{{0.14F, 0, 0.5F}, 0.01F}});
  for (int frame = 0; frame < 10; ++frame) map.integrate(wall.frame);
  EXPECT_EQ(voxel_at(map, Vec3{0.14F, 0, 0.5F}), Voxel::kSolid);
  EXPECT_EQ(voxel_at(map, Vec3{0, 0, 0.5F}), Voxel::kSolid);
  EXPECT_THROW(map.set_robot(std::array{Sphere{{NAN, 0, 0}, 1}}), std::invalid_argument);
  EXPECT_THROW(map.assume_free(std::array{Sphere{{}, 100}}), std::invalid_argument);
}

}  // namespace
}  // namespace sinew::fusion
