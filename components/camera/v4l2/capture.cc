#include "components/camera/v4l2/capture.h"

#include <fmt/core.h>

#include <utility>

#include "support/units.h"

namespace sinew::camera {

using std::chrono::nanoseconds;

std::string CaptureCounts::text() const {
  return fmt::format("{} frames, {} damaged, {} missed, {} without a time stamp, {} outages",
                     frames, damaged, missed, unstamped, outages);
}

Capture::Capture(SystemCalls& system, CaptureOptions options)
    : system_(system), options_(std::move(options)) {
  connect();
}

void Capture::connect() {
  const Device& device = device_.emplace(system_, options_.device);
  if (decoder_ && device.name() != name_) {
    device.fail(
        fmt::format("it is now '{}', not '{}'. A name in /dev/v4l/by-id/ stays with its camera",
                    device.name(), name_));
  }
  const Mode mode = set_mode(device, options_.wish);
  // A free-running camera may have begun its first exposure before it was started.
  last_stamp_ = now() - std::chrono::seconds(1);
  stream_.emplace(device);
  decoder_.emplace(mode.layout, options_.conversion);
  name_ = device.name();
  // Readers have been told of this size and format, so it has to come back with the same.
  options_.wish.format = mode.format;
  options_.wish.size = mode.size();
  last_sequence_.reset();
  last_failure_.clear();
  last_good_frame_ = now();

  const std::string rate =
      mode.rate > 0 ? fmt::format("{:.4g} frames a second", mode.rate) : "its own rate";
  options_.log(fmt::format("capturing from {} ({}): {}, {}, {}", options_.device, name_,
                           mode.format, to_text(mode.size()), rate));
  if (!mode.meets(options_.wish.rate)) {
    options_.warn(fmt::format("the camera keeps to {}, not {}", rate, options_.wish.rate));
  }
}

bool Capture::step(std::chrono::milliseconds wait, const TakeImage& take) {
  try {
    if (!stream_) connect();
    if (const std::optional<Stream::Frame> frame = stream_->take(wait)) {
      deliver(*frame, take);
      stream_->give_back(frame->buffer.index);
    }
    if (now() - last_good_frame_ > options_.timeout) {
      device_->fail("it has given no good frame for " + support::format_duration(options_.timeout));
    }
    return true;
  } catch (const DeviceError& error) {
    if (stream_) ++counts_.outages;
    // At once: while the old node is open or mapped, the camera would come back under another.
    stream_.reset();
    device_.reset();
    if (std::exchange(last_failure_, error.what()) != error.what()) {
      options_.warn(last_failure_ + "; waiting for it");
    }
    return false;
  }
}

void Capture::deliver(const Stream::Frame& frame, const TakeImage& take) {
  const v4l2_buffer& buffer = frame.buffer;
  if (last_sequence_) {
    // The number wraps round, and some drivers leave it at 0.
    const auto step = static_cast<int32_t>(buffer.sequence - *last_sequence_);
    if (step > 1) counts_.missed += step - 1;
  }
  last_sequence_ = buffer.sequence;
  const nanoseconds arrival = now();
  ImageView image;
  try {
    if ((buffer.flags & V4L2_BUF_FLAG_ERROR) != 0) throw ImageError("the driver marks it as bad");
    image = decoder_->decode(frame.bytes);
  } catch (const ImageError& error) {
    if (counts_.damaged++ == 0) options_.warn(std::string("dropped a frame: ") + error.what());
    return;
  }
  ++counts_.frames;
  take(image, time_of(buffer, arrival));
  last_good_frame_ = now();
}

nanoseconds Capture::time_of(const v4l2_buffer& buffer, nanoseconds arrival) {
  const auto plausible = [&](nanoseconds time) { return time > last_stamp_ && time <= arrival; };
  const uint32_t clock = buffer.flags & V4L2_BUF_FLAG_TIMESTAMP_MASK;
  nanoseconds stamp = std::chrono::seconds(buffer.timestamp.tv_sec) +
                      std::chrono::microseconds(buffer.timestamp.tv_usec);
  // An unknown clock is the monotonic one or the wall's.
  if (clock == V4L2_BUF_FLAG_TIMESTAMP_UNKNOWN && !plausible(stamp)) {
    stamp -= system_.clock_gettime(CLOCK_REALTIME) - now();
  }
  if (clock != V4L2_BUF_FLAG_TIMESTAMP_COPY && plausible(stamp)) return last_stamp_ = stamp;
  if (counts_.unstamped++ == 0) {
    options_.warn(
        "the driver's time stamp is of no use, so the frame bears the time of its arrival");
  }
  return arrival;
}

}  // namespace sinew::camera
