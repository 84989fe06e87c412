// sinew-koarob-cell: puts the rendered cell's images, and its arm's spheres, on channels.
#include <sinew/cloud_message.h>

#include "components/camera/messages.h"
#include "components/sim/koarob.h"
#include "support/times.h"

namespace sinew::sim {
namespace {

using camera::PixelFormat;

constexpr ImageSize kSize = KoarobCell::kSensor.size;

class CellShell {
 public:
  explicit CellShell(Component& c) : c_(c) {
    for (size_t i = 0; i <= KoarobCell::kDepthCameras; ++i) {
      const bool thermal = i == KoarobCell::kDepthCameras;
      const std::string name = thermal ? "thermal" : "camera" + std::to_string(i + 1);
      const auto images = [&](const char* channel, size_t bytes) {
        PortOptions options = camera::image_port(bytes * kSize.pixels());
        options.slots = 16;
        return c.output<msg::Image>(name + channel, options);
      };
      cameras_.push_back({name, c.output<msg::CameraInfo>(name + "/info", camera::kInfoPort),
                          c.output<msg::Pose>(name + "/pose", camera::kPosePort),
                          images(thermal ? "/image" : "/depth", 2),
                          thermal ? std::nullopt : std::optional(images("/color", 3))});
    }
    c.on_setup([this] { cell_.emplace(*seed_); });
    c.on_start([this] {
      c_.log("all images are SIMULATED");
      start_ = c_.now();
      for (const Camera& one : cameras_) {
        camera::put_info(one.info, one.name, {kSize, KoarobCell::kSensor.intrinsics});
      }
    });
    c.every(span_of(1 / *rate_), [this] { tick(); });
  }

 private:
  struct Camera {
    std::string name;
    Output<msg::CameraInfo> info;
    Output<msg::Pose> pose;
    Output<msg::Image> image;
    std::optional<Output<msg::Image>> color;
  };

  void tick() {
    const Time taken = c_.now();
    put_arm(taken);
    for (size_t i = 0; i < cameras_.size(); ++i) {
      const Camera& one = cameras_[i];
      const auto put = [&](const Output<msg::Image>& output, PixelFormat format,
                           const auto& pixels) {
        camera::put_image(output,
                          {one.name, {kSize, format}, 1 / KoarobCell::kSensor.counts_per_metre},
                          taken, [&](std::span<std::byte> slot) {
                            std::memcpy(slot.data(), pixels.data(), slot.size());
                            return true;
                          });
      };
      cell_->render(i, seconds_of(taken - start_), images_);
      camera::put_pose(one.pose, one.name, KoarobCell::pose(i), taken);
      if (one.color) {
        put(*one.color, PixelFormat::kRgb8, images_.color);
        put(one.image, PixelFormat::kDepth16, images_.depth);
      } else {
        put(one.image, PixelFormat::kMono16, images_.heat);
      }
    }
  }

  void put_arm(Time taken) {
    const std::vector<camera::Sphere> spheres = KoarobCell::arm();
    const CloudView layout = sphere_layout();
    auto loan = arm_.loan(spheres.size() * layout.stride);
    if (loan) {
      float* next = loan.bulk<float>().data();
      for (const camera::Sphere& sphere : spheres) {
        next = std::ranges::copy(sphere.centre, next).out;
        *next++ = sphere.radius;
      }
      loan.set_origin(taken);
      loan->setFrame("world");
      describe_cloud(layout, *loan);
      loan->adoptPoints(loan.take_bulk());
    }
    arm_.put(std::move(loan));
  }

  Component& c_;
  Parameter<double> rate_ = c_.parameter("rate", 15.0, "Frames a second").range(0.1, 1000);
  Parameter<int64_t> seed_ = c_.seed();
  Output<msg::PointCloud> arm_ = c_.output<msg::PointCloud>("arm/spheres", {.max_size = 4096});
  std::vector<Camera> cameras_;
  std::optional<KoarobCell> cell_;
  KoarobCell::Images images_;
  Time start_;
};

}  // namespace
}  // namespace sinew::sim

int main(int argc, char** argv) {
  sinew::Component component(argc, argv, "Simulates the cameras of a depalletising cell");
  sinew::sim::CellShell shell(component);
  return component.run();
}
