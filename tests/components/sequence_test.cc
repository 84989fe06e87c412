// Recorded sequences: their layouts, poses, colour images and calibrations.
#include <gmock/gmock.h>

#include <numbers>

#include "components/camera/depth_source.h"
#include "components/camera/image/image_file.h"
#include "components/camera/sequence/pose_file.h"
#include "components/camera/sequence/sequence.h"
#include "tests/components/samples.h"
#include "tests/harness/process.h"

namespace sinew::camera {
namespace {

using test::flat_png;
using test::TempFolder;
using testing::HasSubstr;
using testing::ThrowsMessage;

TEST(Sequence, PosesAreInterpolatedButNotAcrossAGapOrPastTheEnds) {
  const TempFolder folder;
  folder.write("depth.txt", "0.9 a.png\n1.1 b.png\n2 c.png\n3 d.png\n3.1 e.png\n");
  // A quarter turn about z, written as the negative of its usual quaternion.
  folder.write("groundtruth.txt",
               "1 0 0 0 0 0 0 1\n1.4 4 0 0 0 0 -0.7071 -0.7071\n3 7 0 0 0 0 0 1\n");
  const std::vector<SequenceFrame> frames = read_sequence(folder.path()).frames;
  ASSERT_EQ(frames.size(), 5);
  EXPECT_FALSE(frames[0].pose || frames[2].pose || frames[4].pose);
  EXPECT_NEAR(frames[1].pose.value().position[0], 1, 1e-9);
  EXPECT_NEAR(frames[1].pose->rotate({1, 0, 0})[1], std::sin(std::numbers::pi / 8), 1e-9);
  EXPECT_EQ(frames[3].pose.value().position[0], 7);
}

TEST(Sequence, ListsReadAsPeopleSaveThem) {
  using namespace std::string_literals;
  std::string utf16 = "\xFF\xFE";
  for (const char c : "1.5 a b.png\n2.5 c/d.png"s) utf16 += {c, '\0'};
  for (const std::string& list :
       {"# comment\n1.5 a b.png # why\n\n2.5\tc/d.png\t\n"s, utf16,
        "\xEF\xBB\xBF"
        "1.5 a b.png\r\n2.5 c\\d.png\r\n"s,
        "time,file\n1.5, a b.png\n2.5,c/d.png\n,\n"s,
        "My frames\ntime;file\n1,5;\"a b.png\"\n2,5;c/d.png"s, "2.5 c/d.png\n1.5 a b.png\n"s}) {
    const TempFolder folder;
    folder.write("depth.txt", list);
    const std::vector<SequenceFrame> frames = read_sequence(folder.path()).frames;
    ASSERT_EQ(frames.size(), 2) << list;
    EXPECT_EQ(frames[0].time, 1.5) << list;
    EXPECT_EQ(frames[0].path, folder.path() / "a b.png") << list;
    EXPECT_EQ(frames[1].path, folder.path() / "c/d.png") << list;
  }
}

TEST(Sequence, ABadListIsRefusedWithItsPlaceAndCause) {
  const std::array<const char*, 3> cases[] = {
      {"depth.txt", "# nothing\n", "depth.txt: it lists no image"},
      {"depth.txt", "1 a.png\n2\n", "depth.txt:2: a row is 'time file'"},
      {"depth.txt", "1 a.png\nsoon b.png\n", "depth.txt:2: column 1 is 'soon'"},
      {"depth.txt", "1305031229528784000 a.png\n", "depth.txt:1: the time is not in seconds"},
      {"depth.txt", "n/a a.png\n2 b.png\n", "depth.txt:1: column 1 is 'n/a'"},
      {"groundtruth.txt", "NaN 0 0 0 0 0 0 1\n2 0 0 0 0 0 0 1\n",
       "groundtruth.txt:1: column 1 is 'NaN'"},
      {"groundtruth.txt", "#REF! 0 0 0 0 0 0 1\n", "groundtruth.txt:1: column 1 is '#REF!'"},
      {"groundtruth.txt", "1 0 0 0 0 0 1\n", "groundtruth.txt:1: a pose has the 8 columns"},
      {"groundtruth.txt", "1 0 O 0 0 0 0 1\n", "groundtruth.txt:1: column 3 is 'O'"},
      {"groundtruth.txt", "1 0 0 0 0 0 0 0\n", "groundtruth.txt:1: the quaternion's length is 0"}};
  for (const auto& [file, content, message] : cases) {
    const TempFolder folder;
    folder.write("depth.txt", "1 a.png\n");
    folder.write(file, content);
    EXPECT_THAT([&] { read_sequence(folder.path()); },
                ThrowsMessage<support::InputError>(HasSubstr(message)));
  }
}

TEST(Sequence, AMissingImageShiftsNoPoseAndTheFolderAboveGetsAHint) {
  const TempFolder folder;
  std::filesystem::create_directories(folder.path() / "run/depth_imgs");
  folder.write("run/depth_imgs/0000_depth_raw.png", "");
  folder.write("run/depth_imgs/0002_depth_raw.png", "");
  folder.write("run/truth_cam_poses.txt", "1 0 0 0 0 0 0 1\n2 1 0 0 0 0 0 1\n3 2 0 0 0 0 0 1\n");
  EXPECT_EQ(read_sequence(folder.path() / "run").frames.at(1).pose.value().position[0], 2);
  EXPECT_THAT([&] { read_sequence(folder.path()); },
              ThrowsMessage<support::InputError>(testing::ContainsRegex("; try .*/run$")));
}

TEST(Sequence, ARowOfNansCostsOnlyItsOwnPose) {
  const TempFolder folder;
  std::filesystem::create_directory(folder.path() / "depth_imgs");
  for (const char* name : {"0.png", "1.png", "2.png"})
    folder.write(std::string("depth_imgs/") + name, "");
  folder.write("truth_cam_poses.txt",
               "1 0 0 0 0 0 0 1\n2 nan -nan NaN inf 0 0 1\n3 2 0 0 0 0 0 1\n");
  const Sequence sequence = read_sequence(folder.path());
  EXPECT_FALSE(sequence.frames.at(1).pose);
  EXPECT_EQ(sequence.frames.at(2).pose.value().position[0], 2);
  EXPECT_THAT(sequence.warnings,
              testing::ElementsAre(HasSubstr("poses.txt:2: the pose is not finite")));
}

TEST(Sequence, ColourIsTheNearestInTimeIfItIsNearEnough) {
  const TempFolder folder;
  folder.write("depth.txt", "1.00 a.png\n1.10 b.png\n1.20 c.png\n");
  folder.write("rgb.txt",
               "1.015 late.jpg\n0.99 early.jpg\n1.13 far.jpg\n1.19 x.png\n1.205 y.png\n");
  const std::vector<SequenceFrame> frames = read_sequence(folder.path(), Color::kFind).frames;
  EXPECT_EQ(frames.at(0).color_path, folder.path() / "early.jpg");
  EXPECT_EQ(frames.at(1).color_path, "");
  EXPECT_EQ(frames.at(2).color_path, folder.path() / "y.png");
  folder.write("rgb.txt", "1 a.png\nbroken\n");
  EXPECT_NO_THROW(read_sequence(folder.path()));
}

TEST(PoseMatrix, ItIsRowByRowAndMadeExact) {
  for (const char* text :
       {"0 -1.004 0 1\n0.997 0 0 2\n0 0 1 3\n0 0 0 1\n", "0 -1 0 1 1 0 0 2 0 0 1 3",
        "0.0e+000\t-1.0e+000\t0\t1\t\n1\t0\t0\t2\t\n0\t0\t1\t3\t\n",
        "[[ 0., -1., 0., 1.],\n [ 1., 0., 0., 2.],\n [0, 0, 1, 3],\n [0, 0, 0, 1]]"}) {
    const Pose pose = parse_pose_matrix(text, "pose").value();
    EXPECT_THAT(pose.position, testing::ElementsAre(1, 2, 3)) << text;
    EXPECT_NEAR(pose.rotate({1, 0, 0})[1], 1, 1e-5) << text;
    EXPECT_TRUE(pose.transform().rigid()) << text;
  }
}

TEST(PoseMatrix, ALostPoseIsNoneAndAWrongOneIsRefused) {
  for (const std::string mark : {"-inf", "nan", "NaN", "-1.#INF", "-1.#IND", "-nan(ind)", "0"}) {
    std::string text;
    for (int i = 1; i <= 16; ++i) text += mark + (i % 4 == 0 ? '\n' : ' ');
    EXPECT_FALSE(parse_pose_matrix(text, "pose")) << mark;
  }
  for (const auto& bad : {std::pair("1 0 0 0\n0 1 0 0\n0 0 -1 0\n", "no rotation"),
                          {"2 0 0 0\n0 2 0 0\n0 0 2 0\n", "no rotation"},
                          {"1 0 0 0\n0 1 0 0\n0 0 1 0\n1 2 3 1\n", "transposed"},
                          {"1 0 0 0\n0 1 0\n", "pose:2: this row has 3 numbers"},
                          {"", "this has 0 numbers"}}) {
    EXPECT_THAT([&] { parse_pose_matrix(bad.first, "pose"); },
                ThrowsMessage<support::InputError>(HasSubstr(bad.second)));
  }
}

// Folders of frames as 7-Scenes and 3DMatch have them.
class Frames : public testing::Test {
 protected:
  std::string write(const std::string& name, const std::string& content) const {
    std::filesystem::create_directories((folder_.path() / name).parent_path());
    return folder_.write(name, content);
  }

  std::unique_ptr<DepthSource> open(const std::string& name, SourceOptions options = {}) {
    options.folder = folder_.path() / name;
    options.warn = [this](const std::string& line) { warnings_ += line + '\n'; };
    return open_depth_source(options);
  }

  static std::string yaml(int focal, int width = 8, const std::string& more = "") {
    const std::string f = std::to_string(focal);
    return "image_width: " + std::to_string(width) + "\nimage_height: 6\ncamera_matrix: [" + f +
           ", 0, 4, 0, " + f + ", 3, 0, 0, 1]\n" + more;
  }

  static constexpr ImageSize kSize{8, 6};
  TempFolder folder_;
  std::string warnings_;
};

TEST_F(Frames, AScenePlaysItsPartsInMillimetres) {
  write("scene/camera-intrinsics.txt", " 5.7e+02\t 0\t 4\t\n 0\t 5.8e+02\t 3\t\n 0\t 0\t 1\t\n");
  write("scene/seq-01/frame-000003.depth.png", flat_png(kSize, 1500));
  write("scene/seq-01/frame-000003.pose.txt", "1 0 0 7\n0 1 0 0\n0 0 1 0\n0 0 0 1\n");
  write("scene/seq-01/frame-000009.depth.png", flat_png(kSize, 65535));
  write("scene/seq-01/frame-000009.pose.txt", "1 0 0 7\n0 1");
  write("scene/seq-02/frame-000000.depth.png", flat_png(kSize, 65534));
  const std::vector<uint8_t> teal(kSize.pixels() * 3, 99);
  write_rgb_png(folder_.path() / "scene/seq-01/frame-000003.color.png", kSize, teal);

  const auto source = open("scene", {.color = true});
  ASSERT_EQ(source->frame_count(), 3);
  EXPECT_EQ(source->sensor().counts_per_metre, 1000);
  EXPECT_THAT(source->sensor().intrinsics, testing::FieldsAre(570, 580, 4, 3));
  EXPECT_NEAR(source->seconds_to_next(0), 6 / 30.0, 1e-9);
  EXPECT_NEAR(source->seconds_to_next(1), 1 / 30.0, 1e-9);
  EXPECT_EQ(source->pose(0).value().position[0], 7);
  EXPECT_THAT(warnings_, HasSubstr("frame-000009.pose.txt:2: "));
  EXPECT_THAT(warnings_, HasSubstr("2 of the 3 frames have no pose"));
  std::vector<uint16_t> depth(kSize.pixels());
  size_t frame = 0;
  for (const int counts : {1500, 0, 65534}) {
    ASSERT_TRUE(source->read(frame++, depth));
    EXPECT_THAT(depth, testing::Each(counts));
  }
  std::vector<std::byte> rgb(teal.size());
  ASSERT_TRUE(source->read_color(0, rgb));
  EXPECT_THAT(rgb, testing::Each(std::byte{99}));
  EXPECT_FALSE(source->read_color(1, rgb));

  const auto part = open("scene/seq-02/", {.counts_per_metre = 4000});
  EXPECT_EQ(part->frame_count(), 1);
  EXPECT_EQ(part->sensor().intrinsics.fx, 570);
  EXPECT_EQ(part->sensor().counts_per_metre, 4000);
}

TEST_F(Frames, TheNearestCalibrationWinsAndADoubtIsTold) {
  const auto focal = [&](const SourceOptions& options = {}) {
    const auto source = open("runs/one", options);
    return source->intrinsics_guessed() ? 0 : source->sensor().intrinsics.fx;
  };
  write("runs/one/frame-000000.depth.png", flat_png(kSize, 1));
  write("runs/one/manifest.yaml", "components: {}\n");
  EXPECT_EQ(focal(), 0);
  write("runs/beside.yaml", yaml(10, 16));
  EXPECT_EQ(focal(), 0);
  EXPECT_THAT(warnings_, HasSubstr("it is for images of 16 x 6, and these have 8 x 6"));
  const std::string beside = write("runs/beside.yaml", yaml(10));
  EXPECT_EQ(focal(), 10);
  write("runs/one/a.yaml", yaml(11));
  EXPECT_EQ(focal(), 11);
  write("runs/one/b.yml", yaml(12));
  EXPECT_THAT([&] { focal(); }, ThrowsMessage<support::InputError>(HasSubstr("and so is")));
  EXPECT_EQ(focal({.calibration = beside}), 10);
  EXPECT_EQ(focal({.intrinsics = Intrinsics{9, 9, 4, 3}}), 9);
  write("runs/one/depth.yaml", yaml(13));
  EXPECT_EQ(focal(), 13);
}

TEST_F(Frames, TheScenesOfTheBenchmarkAreKnownByName) {
  write("chess/seq-03/frame-000000.depth.png", flat_png({640, 480}, 1));
  for (const char* name : {"chess", "chess/seq-03"}) {
    EXPECT_THAT(open(name)->sensor().intrinsics, testing::FieldsAre(585, 585, 320, 240));
  }
  std::filesystem::rename(folder_.path() / "chess", folder_.path() / "chessboard");
  EXPECT_TRUE(open("chessboard/seq-03")->intrinsics_guessed());
}

TEST_F(Frames, ARectifiedFrameAndItsPoseStillShowTheSameWall) {
  write("run/frame-000000.depth.png", flat_png(kSize, 2000));
  write("run/frame-000000.pose.txt", "0 0 1 5\n1 0 0 0\n0 1 0 0\n");  // It looks along x.
  write("run/camera.yaml",
        yaml(10, 8, "rectification_matrix: [.96, 0, .28, 0, 1, 0, -.28, 0, .96]"));
  const auto source = open("run");
  std::vector<uint16_t> depth(kSize.pixels());
  ASSERT_TRUE(source->read(0, depth));
  const Transform world = source->pose(0).value().transform();
  for (const int u : {4, 7}) {
    const float z = depth[8 + u] / 1000.0F;
    EXPECT_NEAR(world({(u - 4) * z / 10, -2 * z / 10, z}).x, 7, 0.001);
  }
}

// The values were read with OpenCV.
TEST(RealFrames, ColourComesFromJpegAndPng) {
  for (const auto& [name, centre] : {std::pair("depth/tum_fr3_cabinet", std::array{54, 50, 67}),
                                     {"depth/tum_fr1_rpy", {24, 16, 23}}}) {
    const std::string folder = test::real_data(name);
    if (folder.empty()) GTEST_SKIP() << "SINEW_DATA has no " << name;
    std::vector<std::byte> rgb(640 * 480 * 3);
    ASSERT_TRUE(open_depth_source({.folder = folder, .color = true})->read_color(0, rgb));
    for (size_t i = 0; i < 3; ++i) {
      EXPECT_NEAR(std::to_integer<int>(rgb[(240 * 640 + 320) * 3 + i]), centre[i], 1);
    }
  }
}

}  // namespace
}  // namespace sinew::camera
