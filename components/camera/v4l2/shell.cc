#include "components/camera/v4l2/shell.h"

#include "components/camera/calibration/calibration_file.h"
#include "components/camera/calibration/undistorter.h"
#include "components/camera/messages.h"
#include "components/camera/v4l2/capture.h"

namespace sinew::camera {
namespace {

using namespace std::chrono_literals;

// The loop cannot watch a descriptor, so it waits in a handler, this long at a time.
constexpr auto kWaitSlice = 20ms;
constexpr auto kRetryPeriod = 250ms;

std::vector<std::string> format_choices() {
  std::vector<std::string> names = capture_format_names();
  names.emplace_back("auto");
  return names;
}

class V4l2Shell {
 public:
  V4l2Shell(Component& c, SystemCalls& system) : c_(c), system_(system) {
    c.require([this] { return (*width_ == 0) == (*height_ == 0); },
              "set both width and height, or neither");
    c.on_setup([this] { open(); });
    c.on_start([this] {
      if (pinhole_) put_info(info_, *frame_, *pinhole_);
      timer_.after({});
    });
    c.every(10s, [this] {
      const CaptureCounts& n = capture_->counts();
      const uint64_t faults = n.damaged + n.missed + n.outages;
      if (std::exchange(reported_faults_, faults) != faults) c_.warn("so far ", n.text());
    });
    c.on_stop([this] { c_.log("finished after ", capture_->counts().text()); });
  }

 private:
  void open() {
    const Duration before = system_.clock_gettime(CLOCK_MONOTONIC);
    const Duration now = c_.now().time_since_epoch();
    if (now < before || now > system_.clock_gettime(CLOCK_MONOTONIC)) {
      throw std::runtime_error("a real camera cannot run in virtual time: record it, and --replay");
    }
    std::optional<Calibration> calibration;
    if (!calibration_->empty()) calibration = read_calibration(*calibration_);
    ImageSize size{static_cast<uint32_t>(*width_), static_cast<uint32_t>(*height_)};
    if (calibration && size.pixels() == 0) size = calibration->rectified.size;
    capture_.emplace(system_, CaptureOptions{*device_,
                                             {*format_ == "auto" ? "" : *format_, size, *rate_},
                                             {.grey = *grey_, .y16_is_depth = depth_scale_.given()},
                                             *timeout_,
                                             [this](const std::string& line) { c_.log(line); },
                                             [this](const std::string& line) { c_.warn(line); }});
    images_.options() = image_port(capture_->shape().bytes());
    if (!calibration) return c_.log("with no calibration, the images are raw and have no info");
    calibration = fit_calibration(*calibration, capture_->shape().size, *calibration_);
    undistorter_.emplace(*calibration);
    pinhole_ = calibration->rectified;
  }

  void put(const ImageView& image, Duration taken) {
    put_image(images_, {*frame_, image.shape, 1 / *depth_scale_}, Time(taken),
              [&](std::span<std::byte> pixels) {
                undistorter_ ? undistorter_->apply(image, pixels) : image.copy_to(pixels);
                return true;
              });
  }

  void step() {
    const bool present = capture_->step(
        kWaitSlice, [this](const ImageView& image, Duration taken) { put(image, taken); });
    timer_.after(present ? 0ms : kRetryPeriod);
  }

  Component& c_;
  SystemCalls& system_;
  Parameter<std::string> device_ =
      c_.path("device", "/dev/video0", "The camera. A name in /dev/v4l/by-id/ stays with it");
  Parameter<std::string> format_ =
      c_.parameter("format", "auto", "What the camera sends").one_of(format_choices());
  Parameter<int64_t> width_ =
      c_.parameter("width", 0, "Pixels; 0 is the calibration's, or else the camera's present one")
          .range(0, kMaxImageSide);
  Parameter<int64_t> height_ = c_.parameter("height", 0, "Likewise").range(0, kMaxImageSide);
  Parameter<double> rate_ =
      c_.parameter("rate", 0.0, "Frames a second; 0 is the camera's own").range(0, 10'000);
  Parameter<bool> grey_ = c_.parameter("grey", false, "Put only the brightness of colour images");
  Parameter<double> depth_scale_ =
      c_.parameter("depth_scale", 1000.0, "Counts a metre in z16. If set, y16 is depth too")
          .range(1, 1e6);
  Parameter<std::string> calibration_ = calibration_parameter(c_);
  Parameter<std::string> frame_ = frame_parameter(c_);
  Parameter<Duration> timeout_ =
      c_.parameter("timeout", 5s, "Open the camera again after so long with no good frame")
          .range(100ms, 1h);

  Output<msg::CameraInfo> info_ = c_.output<msg::CameraInfo>("camera/info", kInfoPort);
  Output<msg::Image> images_ = c_.output<msg::Image>("camera/image", image_port());
  Timer timer_ = c_.timer([this] { step(); });

  std::optional<Capture> capture_;
  std::optional<Undistorter> undistorter_;
  std::optional<Pinhole> pinhole_;
  uint64_t reported_faults_ = 0;
};

}  // namespace

int run_v4l2_camera(Component& c, SystemCalls& system) {
  V4l2Shell shell(c, system);
  return c.run();
}

}  // namespace sinew::camera
