#include "components/camera/depth_source.h"

#include <fmt/core.h>

#include <algorithm>
#include <numbers>
#include <set>

#include "components/camera/calibration/calibration_file.h"
#include "components/camera/calibration/undistorter.h"
#include "components/camera/image/image_file.h"
#include "components/camera/sequence/find_calibration.h"
#include "support/text_file.h"

namespace sinew::camera {
namespace {

// Once round a cabinet in a room, while a ball swings towards the camera's circle and away.
class SimulatedSource final : public DepthSource {
 public:
  explicit SimulatedSource(const SourceOptions& options)
      : sensor_{kSize, intrinsics(options), options.counts_per_metre.value_or(5000), options.noise},
        seed_(options.seed) {
    options.log(fmt::format(
        "no path is given, so the frames are SIMULATED: a room, a cabinet and a ball, {} x {}, {}",
        kSize.width, kSize.height, to_text(sensor_.intrinsics)));
  }

  const Sensor& sensor() const override { return sensor_; }
  size_t frame_count() const override { return kFrames; }
  double seconds_to_next(size_t /*frame*/) const override { return 1 / kDefaultFrameRate; }

  std::optional<Pose> pose(size_t frame) const override {
    return look_at({2 * std::cos(angle(frame)), 2 * std::sin(angle(frame)), 1.2}, {0, 0, 0.5});
  }

  bool read(size_t frame, std::span<uint16_t> depth) override {
    scene_.spheres[0].centre = {1.2 * std::cos(3 * angle(frame)), 0, 0.9};
    render(scene_, sensor_, *pose(frame), seed_ << 32 ^ seed_ >> 32 ^ frame, depth);
    return true;
  }

 private:
  static constexpr ImageSize kSize{640, 480};
  static constexpr size_t kFrames = 300;

  static Intrinsics intrinsics(const SourceOptions& options) {
    if (options.intrinsics) return *options.intrinsics;
    const std::string& path = options.calibration;
    if (path.empty()) return nominal_intrinsics(kSize);
    return fit_calibration(read_calibration(path), kSize, path).rectified.intrinsics;
  }

  static double angle(size_t frame) { return 2 * std::numbers::pi * (frame % kFrames) / kFrames; }

  Scene scene_{{{{}, 0.15}}, {{{-3, -3, 0}, {3, 3, 2.5}}, {{-0.4, -0.25, 0}, {0.4, 0.25, 0.55}}}};
  Sensor sensor_;
  uint64_t seed_;
};

class RecordedSource final : public DepthSource {
 public:
  explicit RecordedSource(const SourceOptions& options)
      : options_(options),
        sequence_(read_sequence(options.folder, options.color ? Color::kFind : Color::kIgnore)),
        sensor_{usual_size(), {}, options.counts_per_metre.value_or(sequence_.counts_per_metre)} {
    const auto& frames = sequence_.frames;
    options.log(
        fmt::format("playing {} ({} layout): {} frames of {} over {:.1f} s, {} counts a metre",
                    options.folder, sequence_.layout, frames.size(), to_text(sensor_.size),
                    frames.back().time - frames.front().time, sensor_.counts_per_metre));
    const Calibration calibration = choose_calibration();
    sensor_.intrinsics = calibration.rectified.intrinsics;
    baseline_ = calibration.rectified.baseline;
    if (!calibration.ideal()) undistorter_.emplace(calibration);
    for (SequenceFrame& frame : sequence_.frames) {
      if (frame.pose) frame.pose = calibration.rectify(*frame.pose);
    }
    for (const std::string& warning : sequence_.warnings) options.warn(warning);
    warn_of("pose", [](const SequenceFrame& frame) { return !frame.pose; });
    if (options.color) {
      warn_of("colour image", [](const SequenceFrame& frame) { return frame.color_path.empty(); });
    }
  }

  const Sensor& sensor() const override { return sensor_; }
  bool intrinsics_guessed() const override { return guessed_; }
  double baseline() const override { return baseline_; }
  size_t frame_count() const override { return sequence_.frames.size(); }
  std::optional<Pose> pose(size_t frame) const override { return at(frame).pose; }

  double seconds_to_next(size_t frame) const override {
    if ((frame + 1) % frame_count() != 0) return at(frame + 1).time - at(frame).time;
    const double length = at(frame).time - at(0).time;
    return length > 0 ? length / (frame_count() - 1) : 1 / kDefaultFrameRate;
  }

  bool read(size_t frame, std::span<uint16_t> depth) override {
    if (load(at(frame).path, PixelFormat::kDepth16, std::as_writable_bytes(depth))) {
      broken_in_a_row_ = 0;
      return true;
    }
    if (++broken_in_a_row_ < frame_count()) return false;
    throw support::InputError({options_.folder}, "none of its images can be read");
  }

  bool read_color(size_t frame, std::span<std::byte> rgb) override {
    return !at(frame).color_path.empty() && load(at(frame).color_path, PixelFormat::kRgb8, rgb);
  }

 private:
  const SequenceFrame& at(size_t frame) const { return sequence_.frames[frame % frame_count()]; }

  void warn_of(const char* what, bool (*lacks)(const SequenceFrame&)) const {
    if (const auto count = std::ranges::count_if(sequence_.frames, lacks); count != 0) {
      options_.warn(fmt::format("{} of the {} frames have no {}", count, frame_count(), what));
    }
  }

  bool load(const std::string& path, PixelFormat format, std::span<std::byte> pixels) {
    const ImageShape shape{sensor_.size, format};
    if (undistorter_) raw_.resize(sensor_.size.pixels() * 2);  // Room for either format.
    const std::span<std::byte> raw =
        undistorter_ ? std::as_writable_bytes(std::span(raw_)) : pixels;
    try {
      read_image(path, shape, raw);
    } catch (const support::InputError& error) {
      if (reported_.insert(path).second) options_.warn(std::string("skipped ") + error.what());
      return false;
    }
    if (format == PixelFormat::kDepth16 && sequence_.no_reading != 0) {
      auto* counts = reinterpret_cast<uint16_t*>(raw.data());
      std::replace(counts, counts + shape.size.pixels(), sequence_.no_reading, uint16_t{0});
    }
    if (undistorter_) undistorter_->apply({shape, raw}, pixels);
    return true;
  }

  // By a vote of the first few, or one stray image in front would have all the others refused.
  ImageSize usual_size() const {
    constexpr size_t kVoters = 5;
    std::vector<ImageSize> sizes;
    std::string first_error;
    for (size_t i = 0; i < frame_count() && sizes.size() < kVoters; ++i) {
      try {
        sizes.push_back(read_depth_size(at(i).path));
      } catch (const support::InputError& error) {
        if (first_error.empty()) first_error = error.what();
      }
    }
    if (sizes.empty()) {
      throw support::InputError({options_.folder},
                                "none of its images can be read; the first is " + first_error);
    }
    return *std::ranges::max_element(
        sizes, {}, [&](ImageSize size) { return std::ranges::count(sizes, size); });
  }

  std::optional<FoundCalibration> given_or_found() const {
    if (options_.intrinsics) return {{Calibration::of(*options_.intrinsics), "as given"}};
    const std::string& path = options_.calibration;
    if (path.empty()) {
      return find_calibration(options_.folder, sequence_, sensor_.size, options_.warn);
    }
    return {{fit_calibration(read_calibration(path), sensor_.size, path), "from " + path}};
  }

  Calibration choose_calibration() {
    if (const std::optional<FoundCalibration> found = given_or_found()) {
      options_.log(fmt::format("intrinsics {}: {}{}", found->source,
                               to_text(found->calibration.rectified.intrinsics),
                               found->calibration.ideal() ? "" : ", once undistorted"));
      return found->calibration;
    }
    guessed_ = true;
    return Calibration::of(nominal_intrinsics(sensor_.size));
  }

  SourceOptions options_;
  Sequence sequence_;
  Sensor sensor_;
  bool guessed_ = false;
  double baseline_ = 0;
  std::optional<Undistorter> undistorter_;
  std::vector<uint16_t> raw_;
  std::set<std::string> reported_;
  size_t broken_in_a_row_ = 0;
};

}  // namespace

std::unique_ptr<DepthSource> open_depth_source(const SourceOptions& options) {
  if (options.folder.empty()) return std::make_unique<SimulatedSource>(options);
  return std::make_unique<RecordedSource>(options);
}

}  // namespace sinew::camera
