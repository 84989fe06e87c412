// sinew-depth-cloud: binds to_points() to ports.
#include <sinew/capnp.h>
#include <sinew/component.h>
#include <sinew/msg/image.capnp.h>
#include <sinew/msg/point_cloud.capnp.h>

#include "components/camera/messages.h"
#include "components/cloud/depth_to_points.h"

namespace sinew::cloud {
namespace {

constexpr size_t kMaxFrameName = 512;

using camera::refuse_unless;

class CloudShell {
 public:
  explicit CloudShell(Component& c) : c_(c) {
    c.input<msg::CameraInfo>("camera/info", [this](msg::CameraInfo::Reader info) { take(info); });
    c.input<msg::Image>("camera/depth", [this](msg::Image::Reader image) { take(image); }).newest();
  }

 private:
  void take(msg::CameraInfo::Reader info) {
    calibration_.reset();  // The old values no longer hold, even if the new ones are refused.
    calibration_ = camera::pinhole_of(info);
    told_of_no_info_ = false;
  }

  void take(msg::Image::Reader image) {
    if (!calibration_) {
      if (!std::exchange(told_of_no_info_, true))
        c_.warn("no clouds until the camera's info comes");
      return;
    }
    const DepthView view = camera::depth_view_of(image);
    refuse_unless(view.size == calibration_->size, "its size is not that of the camera's info");
    const capnp::Text::Reader frame = image.getFrame();
    refuse_unless(frame.size() <= kMaxFrameName, "its frame's name is over 512 bytes");
    const uint32_t step = step_that_fits(view.size);
    const size_t count = count_points(view, step);
    auto cloud = cloud_.loan(count * sizeof(Vec3));
    if (cloud) {
      refuse_unless(to_points(view, calibration_->intrinsics, step, cloud.bulk<Vec3>()) == count,
                    "it changed while it was read");
      cloud->setFrame(frame);
      cloud->setRays(count_rays(view.size, step));
      cloud->adoptPoints(cloud.take_bulk());
    }
    cloud_.put(std::move(cloud));
  }

  uint32_t step_that_fits(ImageSize size) {
    uint32_t step = *step_;
    while (count_rays(size, step) > static_cast<size_t>(*max_points_)) ++step;
    if (std::exchange(last_step_, step) != step && step != *step_) {
      c_.warn("taking one pixel in ", step, " each way of ", size.width, " x ", size.height,
              ", which may miss thin things: raise max_points to take all");
    }
    return step;
  }

  Component& c_;
  Parameter<int64_t> step_ =
      c_.parameter("step", 1, "Take one pixel in so many, each way").range(1, 64).live();
  Parameter<int64_t> max_points_ =
      c_.parameter("max_points", 640 * 480, "Room in a cloud. Larger images are thinned to fit")
          .range(1, 1 << 25);
  Output<msg::PointCloud> cloud_ =
      c_.output<msg::PointCloud>("cloud", {.max_size = capnp_size(*max_points_ * sizeof(Vec3)),
                                           .depth = 4,
                                           .holds = 1,
                                           .priority = Priority::kBulk});

  std::optional<camera::Pinhole> calibration_;
  bool told_of_no_info_ = false;
  uint32_t last_step_ = 0;
};

}  // namespace
}  // namespace sinew::cloud

int main(int argc, char** argv) {
  sinew::Component component(argc, argv, "Turns depth images into point clouds");
  sinew::cloud::CloudShell shell(component);
  return component.run();
}
