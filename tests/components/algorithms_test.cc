// The depth pipeline's libraries, against geometry and against values measured on real frames.
#include <gmock/gmock.h>

#include <numeric>

#include "components/camera/depth_source.h"
#include "components/cloud/depth_to_points.h"
#include "components/obstacle/nearest_point.h"
#include "tests/components/samples.h"

namespace sinew::camera {
namespace {

using testing::HasSubstr;
using Depth = std::vector<uint16_t>;

DepthView view_of(const Depth& depth, const Sensor& sensor) {
  return {std::as_bytes(std::span(depth)), sensor.size, sensor.size.width * sizeof(uint16_t),
          DepthView::Format::kCounts16, 1 / sensor.counts_per_metre};
}

std::vector<Vec3> points_of(const Depth& depth, const Sensor& sensor, uint32_t step = 1) {
  std::vector<Vec3> points(cloud::count_points(view_of(depth, sensor), step));
  EXPECT_EQ(cloud::to_points(view_of(depth, sensor), sensor.intrinsics, step, points),
            points.size());
  return points;
}

Depth frame_of(DepthSource& source, size_t frame) {
  Depth depth(source.sensor().size.pixels());
  EXPECT_TRUE(source.read(frame, depth));
  return depth;
}

Vector to_world(const Pose& pose, const Vec3& point) {
  Vector v = pose.rotate({point.x, point.y, point.z});
  for (size_t i = 0; i < 3; ++i) v[i] += pose.position[i];
  return v;
}

Vector to_camera(const Pose& pose, Vector v) {
  for (size_t i = 0; i < 3; ++i) v[i] -= pose.position[i];
  const auto [x, y, z, w] = pose.orientation;
  return Pose{{}, {-x, -y, -z, w}}.rotate(v);
}

double median(std::vector<double> values) {
  const auto middle = values.begin() + values.size() / 2;
  std::nth_element(values.begin(), middle, values.end());
  return values.at(values.size() / 2);
}

// The median difference of depth, in metres, when one frame's points are seen from another's pose.
double reprojection_error(DepthSource& source, size_t from, size_t to) {
  const Sensor& sensor = source.sensor();
  const Intrinsics& k = sensor.intrinsics;
  const Depth target = frame_of(source, to);
  const Pose from_pose = source.pose(from).value();
  const Pose to_pose = source.pose(to).value();
  std::vector<double> errors;
  for (const Vec3& point : points_of(frame_of(source, from), sensor, 7)) {
    const auto [x, y, z] = to_camera(to_pose, to_world(from_pose, point));
    const double u = std::round(k.fx * x / z + k.cx);
    const double v = std::round(k.fy * y / z + k.cy);
    if (z <= 0 || u < 0 || v < 0 || u >= sensor.size.width || v >= sensor.size.height) continue;
    const uint16_t counts = target[static_cast<size_t>(v * sensor.size.width + u)];
    if (counts != 0) errors.push_back(std::abs(counts / sensor.counts_per_metre - z));
  }
  return median(errors);
}

TEST(RealFrames, TheFirstOfEachSequenceHasItsMeasuredValues) {
  struct Measured {
    const char* name;
    size_t frames;
    Intrinsics k;
    size_t valid;
    uint64_t sum;
    uint16_t centre;
  };
  for (const auto& [name, frames, k, valid, sum, centre] :
       {Measured{"tum_fr3_cabinet", 58, {535.4, 539.2, 320.1, 247.6}, 261045, 1987182897, 4740},
        Measured{"tum_fr1_rpy", 60, {517.3, 516.5, 318.6, 255.3}, 217962, 1482757129, 6192}}) {
    const std::string folder = test::real_data(std::string("depth/") + name);
    if (folder.empty()) GTEST_SKIP() << "SINEW_DATA has no depth/" << name;
    const auto source = open_depth_source({folder});
    ASSERT_EQ(source->frame_count(), frames);
    const Depth depth = frame_of(*source, 0);
    EXPECT_EQ(std::accumulate(depth.begin(), depth.end(), uint64_t{0}), sum);
    EXPECT_EQ(depth.at(240 * 640 + 320), centre);

    const std::vector<Vec3> points = points_of(depth, source->sensor());
    ASSERT_EQ(points.size(), valid);
    const Vec3 point =
        points[std::count_if(depth.data(), &depth[240 * 640 + 320], std::identity())];
    const double z = centre / 5000.0;
    EXPECT_NEAR(point.x, (320 - k.cx) / k.fx * z, 1e-6);
    EXPECT_NEAR(point.y, (240 - k.cy) / k.fy * z, 1e-6);
    EXPECT_NEAR(point.z, z, 1e-6);
  }
}

TEST(RealFrames, TheFloorAndTheCabinetAreAtTheirMeasuredHeights) {
  const std::string folder = test::real_data("depth/tum_fr3_cabinet");
  if (folder.empty()) GTEST_SKIP() << "SINEW_DATA has no depth/tum_fr3_cabinet";
  const auto source = open_depth_source({folder});
  std::vector<double> floor;
  std::vector<double> top;
  for (size_t i = 0; i < source->frame_count(); ++i) {
    const Pose pose = source->pose(i).value();
    for (const Vec3& point : points_of(frame_of(*source, i), source->sensor(), 8)) {
      const double height = to_world(pose, point)[2];
      if (std::abs(height) < 0.05) floor.push_back(height);
      if (std::abs(height - 0.55) < 0.05) top.push_back(height);
    }
  }
  EXPECT_NEAR(median(floor), 0.003, 0.005);
  EXPECT_NEAR(median(top), 0.562, 0.005);
}

TEST(RealFrames, InterpolatedPosesGiveTheMeasuredReprojectionErrors) {
  const std::string folder = test::real_data("depth/tum_fr1_rpy");
  if (folder.empty()) GTEST_SKIP() << "SINEW_DATA has no depth/tum_fr1_rpy";
  const auto source = open_depth_source({folder});
  for (size_t from = 0; from <= 25; from += 5) {  // Measured: 11 to 21 mm.
    EXPECT_NEAR(reprojection_error(*source, from, from + 10), 0.016, 0.007) << from;
  }
}

TEST(Geometry, ARenderedBallIsFoundAtItsTrueDistance) {
  const Sensor sensor{{160, 120}, {130, 140, 75, 62}, 5000};
  const Scene scene{{{{0.3, 0.2, 1.1}, 0.25}}, {{{-3, -3, 0}, {3, 3, 3}}}};
  const Pose pose = look_at({-1.5, 0, 1.5}, {0, 0, 1});
  Depth depth(sensor.size.pixels());
  render(scene, sensor, pose, 0, depth);
  const auto reading = obstacle::find_nearest(points_of(depth, sensor), depth.size(), 0.1);
  ASSERT_TRUE(reading.nearest);
  EXPECT_EQ(reading.coverage, 1);
  EXPECT_NEAR(reading.nearest->distance, std::hypot(1.8, 0.2, 0.4) - 0.25, 0.001);
  const auto [x, y, z] = to_world(pose, reading.nearest->point);
  EXPECT_NEAR(std::hypot(x - 0.3, y - 0.2, z - 1.1), 0.25, 0.001);
}

TEST(Geometry, SimulatedFramesSaySoAgreeWithTheirPosesAndFollowTheSeed) {
  std::string log;
  const auto open = [&](uint64_t seed) {
    return open_depth_source(
        {.noise = 0.001, .seed = seed, .log = [&](const std::string& line) { log += line; }});
  };
  const auto source = open(1);
  EXPECT_THAT(log, HasSubstr("SIMULATED"));
  EXPECT_LT(reprojection_error(*source, 0, 10), 0.02);
  EXPECT_TRUE(frame_of(*source, 3) == frame_of(*open(1), 3));
  EXPECT_FALSE(frame_of(*source, 3) == frame_of(*open(2), 3));
}

TEST(Geometry, PixelsWithNoReadingGiveNoPointAndPaddingIsSkipped) {
  const float nan = std::nanf("");
  const float pixels[] = {2, 0, nan, 9, -1, INFINITY, 4};
  DepthView view{std::as_bytes(std::span(pixels)), {3, 2}, 16, DepthView::Format::kMetres32};
  ASSERT_EQ(view.flaw(), nullptr);
  Vec3 points[6];
  ASSERT_EQ(cloud::to_points(view, {2, 4, 1, 0}, 1, points), 2);
  EXPECT_THAT(points[0], testing::FieldsAre(-1, 0, 2));
  EXPECT_THAT(points[1], testing::FieldsAre(2, 1, 4));
  view.size.height = 3;
  EXPECT_THAT(view.flaw(), HasSubstr("fewer bytes"));
  view.stride = 0;
  EXPECT_THAT(view.flaw(), HasSubstr("stride"));
  EXPECT_FALSE((Intrinsics{1e-300, 500, 320, 240}.usable()));
  EXPECT_FALSE((Intrinsics{500, 500, nan, 240}.usable()));
}

TEST(Geometry, TooFewPointsAreNoReading) {
  const Vec3 points[] = {{0, 0, 0}, {std::nanf(""), 0, 1}, {0, 3, 4}};
  EXPECT_EQ(obstacle::find_nearest(points, 10, 0.1).nearest.value().distance, 5);
  EXPECT_FALSE(obstacle::find_nearest(points, 11, 0.1).nearest);
  EXPECT_FALSE(obstacle::find_nearest({}, 0, 0).nearest);
}

}  // namespace
}  // namespace sinew::camera
