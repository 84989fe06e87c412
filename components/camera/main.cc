// sinew-depth-camera: binds a DepthSource to ports.
#include <filesystem>

#include "components/camera/depth_source.h"
#include "components/camera/messages.h"

namespace sinew::camera {
namespace {

Intrinsics to_intrinsics(const std::vector<double>& v) { return {v[0], v[1], v[2], v[3]}; }

class CameraShell {
 public:
  explicit CameraShell(Component& c) : c_(c) {
    c.require([this] { return intrinsics_->empty() || calibration_->empty(); },
              "set either intrinsics or calibration, not both");
    if (*wants_color_) color_ = c.output<msg::Image>("camera/color", image_port());
    c.on_setup([this] { open_source(); });
    c.on_start([this] {
      put_info(info_, *frame_,
               {source_->sensor().size, source_->sensor().intrinsics, source_->baseline()});
      due_ = c_.now();
      timer_.at(due_);
    });
  }

 private:
  void open_source() {
    source_ = open_depth_source(
        {.folder = *path_,
         .intrinsics =
             intrinsics_->empty() ? std::nullopt : std::optional(to_intrinsics(*intrinsics_)),
         .calibration = *calibration_,
         .counts_per_metre = *depth_scale_ > 0 ? std::optional(*depth_scale_) : std::nullopt,
         .color = *wants_color_,
         .noise = *noise_,
         .seed = static_cast<uint64_t>(*seed_),
         .log = [this](const std::string& line) { c_.log(line); },
         .warn = [this](const std::string& line) { c_.warn(line); }});
    if (source_->intrinsics_guessed()) {
      c_.warn("the camera is unknown, so its intrinsics are a guess: ",
              to_text(source_->sensor().intrinsics),
              ". Set the parameter 'calibration' to a file, or 'intrinsics' to fx,fy,cx,cy");
    }
    depth_.options() = image_port(header(PixelFormat::kDepth16).shape.bytes());
    if (color_) color_->options() = image_port(header(PixelFormat::kRgb8).shape.bytes());
  }

  ImageHeader header(PixelFormat format) const {
    return {*frame_, {source_->sensor().size, format}, 1 / source_->sensor().counts_per_metre};
  }

  void tick() {
    if ((!*loop_ && next_ >= source_->frame_count()) ||
        (*frames_ != 0 && next_ == static_cast<size_t>(*frames_))) {
      c_.log("finished after ", sent_, " frames, with ", next_ - sent_, " skipped");
      c_.finish();
      return;
    }
    const Time taken = c_.now();
    put_frame(taken);
    const std::chrono::duration<double> step(*rate_ > 0 ? 1 / *rate_
                                                        : source_->seconds_to_next(next_));
    ++next_;
    // A camera that has fallen behind goes on from here, and sends no burst.
    due_ = std::max(due_ + std::chrono::round<Duration>(std::min(step, kLongestStep)), taken);
    timer_.at(due_);
  }

  void put_frame(Time taken) {
    sent_ +=
        put_image(depth_, header(PixelFormat::kDepth16), taken, [&](std::span<std::byte> depth) {
          if (!source_->read(next_, as_counts(depth))) return false;
          // These go first, so that a reader has them when the depth comes.
          if (const std::optional<Pose> pose = source_->pose(next_))
            put_pose(pose_, *frame_, *pose, taken);
          if (color_) {
            put_image(*color_, header(PixelFormat::kRgb8), taken,
                      [&](std::span<std::byte> rgb) { return source_->read_color(next_, rgb); });
          }
          return true;
        });
  }

  static constexpr std::chrono::duration<double> kLongestStep = std::chrono::hours(24);

  Component& c_;
  Parameter<std::string> path_ =
      c_.path("path", "", "A depth sequence's folder. With none, frames are simulated")
          .must(
              [](const std::string& path) {
                std::error_code ignored;
                return path.empty() || std::filesystem::is_directory(path, ignored);
              },
              "be a folder that exists");
  Parameter<double> rate_ =
      c_.parameter("rate", 0.0, "Frames a second; 0 keeps the sequence's own pace")
          .range(0, 10'000)
          .live();
  Parameter<bool> loop_ = c_.parameter("loop", false, "Start again after the last frame").live();
  Parameter<int64_t> frames_ =
      c_.parameter("frames", 0, "Finish after so many frames; 0 is no limit").range(0, INT32_MAX);
  Parameter<std::vector<double>> intrinsics_ =
      c_.parameter("intrinsics", std::vector<double>{},
                   "fx,fy,cx,cy in pixels. With none, the sequence finds its own")
          .must(
              [](const std::vector<double>& v) {
                return v.empty() || (v.size() == 4 && to_intrinsics(v).usable());
              },
              "be fx,fy,cx,cy in pixels, with fx and fy from 1 to 1000000");
  Parameter<std::string> calibration_ = calibration_parameter(c_);
  Parameter<double> depth_scale_ =
      c_.parameter("depth_scale", 0.0, "Counts a metre in the images; 0 is the layout's own")
          .must([](double counts) { return counts == 0 || (counts >= 1 && counts <= 1e6); },
                "be counts a metre, from 1 to 1000000, such as 1000 for millimetres");
  Parameter<bool> wants_color_ =
      c_.parameter("color", false, "Put the sequence's colour images too");
  Parameter<std::string> frame_ = frame_parameter(c_);
  Parameter<double> noise_ =
      c_.parameter("noise", 0.001, "Of simulated depth: its deviation at 1 m, in metres")
          .range(0, 1);
  Parameter<int64_t> seed_ = c_.seed();

  Output<msg::CameraInfo> info_ = c_.output<msg::CameraInfo>("camera/info", kInfoPort);
  Output<msg::Pose> pose_ = c_.output<msg::Pose>("camera/pose", kPosePort);
  Output<msg::Image> depth_ = c_.output<msg::Image>("camera/depth", image_port());
  std::optional<Output<msg::Image>> color_;
  Timer timer_ = c_.timer([this] { tick(); });

  std::unique_ptr<DepthSource> source_;
  Time due_;
  size_t next_ = 0;
  size_t sent_ = 0;
};

}  // namespace
}  // namespace sinew::camera

int main(int argc, char** argv) {
  sinew::Component component(argc, argv, "Plays a depth sequence, or simulates a depth camera");
  sinew::camera::CameraShell shell(component);
  return component.run();
}
