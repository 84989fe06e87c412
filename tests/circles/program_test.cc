// sinew-circles in virtual time, between a script's cameras and its tracker.
#include <gmock/gmock.h>
#include <sinew/msg/ball.capnp.h>

#include "components/camera/messages.h"
#include "tests/circles/canvas.h"
#include "tests/component/stage.h"

namespace sinew::test {
namespace {

using namespace std::chrono_literals;

void put_canvas(const Output<msg::Image>& output, const char* frame, const Canvas& canvas,
                Time origin, camera::PixelFormat format = camera::PixelFormat::kMono8) {
  const circles::Image image = canvas.image();
  const uint32_t width = image.width / camera::bytes_per_pixel(format);
  camera::put_image(output, {frame, {{width, image.height}, format}, 0.001}, origin,
                    [&](std::span<std::byte> pixels) {
                      std::ranges::copy(image.bytes, pixels.begin());
                      return true;
                    });
}

// Logs each packet's frame, its age in ms and its circles' x.
void watch_circles(Component& c, const std::string& channel) {
  c.input<msg::Circles>(channel, [&c](Packet<msg::Circles>& packet) {
    std::string places;
    for (const auto circle : packet->getCircles()) {
      places += ' ' + std::to_string(std::lround(circle.getX()));
    }
    c.log(packet->getFrame().cStr(), ' ', (c.now() - packet.origin_time()) / 1ms, ':', places);
  });
}

TEST(CirclesProgram, AnswersEachCameraAndGoesOnAfterADepthImage) {
  Stage stage(Timing::kVirtual);
  Actor& script = stage.add("script", [](Component& c) {
    auto left = c.output<msg::Image>("left/image", camera::image_port(80 * 60));
    auto right = c.output<msg::Image>("right/image", camera::image_port(80 * 60));
    int tick = 0;
    c.every(40ms, [&] {
      const Canvas blank(80, 60, 9);
      if (++tick == 1) return put_canvas(left, "L", blank, c.now(), camera::PixelFormat::kDepth16);
      put_canvas(left, "L", Canvas(blank).disc(50, 30, 9, 200), c.now() - 30ms);
      put_canvas(right, "R", blank, c.now() - 20ms);
    });
    watch_circles(c, "left/circles");
    watch_circles(c, "right/circles");
    return c.run();
  });
  Actor& program = stage.add_program("sinew-circles", {.link = {{{"cameras", "left,right"}}}});
  ASSERT_TRUE(stage.play(100ms)) << stage.logs();
  EXPECT_EQ(script.log(), "L 30: 50\nR 20:\n");
  EXPECT_THAT(program.log(), testing::HasSubstr("neither grey nor colour"));
}

TEST(CirclesProgram, HeedsWindowsUntilTheyAreOld) {
  Stage stage(Timing::kVirtual);
  Actor& script = stage.add("script", [](Component& c) {
    auto images = c.output<msg::Image>("camera/image", camera::image_port(120 * 60));
    auto windows = c.output<msg::SearchWindows>("camera/windows");
    Canvas canvas(120, 60, 40);
    canvas.disc(30, 30, 12, 220).disc(80, 30, 9, 120).box(86, 10, 10, 40, 0);
    int tick = 0;
    c.every(150ms, [&] {
      put_canvas(images, "C", canvas, c.now());
      if (++tick > 1) return;
      c.timer([&] {
         auto list = windows.loan();
         auto window = list->initWindows(1)[0];
         window.setX(83);
         window.setY(28);
         window.setSpread(8);
         window.setRadius(9);
         windows.put(std::move(list));
       }).after(1ms);
    });
    watch_circles(c, "camera/circles");
    return c.run();
  });
  stage.add_program("sinew-circles", {.link = {{{"max_circles", "1"}}}});
  ASSERT_TRUE(stage.play(500ms)) << stage.logs();
  EXPECT_EQ(script.log(), "C 0: 30\nC 0: 80\nC 0: 30\n");
}

}  // namespace
}  // namespace sinew::test
