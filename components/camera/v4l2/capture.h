// Timed images from a V4L2 camera, which may be unplugged and come back.
#pragma once

#include <functional>

#include "components/camera/v4l2/frame_decoder.h"
#include "components/camera/v4l2/mode.h"
#include "components/camera/v4l2/stream.h"

namespace sinew::camera {

struct CaptureOptions {
  std::string device;
  ModeWish wish;
  Conversion conversion;
  std::chrono::nanoseconds timeout = std::chrono::seconds(5);  // With no good frame, it reopens.
  std::function<void(const std::string&)> log = [](const std::string&) {};
  std::function<void(const std::string&)> warn = [](const std::string&) {};
};

struct CaptureCounts {
  uint64_t frames = 0;     // Delivered.
  uint64_t damaged = 0;    // Short, corrupt or flagged by the driver, and not delivered.
  uint64_t missed = 0;     // Gaps in the driver's sequence numbers.
  uint64_t unstamped = 0;  // Delivered with the time of their arrival.
  uint64_t outages = 0;

  std::string text() const;
};

class Capture {
 public:
  // `taken` is on CLOCK_MONOTONIC. The view ends with the call.
  using TakeImage = std::function<void(const ImageView& image, std::chrono::nanoseconds taken)>;

  // Starts the camera, or throws DeviceError.
  Capture(SystemCalls& system, CaptureOptions options);

  // Of all of its images.
  const ImageShape& shape() const { return decoder_->shape(); }
  const CaptureCounts& counts() const { return counts_; }

  // Waits for one frame at most. False if the camera is away: each further call then tries once to
  // open it again, without waiting.
  bool step(std::chrono::milliseconds wait, const TakeImage& take);

 private:
  std::chrono::nanoseconds now() const { return system_.clock_gettime(CLOCK_MONOTONIC); }
  void connect();
  void deliver(const Stream::Frame& frame, const TakeImage& take);
  std::chrono::nanoseconds time_of(const v4l2_buffer& buffer, std::chrono::nanoseconds arrival);

  SystemCalls& system_;
  CaptureOptions options_;
  std::optional<Device> device_;
  std::optional<Stream> stream_;
  std::optional<FrameDecoder> decoder_;
  std::string name_;
  std::string last_failure_;
  std::optional<uint32_t> last_sequence_;
  std::chrono::nanoseconds last_stamp_{};
  std::chrono::nanoseconds last_good_frame_{};
  CaptureCounts counts_;
};

}  // namespace sinew::camera
