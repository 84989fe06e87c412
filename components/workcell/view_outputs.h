// The monitor's views on their channels.
#pragma once

#include <cstring>

#include "components/camera/messages.h"
#include "components/workcell/views.h"

namespace sinew::workcell {

inline constexpr size_t kMaxPixels = 640 * 576;

class ViewOutputs {
 public:
  explicit ViewOutputs(Component& c)
      : period_(c.parameter("views", std::chrono::milliseconds(200),
                            "The time between two. 0 puts none")
                    .range(Duration{}, std::chrono::hours(1))) {
    if (*period_ == Duration{}) return;
    for (const char* name :
         {"intensity", "depth", "intrusions", "fence", "distance", "calibration"}) {
      PortOptions port = camera::image_port(sizeof(Colour) * kMaxPixels);
      port.depth = 2;
      port.slots = 12;
      outputs_.push_back(c.output<msg::Image>(std::string("cell/views/") + name, port));
    }
    c.input<msg::Image>("camera/intensity", [this](msg::Image::Reader image) {
       const camera::ImageView view = camera::image_view_of(image);
       camera::refuse_unless(view.shape.format == camera::PixelFormat::kMono16 &&
                                 view.shape.size.pixels() <= kMaxPixels,
                             "it must be mono16, and of the depth image's size");
       intensities_ = Raster<uint16_t>(view.shape.size);
       view.copy_to(std::as_writable_bytes(std::span(intensities_.all)));
     }).newest();
  }

  void put_if_due(Time now, const Depths& frame, const Monitor& monitor, const Verdict& verdict,
                  std::span<const Marker> markers) {
    if (outputs_.empty() || now < due_) return;
    due_ = now + *period_;
    const Picture grey =
        intensities_.size() == frame.size() ? equalised(intensities_) : Picture(frame.size());
    const Picture pictures[] = {grey,
                                depth_view(frame),
                                intrusion_view(frame, monitor),
                                fence_view(monitor),
                                distance_view(monitor, verdict.rings),
                                calibration_view(grey, monitor, markers)};
    for (size_t i = 0; i < outputs_.size(); ++i) {
      camera::put_image(outputs_[i], {"camera", {frame.size(), camera::PixelFormat::kRgb8}}, {},
                        [&](std::span<std::byte> slot) {
                          std::memcpy(slot.data(), pictures[i].all.data(), slot.size());
                          return true;
                        });
    }
  }

 private:
  Parameter<Duration> period_;
  std::vector<Output<msg::Image>> outputs_;
  Raster<uint16_t> intensities_;
  Time due_;
};

}  // namespace sinew::workcell
