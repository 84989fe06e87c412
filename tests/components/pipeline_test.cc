// The depth pipeline's programs together. Virtual time makes every frame count.
#include <gmock/gmock.h>
#include <sinew/capnp.h>
#include <sinew/msg/geometry.capnp.h>
#include <sinew/msg/image.capnp.h>
#include <sinew/msg/obstacle.capnp.h>

#include "tests/component/stage.h"
#include "tests/components/samples.h"

namespace sinew::test {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;
using Settings = std::vector<protocol::Setting>;

// Logs each report's state, distance and the time of its origin, in ms from the start.
int watch_obstacles(Component& c) {
  Time start;
  c.on_start([&] { start = c.now(); });
  c.input<msg::NearestObstacle>("obstacle", [&](Packet<msg::NearestObstacle>& report) {
    constexpr const char* kStates[] = {"silent", "none", "measured"};
    c.log(kStates[static_cast<int>(report->getState())], ' ', report->getDistance(), " at ",
          std::chrono::round<std::chrono::milliseconds>(report.origin_time() - start).count());
  });
  return c.run();
}

class Pipeline : public testing::Test {
 protected:
  explicit Pipeline(Timing timing = Timing::kVirtual) : stage_(timing) {}

  Actor& add_camera(const Settings& settings, bool essential = true) {
    return stage_.add_program("sinew-depth-camera", {.link = {settings}, .essential = essential});
  }

  // Frames 100 ms apart, of 4 x 4 pixels of which one is on the optical axis.
  Settings sequence_of(const std::vector<std::string>& images) {
    std::string list;
    for (size_t i = 0; i < images.size(); ++i) {
      const std::string name = std::to_string(i) + ".png";
      list += std::to_string(0.1 * i) + ' ' + name + '\n';
      if (!images[i].empty()) folder_.write(name, images[i]);
    }
    folder_.write("depth.txt", list);
    return {{"path", folder_.path()}, {"intrinsics", "4,4,1,2"}};
  }

  static std::string wall(double metres) { return flat_png({4, 4}, metres * 5000); }

  TempFolder folder_;
  Stage stage_;
  Actor& watcher_ = stage_.add("watcher", watch_obstacles);
  Actor& obstacle_ = stage_.add_program("sinew-nearest-obstacle");
  Actor& cloud_ = stage_.add_program("sinew-depth-cloud");
};

TEST_F(Pipeline, ABrokenImageIsNamedAndSkipped) {
  Actor& camera = add_camera(sequence_of({flat_png({2, 2}, 1), wall(1), wall(2).substr(0, 90), "",
                                          "text, and not a picture", wall(3), wall(0), wall(4)}));
  ASSERT_TRUE(stage_.play()) << stage_.logs();
  EXPECT_EQ(watcher_.log(),
            "measured 1 at 100\nmeasured 3 at 500\nnone 0 at 600\nmeasured 4 at 700\n");
  for (const char* line :
       {"/0.png: it has 2 x 2 pixels, not 4 x 4", "/2.png: the file is cut short",
        "/3.png: cannot read it: No such file", "/4.png: it is no valid PNG",
        "finished after 4 frames, with 4 skipped"}) {
    EXPECT_THAT(camera.log(), HasSubstr(line));
  }
}

TEST_F(Pipeline, ASequenceWithNoReadableImageFails) {
  Actor& camera = add_camera(sequence_of({"junk", ""}));
  EXPECT_FALSE(stage_.play());
  EXPECT_THAT(camera.log(), HasSubstr("none of its images can be read"));
}

TEST_F(Pipeline, SilenceIsReportedWhenTheCameraEnds) {
  add_camera(sequence_of({wall(1), wall(2)}), false);
  ASSERT_TRUE(stage_.play(2500ms)) << stage_.logs();
  EXPECT_EQ(watcher_.log(),
            "measured 1 at 0\nmeasured 2 at 100\nsilent 0 at 1100\nsilent 0 at 2100\n");
}

TEST_F(Pipeline, ItLoopsAtTheRateGiven) {
  Settings settings = sequence_of({wall(1), wall(2)});
  settings.insert(settings.end(), {{"loop", "true"}, {"rate", "50"}, {"frames", "3"}});
  add_camera(settings);
  ASSERT_TRUE(stage_.play()) << stage_.logs();
  EXPECT_EQ(watcher_.log(), "measured 1 at 0\nmeasured 2 at 20\nmeasured 1 at 40\n");
}

TEST_F(Pipeline, AnImageThatLiesAboutItsSizeGivesNoCloud) {
  stage_.add("liar", [](Component& c) {
    auto infos = c.output<msg::CameraInfo>("camera/info");
    auto images = c.output<msg::Image>("camera/depth");
    c.on_start([&] {
      auto info = infos.loan();
      info->setWidth(4000);
      info->setHeight(4000);
      info->setFx(500);
      info->setFy(500);
      infos.put(std::move(info));
      auto image = images.loan();
      image->setWidth(4000);
      image->setHeight(4000);
      image->setStride(8000);
      image->setFormat(msg::Image::Format::DEPTH16);
      image->setDepthUnit(0.001);
      image->initData(100);
      images.put(std::move(image));
    });
    return c.run();
  });
  ASSERT_TRUE(stage_.play(1s)) << stage_.logs();
  EXPECT_THAT(cloud_.log(), HasSubstr("the image has fewer bytes than its size needs"));
  EXPECT_EQ(watcher_.log(), "silent 0 at 1000\n");
}

// The distances were computed from the same files with NumPy.
TEST_F(Pipeline, RealFramesGiveTheirNearestPointsAtTheirOwnPace) {
  const std::string folder = real_data("depth/tum_fr3_cabinet");
  if (folder.empty()) GTEST_SKIP() << "SINEW_DATA has no depth/tum_fr3_cabinet";
  Actor& poses = stage_.add("poses", [](Component& c) {
    c.input<msg::Pose>("camera/pose", [&](msg::Pose::Reader p) { c.log(p.getPosition().getX()); });
    return c.run();
  });
  Actor& camera = add_camera({{"path", folder}, {"frames", "3"}});
  ASSERT_TRUE(stage_.play()) << stage_.logs();
  EXPECT_THAT(camera.log(), HasSubstr("intrinsics of TUM Freiburg 3"));
  EXPECT_THAT(watcher_.log(), testing::MatchesRegex("measured 0.8793[0-9]* at 0\n"
                                                    "measured 0.8641[0-9]* at 668\n"
                                                    "measured 0.8401[0-9]* at 1340\n"));
  EXPECT_EQ(poses.log(), "-2.5508\n-2.4691\n-2.3319\n");
}

struct LivePipeline : Pipeline {
  LivePipeline() : Pipeline(Timing::kLive) {}
};

TEST_F(LivePipeline, WithNoDataItSimulatesFramesAndSaysSo) {
  Actor& camera = add_camera({{"loop", "true"}});
  stage_.start();
  EXPECT_TRUE(camera.logs("SIMULATED"));
  EXPECT_TRUE(obstacle_.logs("nearest obstacle at"));
  EXPECT_TRUE(watcher_.logs("measured"));
  EXPECT_EQ(camera.stop(), 0);
}

TEST(Examples, TheDocsShowThemAsTheyAre) {
  const std::filesystem::path root = SINEW_SOURCE_DIR;
  for (const auto& [page, example] :
       {std::pair("components.md", "smoother.cc"), std::pair("components.md", "wheel.yaml"),
        std::pair("depth-pipeline.md", "depth.yaml")}) {
    const std::string text = read_file(root / "examples" / example);
    ASSERT_FALSE(text.empty()) << example;
    EXPECT_THAT(read_file(root / "docs" / page), HasSubstr(text + "```"));
  }
}

}  // namespace
}  // namespace sinew::test
