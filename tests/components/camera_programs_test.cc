// The camera components, in processes of their own.
#include <gmock/gmock.h>

#include "components/camera/image/image_file.h"
#include "components/camera/messages.h"
#include "components/camera/v4l2/shell.h"
#include "tests/component/stage.h"
#include "tests/components/fake_camera.h"
#include "tests/components/samples.h"

namespace sinew::test {
namespace {

using namespace std::chrono_literals;
using camera::ImageShape;
using camera::PixelFormat;
using testing::HasSubstr;

// In ms from the start of virtual time.
int64_t origin_of(const detail::PacketBase& packet) {
  return (packet.origin_time().time_since_epoch() - 1s) / 1ms;
}

// How far the pixels are from those that put_waves() gives.
int spoilage(msg::Image::Reader image) {
  const camera::ImageView view = camera::image_view_of(image);
  return largest_difference(view.bytes, wavy_pixels(view.shape));
}

void put_waves(const Output<msg::Image>& output, const char* frame, const ImageShape& shape,
               Duration origin) {
  camera::put_image(output, {frame, shape, 0.002}, Time(1s + origin),
                    [&](std::span<std::byte> pixels) {
                      std::ranges::copy(wavy_pixels(shape), pixels.begin());
                      return true;
                    });
}

TEST(CameraPrograms, ColourAndPoseComeBeforeTheDepthOfTheSameTime) {
  const TempFolder folder;
  folder.write("frame-000000.depth.png", flat_png({4, 4}, 1500));
  folder.write("frame-000000.pose.txt", "1 0 0 7\n0 1 0 0\n0 0 1 0\n");
  folder.write("frame-000003.depth.png", flat_png({4, 4}, 1500));
  camera::write_rgb_png(folder.path() / "frame-000000.color.png", {4, 4},
                        std::vector<uint8_t>(48, 9));
  const std::string file = folder.write(
      "lens", "K: [4, 0, 2, 0, 4, 2, 0, 0, 1]\nD: [0.1, 0, 0, 0]\nP: [8,0,2,-2, 0,8,2,0, 0,0,1,0]");
  Stage stage(Timing::kVirtual);
  Actor& watcher = stage.add("watcher", [](Component& c) {
    c.input<msg::CameraInfo>("camera/info", [&](msg::CameraInfo::Reader info) {
      c.log("fx ", camera::pinhole_of(info).intrinsics.fx, " at ", info.getBaseline());
    });
    c.input<msg::Pose>("camera/pose", [&](msg::Pose::Reader pose) {
      c.log("x ", camera::pose_of(pose).position[0]);
    });
    for (const char* channel : {"camera/color", "camera/depth"}) {
      c.input<msg::Image>(channel, [&c, channel](Packet<msg::Image>& image) {
        c.log(channel, ' ', int{image->getData()[0]}, ' ', image->getDepthUnit(), " at ",
              origin_of(image));
      });
    }
    return c.run();
  });
  stage.add_program(
      "sinew-depth-camera",
      {.link = {{{"path", folder.path()}, {"color", "true"}, {"calibration", file}}}});
  ASSERT_TRUE(stage.play()) << stage.logs();
  EXPECT_EQ(watcher.log(),
            "fx 8 at 0.25\nx 7\ncamera/color 9 0 at 0\ncamera/depth 220 0.001 at 0\n"
            "camera/depth 220 0.001 at 100\n");
}

TEST(CameraPrograms, ImagesCrossCompressedAndBadOnesAreCounted) {
  Stage stage(Timing::kVirtual);
  Actor& watcher = stage.add("watcher", [](Component& c) {
    c.input<msg::Image>("camera/decompressed", [&](Packet<msg::Image>& image) {
      const int off = spoilage(*image);
      c.log(image->getFrame().cStr(),
            off == 0   ? " exact "
            : off < 12 ? " near "
                       : " spoilt ",
            image->getDepthUnit(), " at ", origin_of(image));
    });
    return c.run();
  });
  Actor& decompress =
      stage.add_program("sinew-jpeg-decompress", {.link = {{{"max_bytes", "20000"}}}});
  Actor& compress = stage.add_program("sinew-jpeg-compress");
  stage.add("source", [](Component& c) {
    auto images = c.output<msg::Image>("camera/image", camera::image_port(1 << 16));
    auto forged = c.output<msg::CompressedImage>("camera/compressed");
    c.timer([&] { put_waves(images, "rgb", {{64, 48}, PixelFormat::kRgb8}, 1ms); }).after(10ms);
    c.timer([&] { put_waves(images, "large", {{128, 96}, PixelFormat::kRgb8}, 2ms); }).after(20ms);
    c.timer([&] { images.put(images.loan(0)); }).after(30ms);
    c.timer([&] {
       auto junk = forged.loan(100);
       std::ranges::fill(junk.bulk(), std::byte{7});
       junk->setWidth(8);
       junk->setHeight(8);
       junk->setFormat(msg::Image::Format::MONO8);
       junk->setCodec(msg::CompressedImage::Codec::JPEG);
       junk->adoptData(junk.take_bulk());
       forged.put(std::move(junk));
     }).after(40ms);
    c.timer([&] {
       put_waves(images, "depth", {{64, 48}, PixelFormat::kDepth16}, 5ms);
     }).after(50ms);
    return c.run();
  });
  ASSERT_TRUE(stage.play()) << stage.logs();
  EXPECT_EQ(watcher.log(), "rgb near 0 at 1\ndepth exact 0.002 at 5\n");
  EXPECT_THAT(compress.log(), HasSubstr("3 images, with 1 refused"));
  EXPECT_THAT(decompress.log(), HasSubstr("128 x 96 pixels need 36864 bytes: raise max_bytes"));
  EXPECT_THAT(decompress.log(), HasSubstr("2 images, with 2 refused"));
}

TEST(CameraPrograms, StereoPairsAreThoseOfTheSameTime) {
  Stage stage(Timing::kVirtual);
  Actor& watcher = stage.add("watcher", [](Component& c) {
    c.input<msg::StereoPair>("stereo/pair", [&](Packet<msg::StereoPair>& pair) {
      c.log(pair->getLeft().getFrame().cStr(), spoilage(pair->getLeft()), ' ',
            pair->getRight().getFrame().cStr(), spoilage(pair->getRight()), ' ', pair->getSkew(),
            " at ", origin_of(pair));
    });
    return c.run();
  });
  Actor& pairs = stage.add_program("sinew-stereo-pairs", {.link = {{{"max_bytes", "9216"}}}});
  stage.add("cameras", [](Component& c) {
    auto left = c.output<msg::Image>("left/image", camera::image_port(9216));
    auto right = c.output<msg::Image>("right/image", camera::image_port(9216));
    const ImageShape shape{{64, 48}, PixelFormat::kRgb8};
    for (int i = 0; i < 5; ++i) {
      c.timer([&, i] { put_waves(left, "L", shape, i * 40ms); }).after(i * 40ms);
    }
    c.timer([&] { put_waves(right, "R", shape, 42ms); }).after(200ms);
    c.timer([&] { put_waves(right, "R", shape, 122ms); }).after(210ms);
    return c.run();
  });
  ASSERT_TRUE(stage.play()) << stage.logs();
  EXPECT_EQ(watcher.log(), "L0 R0 0.002 at 120\n");
  EXPECT_THAT(pairs.log(), HasSubstr("finished after 1 pairs, 3 dropped, 1 late, 0 backward"));
}

int run_on_fake_camera(Component& c) {
  FakeCamera fake;
  fake.real_clock = true;
  fake.offers = {{V4L2_PIX_FMT_Z16, {8, 8}}, {V4L2_PIX_FMT_Z16, {4, 2}}};
  fake.fail_once[VIDIOC_DQBUF] = ENODEV;
  fake.script.assign(2, {std::vector(16, std::byte{5})});
  const int status = camera::run_v4l2_camera(c, fake);
  return fake.violations.empty() && fake.released() ? status : 99;
}

TEST(CameraPrograms, AV4l2CameraComesBackAndPutsItsImagesWithTheirInfo) {
  const TempFolder folder;
  const std::string file = folder.write(
      "left.yaml",
      "width: 4\nheight: 2\nK: [4,0,2, 0,4,1, 0,0,1]\nP: [2,0,2,-1, 0,2,1,0, 0,0,1,0]");
  Stage stage(Timing::kLive);
  Actor& watcher = stage.add("watcher", [](Component& c) {
    c.input<msg::CameraInfo>("camera/info", [&](msg::CameraInfo::Reader info) {
      c.log("fx ", info.getFx(), ", baseline ", info.getBaseline());
    });
    c.input<msg::Image>("camera/image", [&](Packet<msg::Image>& image) {
      const DepthView depth = camera::depth_view_of(*image);
      c.log("unit ", depth.metres_per_count, ", corner ", int{image->getData()[0]}, ", centre ",
            int{image->getData()[12]},
            image.put_time() - image.origin_time() >= 3ms ? ", stamped" : "");
    });
    return c.run();
  });
  Actor& reader = stage.add("camera", run_on_fake_camera, {.link = {{{"calibration", file}}}});
  stage.start();
  EXPECT_TRUE(watcher.logs("fx 2, baseline 0.5\nunit 0.001, corner 0, centre 5, stamped\n"))
      << stage.logs();
  EXPECT_EQ(reader.stop(), 0);
  EXPECT_THAT(reader.log(),
              HasSubstr("1 frames, 0 damaged, 0 missed, 0 without a time stamp, 1 outages"));
}

TEST(CameraPrograms, AV4l2CameraRefusesVirtualTimeAndAFileThatIsNoCamera) {
  const TempFolder folder;
  for (const auto& [timing, message] : {std::pair(Timing::kLive, "it is no V4L2 camera"),
                                        {Timing::kVirtual, "cannot run in virtual time"}}) {
    Stage stage(timing);
    Actor& reader =
        stage.add_program("sinew-v4l2-camera", {.link = {{{"device", folder.write("file", "")}}}});
    EXPECT_FALSE(stage.play());
    EXPECT_THAT(reader.log(), HasSubstr(message));
  }
}

}  // namespace
}  // namespace sinew::test
