// sinew-circles: binds a Detector to the ports of one or more cameras.
#include <algorithm>
#include <deque>
#include <set>

#include "components/circles/messages.h"

namespace sinew::circles {
namespace {

using namespace std::chrono_literals;
using Names = std::vector<std::string>;

bool distinct(const Names& names) {
  const std::set<std::string> each(names.begin(), names.end());
  return !names.empty() && each.size() == names.size() && !each.contains("");
}

class CirclesShell {
 public:
  explicit CirclesShell(Component& c) : c_(c) {
    c.require([this] { return *min_radius_ <= *max_radius_; },
              "max_radius must be at least min_radius");
    for (const std::string& name : *names_) add_camera(name);
    c.on_setup([this] {
      detector_ = Detector({static_cast<float>(*min_radius_), static_cast<float>(*max_radius_),
                            static_cast<float>(*min_score_), static_cast<size_t>(*max_circles_)});
    });
  }

 private:
  struct Camera {
    Output<msg::Circles> circles;
    std::array<Window, kMaxWindows> windows{};
    size_t window_count = 0;
    Time windows_origin{};
  };

  void add_camera(const std::string& name) {
    Camera& camera = cameras_.emplace_back(
        Camera{c_.output<msg::Circles>(name + "/circles", {.max_size = kMessageSize})});
    c_.input<msg::SearchWindows>(name + "/windows", [&camera](Packet<msg::SearchWindows>& packet) {
        camera.window_count = 0;
        camera.windows_origin = packet.origin_time();
        for (const auto window : packet->getWindows()) {
          if (camera.window_count == kMaxWindows) break;
          camera.windows[camera.window_count++] = {window.getX(), window.getY(), window.getSpread(),
                                                   window.getRadius()};
        }
      }).newest();
    c_.input<msg::Image>(name + "/image", [this, &camera](Packet<msg::Image>& image) {
        search(camera, image);
      }).newest();
  }

  void search(const Camera& camera, Packet<msg::Image>& image) {
    const capnp::Text::Reader frame = camera::frame_name(image->getFrame());
    const bool fresh =
        std::chrono::abs(image.origin_time() - camera.windows_origin) <= *window_age_;
    std::span<const Circle> found;
    try {
      found = detector_.find(image_of(*image),
                             {camera.windows.data(), fresh ? camera.window_count : 0});
    } catch (const std::invalid_argument& flaw) {
      throw Error(Status::kMalformed, flaw.what());
    }

    auto out = camera.circles.loan();
    if (out) describe_circles(*out, frame, found);
    camera.circles.put(std::move(out));
  }

  static constexpr Options kUsual{};

  Component& c_;
  Parameter<Names> names_ =
      c_.parameter("cameras", Names{"camera"}, "For each NAME, NAME/image gives NAME/circles")
          .must(distinct, "hold at least one name, and each only once");
  Parameter<double> min_radius_ = c_.parameter("min_radius", kUsual.min_radius,
                                               "In pixels. From 6 on, the search is much faster")
                                      .range(kSmallestRadius, kLargestRadius);
  Parameter<double> max_radius_ = c_.parameter("max_radius", kUsual.max_radius, "In pixels")
                                      .range(kSmallestRadius, kLargestRadius);
  Parameter<double> min_score_ =
      c_.parameter("min_score", kUsual.min_score, "Circles that score less are left out")
          .range(0, 1);
  Parameter<int64_t> max_circles_ =
      c_.parameter("max_circles", kUsual.max_circles, "For each image").range(1, kMaxCircles);
  Parameter<Duration> window_age_ =
      c_.parameter("window_age", 200ms,
                   "Windows whose origin is further from an image's are ignored")
          .range(0s, 10s);

  std::deque<Camera> cameras_;
  Detector detector_;
};

}  // namespace
}  // namespace sinew::circles

int main(int argc, char** argv) {
  sinew::Component component(argc, argv, "Finds balls and other circles in cameras' images");
  sinew::circles::CirclesShell shell(component);
  return component.run();
}
