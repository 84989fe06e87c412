// Each step of Ostermann's workcell, against values worked out by hand.
#include <gmock/gmock.h>

#include <random>

#include "components/workcell/fence.h"
#include "components/workcell/intrusions.h"
#include "components/workcell/views.h"
#include "tests/harness/process.h"

namespace sinew::workcell {
namespace {

using testing::HasSubstr;

constexpr camera::Pinhole kMesa{{176, 144}, {200, 200, 87.5, 71.5}};

int count(const Mask& mask) { return std::ranges::count(mask.all, 1); }

Mask mask_of(std::initializer_list<Pixel> pixels) {
  Mask mask(kMesa.size);
  for (const Pixel p : pixels) mask[p] = 1;
  return mask;
}

void expect_near(Vec3d found, Vec3d wanted, double tolerance = 1e-9) {
  EXPECT_LT(norm(found - wanted), tolerance) << found.x << ' ' << found.y << ' ' << found.z;
}

TEST(WorkcellCheck, TheCameraHasItsRangeAndItsView) {
  const Viewpoint view{kMesa};
  EXPECT_NEAR(4 * (view.ray(88, 0).x - view.ray(87, 0).x), 0.02, 1e-12);
  expect_near(4.0 * (view.ray(175.5, 143.5) - view.ray(-0.5, -0.5)), {3.52, 2.88, 0});
  // The depth view ends at the range of 20 MHz.
  EXPECT_EQ(colour_of(299'792'458 / 40e6), (Colour{0, 0, 255}));
}

TEST(WorkcellCheck, TheBackgroundIsFilteredAndBlurred) {
  DepthEstimate two;
  for (const double z : {4.0, 4.1}) two.add(z);
  EXPECT_NEAR(two.depth, 4.04877, 1e-5);
  EXPECT_NEAR(std::sqrt(two.variance), 0.02863, 1e-5);
  DepthEstimate many;
  for (int i = 0; i < 500; ++i) many.add(4);
  EXPECT_NEAR(std::sqrt(many.variance), 0.001789, 1e-6);
  Depths impulse({9, 9});
  impulse[{4, 4}] = 1;
  EXPECT_FLOAT_EQ((blur(impulse, 2)[{4, 4}]), 36.0F / 256);
  EXPECT_EQ(blur(impulse, 0.5).all, impulse.all);
}

TEST(WorkcellCheck, ALonePixelIsSetAndClearedByItsDepth) {
  const Background background{Depths(kMesa.size, 4.12F), Depths(kMesa.size, 3.95F)};
  for (const auto& [z, set, kept] :
       {std::tuple(4.0F, 0, 0), {3.98F, 1, 0}, {3.9F, 1, 1}, {0.0F, 1, 1}}) {
    Depths frame = background.usual;
    frame[{9, 9}] = z;
    Mask marked(kMesa.size);
    Mask plausible;
    mark_intrusions(frame, background, 0.12F, marked);
    clear_implausible(marked, frame, background, plausible);
    EXPECT_EQ(count(marked), set) << z;
    EXPECT_EQ(count(plausible), kept) << z;
  }
}

TEST(WorkcellCheck, NoisePassesTheOffsetInAbout45Pixels) {
  const Background background{Depths(kMesa.size, 4.12F)};
  std::mt19937 random(1);
  Depths frame(kMesa.size);
  Mask marked(kMesa.size);
  double sum = 0;
  for (int i = 0; i < 20; ++i) {
    for (float& z : frame.all) z = std::normal_distribution(4.12, 0.0412)(random);
    mark_intrusions(frame, background, 0.12F, marked);
    sum += count(marked);
  }
  EXPECT_NEAR(sum / 20, 45, 5);
}

TEST(WorkcellCheck, SpikesGoAndTheBaseIsADisc) {
  Mask block(kMesa.size);
  add_disc({9, 9}, 1.5, block);
  Mask cross;
  clear_spikes(block, 4, cross);
  EXPECT_EQ(count(block), 9);
  EXPECT_EQ(cross.all, mask_of({{9, 8}, {8, 9}, {9, 9}, {10, 9}, {9, 10}}).all);
  for (const auto& [row, pixels] : {std::pair(50, 81), {0, 46}}) {
    Mask disc(kMesa.size);
    add_disc({50, row}, 5, disc);
    EXPECT_EQ(count(disc), pixels);
  }
}

TEST(WorkcellCheck, RegionsJoinAtCornersAndHaveNoHoles) {
  RegionFinder finder;
  Mask regions(kMesa.size);
  Mask fork = mask_of({{2, 0}, {1, 1}, {0, 2}, {3, 1}, {4, 2}, {20, 20}});
  EXPECT_EQ(finder.find(fork, 5, regions), 1);
  EXPECT_EQ(count(regions), 5);
  Mask ring = mask_of({{2, 2}});
  for (int i = 0; i < 5; ++i) ring[{i, 0}] = ring[{i, 4}] = ring[{0, i}] = ring[{4, i}] = 1;
  EXPECT_EQ(finder.find(ring, 1, regions), 1);
  EXPECT_EQ(count(regions), 25);
}

TEST(WorkcellCheck, RingsGiveTheSpeed) {
  Raster<uint8_t> rings(kMesa.size);
  count_rings(mask_of({{20, 20}}), 24, rings);
  for (const Pixel p : {Pixel{30, 27}, {10, 27}, {27, 10}, {13, 10}}) EXPECT_EQ(rings[p], 10);
  EXPECT_EQ((rings[{100, 20}]), 24);
  for (const auto& [d, speed] : {std::pair(10, 0.5), {5, 0}, {14, 0.9}, {15, 1}})
    EXPECT_DOUBLE_EQ(speed_for_rings(d), speed);
}

TEST(WorkcellCheck, ThreeMarkersGiveTheCamerasPose) {
  const Transformd pose =
      calibrate(
          {{{0, 0, 4.12}, {1, 0, 0}}, {{0, 0.5, 4.12}, {1.5, 0, 0}}, {{0.5, 0, 4.12}, {1, 0.5, 0}}})
          .robot_from_camera;
  expect_near(pose.x, {0, 1, 0});
  expect_near(pose.y, {1, 0, 0});
  expect_near(pose.z, {0, 0, -1});
  expect_near(pose.origin, {1, 0, 4.12});
  expect_near(pose({0.1, 0.2, 3.12}), {1.2, 0.1, 1});
  const Viewpoint view{kMesa, pose};
  const Vec3d ray = view.ray(107.5, 71.5);
  expect_near(pose.origin + view.depth_at(ray, 1) * ray, {1, 0.312, 1});
}

TEST(CellCalibration, NamesABadMarker) {
  const test::TempFolder folder;
  const std::string good = "0 0 4 0 0 0\n1 0 4 1 0 0\n0 1 4 0 -1 0\n1 1 4 1 -1 0\n";
  const auto read = [&](const std::string& text) {
    return [&, text] { read_calibration(folder.write("m.txt", text), 0.05); };
  };
  const auto says = [](const char* text) {
    return testing::ThrowsMessage<std::runtime_error>(HasSubstr(text));
  };
  EXPECT_NO_THROW(read(good)());
  EXPECT_THAT(read(good + "0.5 0.5 4 0.5 -0.2 0\n"), says("m.txt:5: the marker is 240 mm from"));
  EXPECT_THAT(read("0 0 4 0 0 0\n1 0 4 1 0 0\n2 0 4 2 0.01 0\n"), says("on a line"));
  EXPECT_THAT(read("0 0 4000 0 0 0\n"), says("in metres"));
}

TEST(WorkcellCheck, TheFenceIsTheBorderOrTheFirstObject) {
  Mask objects(kMesa.size);
  std::vector<Pixel> fence = find_fence(objects, {88, 100});
  std::ranges::sort(fence);
  EXPECT_EQ(std::ranges::unique(fence).size(), 0);
  EXPECT_EQ(fence.size(), 636);
  EXPECT_TRUE(std::ranges::all_of(fence, [](Pixel p) { return p.u % 175 == 0 || p.v % 143 == 0; }));
  // A diamond of diagonals lets no line out.
  for (int i = 0; i <= 10; ++i) {
    for (const int u : {-i, i}) objects[{88 + u, 90 + i}] = objects[{88 + u, 110 - i}] = 1;
  }
  for (const Pixel p : find_fence(objects, {88, 100})) ASSERT_EQ(objects[p], 1);
}

TEST(WorkcellCheck, ViewsHaveTheirLevelsAndColours) {
  Raster<uint16_t> levels({4, 1});
  levels.all = {10, 10, 20, 1000};
  EXPECT_EQ(
      equalised(levels).all,
      (std::vector<Colour>{{127, 127, 127}, {127, 127, 127}, {191, 191, 191}, {255, 255, 255}}));
  EXPECT_EQ(colour_of(1.875), (Colour{255, 255, 0}));
  EXPECT_EQ(colour_of(3.75), (Colour{0, 255, 0}));
  EXPECT_EQ(colour_of(5.625), (Colour{0, 255, 255}));
}

// The thesis leaves braking and uncertainty out.
TEST(WorkcellCheck, TheThesissDistancesFollowFromTheRule) {
  const auto distance = [](double reaction, double speed) {
    return SeparationRule{1.6, reaction, 1e12, 0.048, 0}.least_separation(speed);
  };
  EXPECT_NEAR(distance(0.333, 0.25), 0.66405, 1e-9);
  EXPECT_NEAR(distance(0.389, 0.25), 0.76765, 1e-9);
  EXPECT_NEAR(distance(0.0807, 4), 0.5, 3e-4);
  EXPECT_NEAR(distance(0.1256, 2), 0.5, 3e-4);
}

TEST(WorkcellCheck, SeparationAndSpeedAreInverses) {
  const SeparationRule rule{1.6, 0.1, 2, 0.85, 0.06};
  for (const auto& [speed, separation] : {std::pair(0.0, 1.07), {0.25, 1.3106}, {1, 2.22}}) {
    EXPECT_NEAR(rule.least_separation(speed), separation, 1e-4);
    EXPECT_NEAR(rule.allowed_speed(separation), speed, 1e-4);
  }
  EXPECT_NEAR(rule.allowed_speed(1.5), 0.4271, 1e-4);
  EXPECT_EQ(rule.allowed_speed(1), 0);
  EXPECT_EQ(rule.allowed_speed(NAN), 0);
}

}  // namespace
}  // namespace sinew::workcell
