#include <gmock/gmock.h>
#include <hwy/targets.h>

#include "components/sim/picture/dice.h"
#include "tests/circles/canvas.h"
#include "tests/harness/allocations.h"

namespace sinew::test {
namespace {

using circles::Circle;
using circles::Detector;
using circles::Window;
using Format = circles::Image::Format;

testing::AssertionResult best_is(std::span<const Circle> found, double x, double y, double radius,
                                 double tolerance = 0.25) {
  if (found.empty()) return testing::AssertionFailure() << "no circle";
  const Circle& best = found[0];
  return testing::AssertionResult(std::hypot(best.x - x, best.y - y) <= tolerance &&
                                  std::abs(best.radius - radius) <= 2 * tolerance)
         << "the best is at " << best.x << ", " << best.y << " with radius " << best.radius;
}

template <class Work>
std::string refusal_of(const Work& work) {
  try {
    work();
  } catch (const std::invalid_argument& flaw) {
    return flaw.what();
  }
  return "accepted";
}

TEST(Circles, OfEverySizeAreFoundToAFractionOfAPixelOnEachVectorUnit) {
  picture::Dice dice(1);
  for (double radius = 3; radius < 256; radius *= 1.11) {
    const int side = 2.5 * radius + 20;
    const double x = side / 2.0 + dice.between(-4, 4);
    const double y = side / 2.0 + dice.between(-4, 4);
    const Canvas canvas =
        Canvas(side, side, 100).disc(x, y, radius, dice.bits() % 2 == 0 ? 30 : 190);
    for (const int64_t disabled : {int64_t{0}, ~int64_t{HWY_STATIC_TARGET}}) {
      hwy::DisableTargets(disabled);
      Detector detector;
      const auto found = detector.find(canvas.image());
      EXPECT_TRUE(best_is(found, x, y, radius)) << radius;
      EXPECT_EQ(found.size(), 1) << radius;
    }
  }
  hwy::DisableTargets(0);
}

TEST(Circles, ScoreAlikeAtAnyBrightnessAndContrast) {
  Detector detector;
  for (const auto& [ground, shade] : {std::pair{0, 255}, {255, 0}, {4, 14}, {250, 240}}) {
    const Canvas canvas = Canvas(90, 70, ground).disc(40.3, 30.6, 12, shade);
    const auto found = detector.find(canvas.image());
    ASSERT_TRUE(best_is(found, 40.3, 30.6, 12)) << ground;
    EXPECT_GT(found[0].score, 0.7) << ground;
  }
}

TEST(Circles, MayBeBrightOnOneSideAndDarkOnTheOther) {
  const Canvas canvas = Canvas(90, 70, 20).box(45, 0, 45, 70, 230).disc(44.2, 33.7, 14, 120);
  EXPECT_TRUE(best_is(Detector().find(canvas.image()), 44.2, 33.7, 14));
}

TEST(Circles, MayBePartlyHiddenOrOutOfTheImage) {
  const Canvas hidden = Canvas(90, 70, 90).disc(40, 33, 16, 200).box(48, 0, 42, 70, 10);
  EXPECT_TRUE(best_is(Detector().find(hidden.image()), 40, 33, 16, 0.5));
  const Canvas cut = Canvas(90, 70, 90).disc(10, 33, 16, 200);
  EXPECT_TRUE(best_is(Detector().find(cut.image()), 10, 33, 16, 0.5));
}

TEST(Circles, AreNotSeenInFlatImagesNoiseOrStripes) {
  Detector detector;
  Canvas canvas(320, 240, 77);
  EXPECT_THAT(detector.find(canvas.image()).size(), 0);
  for (int x = 0; x < 310; x += 14) canvas.box(x, 0, 7, 240, 200);
  EXPECT_THAT(detector.find(canvas.image()).size(), 0);
  picture::Dice dice(2);
  for (uint8_t& pixel : canvas.pixels) pixel = 128 + 10 * dice.normal();
  EXPECT_THAT(detector.find(canvas.image()).size(), 0);
}

TEST(Circles, OutrankBrighterSquaresAndBars) {
  Canvas canvas(200, 80, 60);
  canvas.box(10, 20, 24, 24, 255).box(60, 10, 12, 60, 255).disc(140, 40, 12, 90);
  EXPECT_TRUE(best_is(Detector().find(canvas.image()), 140, 40, 12));
}

TEST(Circles, AreFoundInEachFormatWithPaddedRows) {
  const Canvas grey = Canvas(77, 61, 50).disc(30.4, 28.8, 9, 180);
  Detector detector;
  for (const auto& [format, bytes] : {std::pair{Format::kMono8, 1},
                                      {Format::kMono16, 2},
                                      {Format::kRgb8, 3},
                                      {Format::kBgr8, 3},
                                      {Format::kRgba8, 4}}) {
    const size_t stride = 77 * bytes + 5;
    std::vector<std::byte> data(61 * stride - 5, std::byte{255});
    for (size_t i = 0; i < grey.pixels.size(); ++i) {
      std::byte* to = &data[i / 77 * stride + i % 77 * bytes];
      std::fill_n(to, bytes, std::byte{grey.pixels[i]});
      if (format != Format::kMono16) continue;
      to[1] = to[0] >> 4;  // A camera with 12 bits.
      to[0] <<= 4;
    }
    EXPECT_TRUE(best_is(detector.find({data, 77, 61, format, stride}), 30.4, 28.8, 9)) << bytes;
  }
}

TEST(Circles, ThatDifferOnlyInColourAreFound) {
  const Canvas share = Canvas(80, 60, 0).disc(41.5, 27.2, 10, 75);
  std::vector<uint8_t> rgb;
  for (const int red : share.pixels) {
    for (const int value : {80 + red, 140 - red * 38 / 75, 90}) rgb.push_back(value);
  }
  EXPECT_TRUE(best_is(Detector().find({std::as_bytes(std::span(rgb)), 80, 60, Format::kRgb8}), 41.5,
                      27.2, 10));
}

TEST(Circles, ComeBestFirstAndWithinTheOptions) {
  Canvas canvas(300, 100, 40);
  canvas.disc(30, 50, 5, 200).disc(100, 50, 15, 200).disc(220, 50, 40, 200);
  Detector usual;
  const auto all = usual.find(canvas.image());
  ASSERT_EQ(all.size(), 3);
  EXPECT_TRUE(std::ranges::is_sorted(all, std::greater{}, &Circle::score));
  Detector narrow({.min_radius = 10, .max_radius = 20});
  EXPECT_EQ(narrow.find(canvas.image()).size(), 1);
  EXPECT_TRUE(best_is(narrow.find(canvas.image()), 100, 50, 15));
  EXPECT_EQ(Detector({.max_circles = 2}).find(canvas.image()).size(), 2);
  EXPECT_EQ(Detector({.min_score = 1}).find(canvas.image()).size(), 0);
}

TEST(Circles, InAWindowAreKeptAmongHundredsOfBetterOnes) {
  Canvas canvas(640, 480, 40);
  for (int row = 0; row < 14; ++row)
    for (int column = 0; column < 20; ++column)
      canvas.disc(16 + column * 32, 16 + row * 32, 8, 220);
  canvas.disc(300, 464, 8, 120).box(305, 450, 10, 28, 0);
  Detector detector({.max_circles = 1});
  EXPECT_FALSE(best_is(detector.find(canvas.image()), 300, 464, 8, 1));
  const Window window{.x = 296, .y = 467, .spread = 8, .radius = 9};
  EXPECT_TRUE(best_is(detector.find(canvas.image(), {&window, 1}), 300, 464, 8, 0.5));
}

TEST(Circles, WindowsThatMakeNoSenseDoNoHarm) {
  const Canvas canvas = Canvas(80, 60, 0).disc(40, 30, 10, 99);
  Detector detector;
  for (const float odd : {NAN, INFINITY, -INFINITY, -1e30F, -500.0F, -1.0F, 0.0F, 79.5F, 3e4F}) {
    for (float Window::* field : {&Window::x, &Window::y, &Window::spread, &Window::radius}) {
      Window window{40, 30, 5, 10};
      window.*field = odd;
      const std::vector<Window> windows(100, window);
      EXPECT_TRUE(best_is(detector.find(canvas.image(), windows), 40, 30, 10)) << odd;
    }
  }
}

// Each image ends with its allocation, so a sanitizer sees any read beyond it.
TEST(Circles, ImagesOfAnyShapeGiveSoundResults) {
  picture::Dice dice(3);
  Detector detector({.min_score = 0});
  for (const uint32_t width : {0, 1, 3, 4, 5, 9, 31, 33, 244, 245, 8192}) {
    for (const uint32_t height : {0, 1, 4, 5, 17}) {
      for (const auto& [format, bytes] : {std::pair{Format::kMono8, 1}, {Format::kRgb8, 3}}) {
        std::vector<std::byte> data(width * height * bytes);
        for (std::byte& value : data) value = static_cast<std::byte>(dice.bits());
        const Window window{2, 2, 100, 4};
        for (const Circle& c : detector.find({data, width, height, format}, {&window, 1})) {
          EXPECT_TRUE(std::isfinite(c.x + c.y) && c.radius > 0 && c.score >= 0 && c.score <= 1);
        }
      }
    }
  }
  const Canvas tall = Canvas(20, 8192, 0).disc(10, 8180, 6, 80);
  EXPECT_TRUE(best_is(detector.find(tall.image()), 10, 8180, 6));
}

TEST(Circles, UnfitImagesAndOptionsAreRefusedWithTheCause) {
  const std::vector<std::byte> bytes(10000);
  Detector detector;
  const auto image = [&](circles::Image unfit) {
    return refusal_of([&] { detector.find(unfit); });
  };
  EXPECT_EQ(image({bytes, 100, 101}), "the image has fewer bytes than its size needs");
  EXPECT_EQ(image({bytes, 8193, 1}), "the image has over 8192 pixels a side");
  EXPECT_EQ(image({bytes, 10, 10, Format::kRgb8, 29}), "the image's stride is less than a row");
  EXPECT_EQ(image({bytes, 10, 10, Format::kMono8, SIZE_MAX / 9 + 1}), "the image spans over 2 GiB");
  EXPECT_EQ(image({bytes, 10, 10, Format{6}}), "the image is neither grey nor colour");

  const auto options = [](circles::Options unfit) { return refusal_of([&] { Detector{unfit}; }); };
  EXPECT_EQ(options({.min_radius = NAN}), "min_radius must be at least 3");
  EXPECT_EQ(options({.min_radius = 9, .max_radius = 8}), "max_radius must be at least min_radius");
  EXPECT_EQ(options({.max_radius = 701}), "max_radius must be at most 700");
  EXPECT_EQ(options({.min_score = -1}), "min_score must be from 0 to 1");
  EXPECT_EQ(options({.max_circles = 65}), "max_circles must be from 1 to 64");
}

TEST(Circles, OnlyTheFirstImageAllocates) {
  picture::Dice dice(4);
  std::vector<std::byte> data(3 * 640 * 480);
  Detector detector({.min_score = 0, .max_circles = circles::kMaxCircles});
  detector.find({data, 640, 480, Format::kRgb8});
  for (std::byte& value : data) value = static_cast<std::byte>(dice.bits());
  const std::vector<Window> windows(circles::kMaxWindows, {300, 200, 100, 11.5});
  const auto before = allocations();
  if (!before) GTEST_SKIP() << "a sanitizer has the allocator";
  const size_t count = detector.find({data, 640, 480, Format::kRgb8}, windows).size();
  EXPECT_EQ(allocations(), before);
  EXPECT_EQ(count, circles::kMaxCircles);
}

}  // namespace
}  // namespace sinew::test
