// Calibration files and undistortion, against geometry and against OpenCV's values.
#include <gmock/gmock.h>

#include "components/camera/calibration/calibration_file.h"
#include "components/camera/calibration/undistorter.h"
#include "support/text_file.h"
#include "tests/components/samples.h"

namespace sinew::camera {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

template <class Sample, class Paint>
std::vector<Sample> undistort(const Calibration& calibration, PixelFormat format, Paint paint) {
  const ImageShape shape{calibration.rectified.size, format};
  const size_t width = shape.row_bytes() / sizeof(Sample);
  // One sample of padding after each row.
  std::vector<Sample> raw((width + 1) * shape.size.height);
  for (size_t i = 0; i < raw.size(); ++i) raw[i] = paint(i % (width + 1), i / (width + 1));
  std::vector<Sample> pixels(width * shape.size.height);
  Undistorter(calibration)
      .apply({shape, std::as_bytes(std::span(raw)), (width + 1) * sizeof(Sample)},
             std::as_writable_bytes(std::span(pixels)));
  return pixels;
}

TEST(Lens, EachModelBendsARayAsOpenCvDoes) {
  const auto near = [](double x, double y) {
    return ElementsAre(DoubleNear(x, 1e-9), DoubleNear(y, 1e-9));
  };
  EXPECT_THAT((Lens{{}, {-0.3, 0.1, 0.002, -0.001, 0.05}}.distort(0.4, -0.3)),
              near(0.3717625, -0.278509375));
  EXPECT_THAT((Lens{{}, {-0.3, 0.1, 0.002, -0.001, 0.05, 0.2, -0.03, 0.01}}.distort(0.4, -0.3)),
              near(0.3545916754, -0.2656312565));
  EXPECT_THAT((Lens{Lens::Model::kEquidistant, {-0.02, 0.01, -0.005, 0.001}}.distort(0.4, -0.3)),
              near(0.3694771447, -0.2771078585));
}

// The places are from OpenCV's initUndistortRectifyMap.
TEST(RealCalibrations, EachTakesAPixelFromWhereOpenCvDoes) {
  struct Sample {
    const char* name;
    double fx, k1;
    size_t u, v;
    double raw_u, raw_v;
  };
  for (const Sample& sample :
       {Sample{"ros_usb_cam.yaml", 438.783367, -0.361976, 80, 60, 85.801, 79.522},
        {"ros_mindvision.yaml", 957.669211, -0.405274, 80, 60, 76.733, 63.211},
        {"ros_camera_info_manager.yaml", 1168.68, -1.04482, 80, 60, 95.349, 70.494},
        {"ros_calib5.ini", 369.344588, 0.189544, 200, 100, 141.423, 89.901},
        {"ros_calib8.ini", 369.344588, 0.189544, 200, 100, 166.067, 105.516},
        {"opencv_left_intrinsics.yml", 535.915734, -0.266373, 80, 60, 103.023, 75.778}}) {
    const std::string path = test::real_data(std::string("calib/") + sample.name);
    if (path.empty()) GTEST_SKIP() << "SINEW_DATA has no calib/" << sample.name;
    SCOPED_TRACE(sample.name);
    const Calibration calibration = read_calibration(path);
    ASSERT_EQ(calibration.rectified.size, (ImageSize{640, 480}));
    EXPECT_NEAR(calibration.raw.fx, sample.fx, 1e-6);
    EXPECT_NEAR(calibration.lens.coefficients[0], sample.k1, 1e-6);
    const auto place = [&](auto ramp) {
      return undistort<uint16_t>(calibration, PixelFormat::kMono16,
                                 ramp)[sample.v * 640 + sample.u] /
             100.0;
    };
    EXPECT_NEAR(place([](size_t u, size_t) { return 100 * u; }), sample.raw_u, 0.01);
    EXPECT_NEAR(place([](size_t, size_t v) { return 100 * v; }), sample.raw_v, 0.01);
  }
}

TEST(CalibrationFile, EachSyntaxGivesTheSameCamera) {
  for (const char* text :
       {"camera_matrix: {rows: 3, cols: 3, data: [50, 0, 30, 0, 60, 20, 0, 0, 1]}\n"
        "distortion_model: plumb_bob\ndistortion_coefficients: {data: [-0.25, 0, 0, 0, 0]}\n"
        "projection_matrix: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]",
        "%YAML:1.0\ncameraMatrix: !!opencv-matrix\n  rows: 3\n  cols: 3\n  dt: d\n"
        "  data: [ 5.0e+01, 0., 30., 0.,\n      60., 20., 0., 0., 1. ]\n"
        "distCoeffs: [[-2.5e-01, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]]\n",
        "# A note: old\n[image]\n[externals]\ntranslation\n0 0 0\n[left eye]\ncamera matrix ; K\n"
        "50 0 30\n0 60 20\n0 0 1\n\ndistortion -0.25 0 0 0 0\n"}) {
    const Calibration calibration = parse_calibration(text, "file");
    EXPECT_THAT(calibration.rectified.intrinsics, testing::FieldsAre(50, 60, 30, 20)) << text;
    EXPECT_THAT(calibration.lens.coefficients, ElementsAre(-0.25, 0, 0, 0, 0, 0, 0, 0)) << text;
  }
  for (const char* text : {"50 0 30\n0 60 20\n0 0 1\n", "# K: by hand\nfx,fy,cx,cy\n50,60,30,20",
                           "50 0 30 0\n0 60 20 0\n0 0 1 0\n0 0 0 1"}) {
    const Calibration calibration = parse_calibration(text, "file");
    EXPECT_THAT(calibration.raw, testing::FieldsAre(50, 60, 30, 20)) << text;
    EXPECT_TRUE(calibration.ideal());
  }
}

TEST(CalibrationFile, ABadOneIsRefusedWithItsPlaceAndCause) {
  const std::string k = "K: [50, 0, 30, 0, 60, 20, 0, 0, 1]\n";
  const std::pair<std::string, const char*> cases[] = {
      {"components: {}", "file: it is no calibration"},
      {"", "file: it is no calibration"},
      {"K: [0, 0, 0, 0, 0, 0, 0, 0, 0]", "file:1: K: its focal length is 0"},
      {"K: [50, 0, 0, 0, 60, 0, 30, 20, 1]", "Is it transposed?"},
      {"K: {rows: 3, cols: 3,\n data: [1, 2]}", "file:2: data: it has 2 numbers, not 3 x 3"},
      {k + "D: [.nan, 0, 0, 0]", "file:2: D: expected a number"},
      {k + "D: [1, 2, 3, 4, 5, 6]", "file:2: D: it has 6 coefficients"},
      {k + "D: [1, 2, 3, 4, 5]\ndistortion_model: equidistant", "the model takes 4"},
      {k + "distortion_model: plum_bob", "did you mean 'plumb_bob'"},
      {k + "distortion_coeficients: [1, 0, 0, 0]", "did you mean 'distortion_coefficients'"},
      {k + "R: [1, 0, 0, 0, 1, 0, 0, 0, -1]", "file:2: R: it is no rotation"},
      {k + "image_width: 99999\nimage_height: 1", "file:2: image_width: it must be"},
      {k + "image_width: 640", "only one of"},
      {"[image]\nwidth\n640\nwidth\n640", "file:4: width: line 2 gave it already"},
      {"[image]\ncamera matrx\n", "file:2: unknown key 'camera matrx'"},
      {"<?xml?>\n<opencv_storage>", "save it as .yml"},
      {"500 0 320\n0 500 240\n0 0 1", "it is for larger images than these of 64 x 48"}};
  for (const auto& bad : cases) {
    EXPECT_THAT([&] { fit_calibration(parse_calibration(bad.first, "file"), {64, 48}, "file"); },
                ThrowsMessage<support::InputError>(HasSubstr(bad.second)));
  }
}

// The raw image is painted through the lens's inverse, which for this fisheye is a tangent.
TEST(Undistorter, AFisheyeShowsWhatAPinholeWould) {
  const Calibration calibration = parse_calibration(
      "width: 160\nheight: 120\nK: [70, 0, 81, 0, 72, 58, 0, 0, 1]\ndistortion_model: equidistant\n"
      "P: [90, 0, 80, -9, 0, 90, 60, 0, 0, 0, 1, 0]",
      "file");
  EXPECT_EQ(calibration.rectified.baseline, 0.1);
  const auto wall = [](double x, double y, size_t channel) {
    return 128 + 100 * std::sin(5 * x + channel) * std::cos(4 * y);
  };
  const auto pixels = undistort<uint8_t>(calibration, PixelFormat::kRgb8, [&](size_t i, size_t v) {
    const size_t u = i / 3;
    const double x = (u - 81.0) / 70;
    const double y = (v - 58.0) / 72;
    const double angle = std::max(std::hypot(x, y), 1e-9);
    return std::lround(wall(x * std::tan(angle) / angle, y * std::tan(angle) / angle, i % 3));
  });
  double worst = 0;
  for (size_t i = 0; i < pixels.size(); ++i) {
    const size_t u = i / 3 % 160;
    const size_t v = i / 3 / 160;
    worst = std::max(worst, std::abs(pixels[i] - wall((u - 80.0) / 90, (v - 60.0) / 90, i % 3)));
  }
  EXPECT_LT(worst, 1.5);
}

TEST(Undistorter, DepthIsNeverBlendedAndAFoldedLensShowsNothingTwice) {
  // The polynomial turns back at a radius of 1, which is 20 pixels from the centre.
  Calibration calibration = Calibration::of({60, 60, 40, 30});
  calibration.lens.coefficients[0] = -1.0 / 3;
  calibration.rectified = {{80, 60}, {20, 20, 40, 30}};
  const auto checks = [](size_t u, size_t v) { return (u + v) % 2 == 0 ? 1001 : 65535; };
  const auto counts = undistort<uint16_t>(calibration, PixelFormat::kDepth16, checks);
  EXPECT_THAT(counts, testing::Each(testing::AnyOf(0, 1001, 65535)));
  const auto metres = undistort<float>(calibration, PixelFormat::kDepth32f, checks);
  EXPECT_TRUE(std::ranges::equal(metres, counts));
  EXPECT_EQ(counts[30 * 80 + 40], 1001);
  EXPECT_EQ(counts[30 * 80 + 40 + 6], 65535);  // From column 57.46.
  EXPECT_EQ(counts[30 * 80 + 40 + 7], 1001);   // From column 60.14.
  EXPECT_EQ(counts[30 * 80 + 40 + 30], 0);     // Column 62.5 would come again.
}

}  // namespace
}  // namespace sinew::camera
