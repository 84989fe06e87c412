#include <gmock/gmock.h>

#include "components/sim/picture/renderer.h"
#include "components/sim/picture/shake.h"

namespace sinew::test {
namespace {

using picture::Ball;
using picture::Shot;

// Looks along the world's x.
constexpr Transformd kAhead{{0, -1, 0}, {0, 0, -1}, {1, 0, 0}, {0, 0, 1.5}};

class Picture : public testing::Test {
 protected:
  static constexpr int kWidth = 330;
  static constexpr int kHeight = 250;

  Picture() {
    camera_.lens.coefficients = {-0.15};
    camera_.rectified.size = {kWidth, kHeight};
  }

  std::vector<uint8_t> draw(const Shot& shot, const picture::Sensor& sensor = {.noise = 0}) const {
    std::vector<uint8_t> pixels(kWidth * kHeight);
    picture::Renderer(hall_, camera_, sensor).draw(shot, std::as_writable_bytes(std::span(pixels)));
    return pixels;
  }

  // The box round the pixels that the ball's colour changes: left, right, top and bottom.
  std::array<int, 4> extent_of(Ball ball, const Vec3d& turning = {}) const {
    const Shot shot{.world_from_camera = kAhead, .angular_velocity = turning, .balls = {&ball, 1}};
    const picture::Sensor sharp{.exposure = 0.01, .blur = 0.3, .noise = 0};
    ball.albedo = 1;
    const auto white = draw(shot, sharp);
    ball.albedo = 0;
    const auto black = draw(shot, sharp);
    std::array box{kWidth, -1, kHeight, -1};
    for (int i = 0; i < kWidth * kHeight; ++i) {
      if (white[i] - black[i] < 10) continue;
      box = {std::min(box[0], i % kWidth), std::max(box[1], i % kWidth),
             std::min(box[2], i / kWidth), i / kWidth};
    }
    return box;
  }

  template <class Term>
  static double mean_of(const Term& term) {
    double sum = 0;
    for (int i = 1; i < kWidth * kHeight; ++i) sum += term(i);
    return sum / (kWidth * kHeight - 1);
  }

  const picture::Hall hall_{1};
  camera::Calibration camera_ = camera::Calibration::of({300, 300, 160, 120});
};

TEST_F(Picture, ShowsABallWhereTheLensPutsIt) {
  // At (0.45, 0.3) on the plane z = 1, which the lens draws in by 4.4%: 6 pixels along x.
  const Ball ball{.position = kAhead({0.9, 0.6, 2}), .radius = 0.05};
  const double drawn_in = 1 - 0.15 * (0.45 * 0.45 + 0.3 * 0.3);
  const double x = 160 + 300 * 0.45 * drawn_in;
  const double y = 120 + 300 * 0.3 * drawn_in;
  const auto [left, right, top, bottom] = extent_of(ball);
  EXPECT_NEAR((left + right) / 2.0, x, 0.6);
  EXPECT_NEAR((top + bottom) / 2.0, y, 0.6);

  const picture::Renderer renderer(hall_, camera_);
  const picture::Outline truth = renderer.outline_of(ball, kAhead).value_or(picture::Outline{});
  EXPECT_NEAR(truth.x, x, 0.1);
  EXPECT_NEAR(truth.y, y, 0.1);
  EXPECT_NEAR(truth.radius, (right - left + bottom - top) / 4.0, 0.6);

  const Ball behind{.position = kAhead({0, 0, -2})};
  EXPECT_FALSE(renderer.outline_of(behind, kAhead));
  EXPECT_EQ(extent_of(behind)[1], -1);
}

TEST_F(Picture, MotionSmearsTheBallAndTheBackground) {
  const Vec3d place = kAhead({0, 0, 1});
  const auto still = extent_of({place});
  // Each of these is 12 pixels in the exposure, of which the ends are too faint to count.
  for (const auto& moved : {extent_of({place, {0, 4, 0}}), extent_of({place}, {0, 0, 4})}) {
    EXPECT_NEAR(moved[1] - moved[0], still[1] - still[0] + 10, 2);
    EXPECT_NEAR(moved[3] - moved[2], still[3] - still[2], 2);
  }
  const auto sharpness = [&](const Vec3d& turning) {
    const auto pixels = draw({.world_from_camera = kAhead, .angular_velocity = turning},
                             {.exposure = 0.01, .noise = 0});
    return mean_of([&](int i) { return std::abs(pixels[i] - pixels[i - 1]); });
  };
  EXPECT_LT(sharpness({0, 0, 4}), 0.6 * sharpness({}));
}

TEST_F(Picture, NoiseFollowsTheSeedAndLightTheTime) {
  const auto clean = draw({kAhead});
  const auto noisy = draw({.world_from_camera = kAhead, .seed = 5}, {.noise = 4});
  EXPECT_EQ(noisy, draw({.world_from_camera = kAhead, .seed = 5}, {.noise = 4}));
  EXPECT_NE(noisy, draw({.world_from_camera = kAhead, .seed = 6}, {.noise = 4}));
  EXPECT_NEAR(mean_of([&](int i) { return noisy[i] - clean[i]; }), 0, 0.2);
  EXPECT_NEAR(std::sqrt(mean_of([&](int i) { return std::pow(noisy[i] - clean[i], 2); })), 4, 0.6);

  const auto bright = draw({.world_from_camera = kAhead, .time = 0.8});
  const auto dim = draw({.world_from_camera = kAhead, .time = 2.3});
  EXPECT_GT(mean_of([&](int i) { return bright[i]; }),
            1.3 * mean_of([&](int i) { return dim[i]; }));
}

TEST_F(Picture, RefusesWhatItCannotDraw) {
  const auto refused = [](const char* cause) {
    return testing::ThrowsMessage<std::invalid_argument>(testing::HasSubstr(cause));
  };
  EXPECT_THAT([&] { draw({{.origin = {0, 0, -1}}}); }, refused("outside the hall"));
  EXPECT_THAT([&] { draw({kAhead, {}, {NAN, 0, 0}}); }, refused("not valid"));
  EXPECT_THAT([&] { draw({kAhead}, {.noise = 17}); }, refused("the noise must"));
  camera_.rectified.size.height += 1;
  EXPECT_THAT([&] { draw({kAhead}); }, refused("no room"));
  camera_.lens.coefficients = {-2};
  EXPECT_THAT([&] { draw({kAhead}); }, refused("does not reach"));
}

TEST(Shake, HasTheAskedSizeAndAGyroscopeThatAgrees) {
  const picture::Shake shake(3, 0.02);
  constexpr double kStep = 1e-3;
  constexpr int kSteps = 20000;
  Vec3d up = shake.steady_from_head(0).inverse().z;
  double squares = 0;
  for (int i = 0; i < kSteps; ++i) {
    const Vec3d turn = kStep * shake.angular_velocity((i + 0.5) * kStep);
    up = up - cross(turn, up - 0.5 * cross(turn, up));
    squares += up.x * up.x / kSteps;
  }
  EXPECT_LT(norm(up - shake.steady_from_head(kSteps * kStep).inverse().z), 1e-4);
  EXPECT_NEAR(std::sqrt(squares), 0.02, 0.003);
  EXPECT_EQ(picture::Shake(3, 0).steady_from_head(1).x, (Vec3d{1, 0, 0}));
}

}  // namespace
}  // namespace sinew::test
