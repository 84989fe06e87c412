// sinew fuse, on made-up folders and on real frames.
#include <fmt/core.h>
#include <gmock/gmock.h>
#include <sinew/cloud_file.h>
#include <sinew/fusion/map.h>

#include <cstring>
#include <nlohmann/json.hpp>
#include <sstream>

#include "components/camera/image/image_file.h"
#include "tests/components/samples.h"
#include "tests/harness/process.h"

namespace sinew::fusion {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;
using testing::UnorderedElementsAre;

std::vector<Vec3> vertices_in(const std::string& path) {
  const Cloud cloud = read_cloud(path);
  std::vector<Vec3> vertices(cloud.view().size());
  for (size_t i = 0; i < vertices.size(); ++i) {
    std::memcpy(&vertices[i], &cloud.bytes[i * cloud.stride], sizeof(Vec3));
  }
  return vertices;
}

// Three frames in the 7-Scenes layout, of a wall at z = 1.5 m.
class Fuse : public testing::Test {
 protected:
  Fuse() {
    fs::create_directory(root / "wall");
    folder.write("wall/camera-intrinsics.txt", "60 0 32\n0 60 24\n0 0 1\n");
    for (int i = 0; i < 3; ++i) add_frame(i, 0.1 * i);
  }

  void add_frame(int i, double x) {
    folder.write(fmt::format("wall/frame-{:06}.depth.png", i), test::flat_png({64, 48}, 1000));
    folder.write(fmt::format("wall/frame-{:06}.pose.txt", i),
                 fmt::format("1 0 0 {}\n0 1 0 0\n0 0 1 0.5\n0 0 0 1\n", x));
  }

  test::Outcome fuse(std::vector<std::string> words, const std::string& in = ".") {
    words.insert(words.begin(), {"/usr/bin/env", "-C", root / in, test::program("sinew-fuse")});
    return test::Process(words, {"TMPDIR=" + root.string()}).wait();
  }

  nlohmann::json report_of(std::vector<std::string> words, const std::string& in = ".") {
    words.emplace_back("--json");
    last = fuse(words, in);
    EXPECT_EQ(last.status, 0) << last.err;
    return nlohmann::json::parse(last.out);
  }

  void expect_refusal(std::vector<std::string> words, int status, const std::string& cause) {
    words.insert(words.begin(), "wall");
    last = fuse(words);
    EXPECT_EQ(last.status, status) << cause;
    EXPECT_THAT(last.err, HasSubstr(cause));
    EXPECT_THAT(names_in("."), UnorderedElementsAre("wall"));
  }

  std::vector<std::string> names_in(const std::string& in) {
    std::vector<std::string> names;
    for (const auto& entry : fs::directory_iterator(root / in))
      names.push_back(entry.path().filename());
    return names;
  }

  test::TempFolder folder;
  const fs::path root = folder.path();
  test::Outcome last;
};

TEST_F(Fuse, NeedsOnlyTheFolder) {
  last = fuse({"wall/"});
  ASSERT_EQ(last.status, 0) << last.err;
  EXPECT_THAT(last.err, HasSubstr("frame 3 of 3"));
  EXPECT_THAT(last.out,
              testing::AllOf(HasSubstr("3 fused"), HasSubstr("wall.ply"), HasSubstr("wall.png")));
  const std::vector<Vec3> vertices = vertices_in(root / "wall.ply");
  EXPECT_GT(vertices.size(), 2000);
  for (const Vec3 vertex : vertices) ASSERT_NEAR(vertex.z, 1.5, 1e-3);

  const camera::ImageShape shape{{1280, 960}, camera::PixelFormat::kRgb8};
  std::vector<std::byte> rgb(shape.bytes());
  camera::read_image(root / "wall.png", shape, rgb);
  EXPECT_EQ(rgb[0], std::byte{255});
  EXPECT_LT(rgb[3 * (480 * 1280 + 640)], std::byte{220}) << "the wall is not in the middle";
}

TEST_F(Fuse, ReplacesOnlyFilesThatAreNamedAndLeavesTheFramesAlone) {
  const size_t files = names_in("wall").size();
  folder.write("wall.ply", "mine");
  folder.write("wall.png", "mine");
  EXPECT_EQ(report_of({"wall"})["mesh"], "wall-2.ply");
  EXPECT_EQ(test::read_file(root / "wall.ply"), "mine");

  EXPECT_EQ(report_of({"wall", "--mesh", "wall.ply"})["picture"], "wall-3.png");
  EXPECT_THAT(last.err, HasSubstr("replacing wall.ply"));
  EXPECT_EQ(test::read_file(root / "wall.ply"), test::read_file(root / "wall-2.ply"));
  EXPECT_EQ(test::read_file(root / "wall.png"), "mine");

  const fs::path mesh = report_of({"."}, "wall")["mesh"].get<std::string>();
  EXPECT_TRUE(fs::exists(mesh.parent_path() / "wall.png")) << mesh;
  EXPECT_EQ(names_in("wall").size(), files);
}

TEST_F(Fuse, CountsWhatItCannotUse) {
  for (int i = 3; i < 14; ++i) add_frame(i, 0);
  add_frame(14, 5000);
  fs::remove(root / "wall/frame-000003.pose.txt");
  folder.write("wall/frame-000004.pose.txt", "nan 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n");
  folder.write("wall/frame-000005.depth.png", "no image");
  folder.write("wall/frame-000006.depth.png", test::flat_png({64, 48}, 0));
  folder.write("wall/frame-000007.depth.png", test::flat_png({64, 48}, 4100));
  const auto report = report_of({"wall", "--memory", "300KiB", "--map", "wall.map"});
  const std::pair<const char*, int> expected[]{{"frames", 12},
                                               {"frames_without_pose", 2},
                                               {"frames_broken", 1},
                                               {"frames_past_budget", 9},
                                               {"pixels_fused", 9 * 3072},
                                               {"pixels_without_reading", 3072},
                                               {"pixels_outside", 3072},
                                               {"pixels_past_range", 3072}};
  for (const auto& [key, count] : expected) EXPECT_EQ(report.at(key).get<int>(), count) << key;
  EXPECT_GT(report.at("integrate_ms_p50").get<double>(), 0);
  for (const char* warning : {"frame-000005.depth.png", "--memory", "leaves out 3072 readings"}) {
    EXPECT_THAT(last.err, HasSubstr(warning));
  }
  EXPECT_EQ(Map::load(root / "wall.map").view().voxels, report.at("voxels").get<uint32_t>());
}

TEST_F(Fuse, SaysWhatItNeeds) {
  expect_refusal({"--voxel", "0"}, 2, "--voxel");
  expect_refusal({"--intrinsics", "60,60,32"}, 2, "fx,fy,cx,cy");
  expect_refusal({"--mesh", "wall.obj"}, 2, "must end in .ply");
  expect_refusal({"--mesh", "a.ply", "--map", "./a.ply"}, 2, "two outputs");
  expect_refusal({"--mesh", "nowhere/a.ply"}, 1, "nowhere/a.ply: cannot write it");
  expect_refusal({"--picture", "wall/frame-000000.depth.png"}, 1, "not replaced");
  expect_refusal({"--depth-scale", "1"}, 1, "Check --range and --depth-scale");
  fs::remove(root / "wall/camera-intrinsics.txt");
  expect_refusal({}, 1, "--intrinsics fx,fy,cx,cy or --calibration FILE");
  for (int i = 0; i < 3; ++i) fs::remove(root / fmt::format("wall/frame-{:06}.pose.txt", i));
  expect_refusal({"--intrinsics", "60, 60, 32, 24"}, 1, "no frame has a pose");
}

TEST_F(Fuse, TakesMapCoordinatesOnceTheyHaveAnOrigin) {
  for (int i = 0; i < 3; ++i) add_frame(i, 5'400'000.013);
  expect_refusal({}, 1, "--origin=5400000,0,0");
  report_of({"wall", "--origin=5400000,0,0"});
  const auto [left, right] = std::ranges::minmax(vertices_in(root / "wall.ply"), {}, &Vec3::x);
  EXPECT_NEAR(left.x, 0.013 - 32.5 / 60, 0.03);
  EXPECT_NEAR(right.x, 0.013 + 31.5 / 60, 0.03);
}

class FuseCabinet : public Fuse {
 protected:
  void SetUp() override {
    if (data.empty()) GTEST_SKIP() << "set SINEW_DATA to a folder with depth/tum_fr3_cabinet";
    ASSERT_EQ(report_of({data, "--voxel", "0.02", "--mesh", mesh})["frames"], 58);
  }

  const std::string data = test::real_data("depth/tum_fr3_cabinet");
  const std::string mesh = root / "cabinet.ply";
};

TEST_F(FuseCabinet, TheFloorAndTheTopAreAtTheirHeights) {
  Vec3 cabinet{};
  std::istringstream(test::read_file(data + "/truth_objects.txt")) >> cabinet.x >> cabinet.y;
  const std::vector<Vec3> vertices = vertices_in(mesh);
  const auto median_height = [&](float nearest, float furthest) {
    std::vector<float> heights;
    for (const Vec3 p : vertices) {
      const float away = std::hypot(p.x - cabinet.x, p.y - cabinet.y);
      if (away >= nearest && away < furthest) heights.push_back(p.z);
    }
    std::sort(heights.data(), heights.data() + heights.size());
    return heights.at(heights.size() / 2);
  };
  EXPECT_NEAR(median_height(0, 0.2F), 0.562, 0.02);
  // Further out the readings themselves sink, by up to 3 cm.
  EXPECT_NEAR(median_height(0.7F, 1.5F), 0.003, 0.02);
}

TEST_F(FuseCabinet, TheMeshIsNearOpen3Ds) {
  constexpr const char* kPython = "/usr/bin/python3";
  if (!fs::exists(kPython)) GTEST_SKIP() << "there is no " << kPython;
  last =
      test::Process({kPython, SINEW_SOURCE_DIR "/tests/fusion/surface/open3d_mesh.py", data, mesh},
                    {"OMP_NUM_THREADS=1"})
          .wait();
  if (last.status == 77) GTEST_SKIP() << kPython << " has no Open3D";
  double to_theirs = 0;
  double to_ours = 0;
  ASSERT_TRUE(std::istringstream(last.out) >> to_theirs >> to_ours) << last.out << last.err;
  EXPECT_LT(to_theirs, 0.015);
  EXPECT_LT(to_ours, 0.015);
}

}  // namespace
}  // namespace sinew::fusion
