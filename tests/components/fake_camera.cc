#include "tests/components/fake_camera.h"

#include <fcntl.h>
#include <sys/mman.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>

namespace sinew::test {
namespace {

constexpr int kFakeFd = 1000;
constexpr uint32_t kOffsetStep = 1 << 24;
constexpr uint32_t kCapture = V4L2_BUF_TYPE_VIDEO_CAPTURE;

int result(int error) {
  if (error == 0) return 0;
  errno = error;
  return -1;
}

}  // namespace

bool FakeCamera::fails(unsigned long call) {
  const auto failure = fail_once.extract(call);
  if (failure) errno = failure.mapped();
  return !failure.empty();
}

bool FakeCamera::rule(bool kept, const char* text) {
  if (!kept) violations.emplace_back(text);
  return kept;
}

void FakeCamera::shoot(const Shot& shot) {
  using namespace std::chrono_literals;
  const uint32_t number = sequence++;
  if (!streaming_ || incoming_.empty()) return;
  const uint32_t index = incoming_.front();
  incoming_.pop_front();
  std::copy_n(shot.bytes.begin(), std::min<size_t>(shot.bytes.size(), frame_bytes_),
              memory_[index].begin());
  const auto stamp = shot.stamp.value_or(clock_gettime(CLOCK_MONOTONIC) - 3ms);
  outgoing_.push_back({.index = index,
                       .type = kCapture,
                       .bytesused = static_cast<uint32_t>(shot.bytes.size()),
                       .flags = shot.flags | V4L2_BUF_FLAG_MAPPED,
                       .field = V4L2_FIELD_NONE,
                       .timestamp = {stamp / 1s, stamp % 1s / 1us},
                       .sequence = number,
                       .memory = V4L2_MEMORY_MMAP,
                       .length = frame_bytes_});
}

int FakeCamera::open(const char* /*path*/, int flags) {
  if (fails(kOpen)) return -1;
  // While the old node is in use, a camera that comes back gets another.
  if (!plugged_in_ || !released()) return result(ENOENT);
  rule((flags & O_ACCMODE) == O_RDWR, "a device is opened for reading and writing");
  rule((flags & O_NONBLOCK) != 0, "without O_NONBLOCK, VIDIOC_DQBUF may wait for ever");
  open_ = alive_ = true;
  offer_ = 0;
  return kFakeFd;
}

int FakeCamera::close(int fd) {
  if (!rule(open_ && fd == kFakeFd, "close() needs an open descriptor")) return result(EBADF);
  open_ = streaming_ = false;
  incoming_.clear();
  outgoing_.clear();
  if (mapped_ == 0) memory_.clear();
  return 0;
}

int FakeCamera::ioctl(int fd, unsigned long request, void* argument) {
  if (!rule(open_ && fd == kFakeFd, "ioctl() needs an open descriptor")) return result(EBADF);
  if (fails(request)) return -1;
  if (!alive_) return result(ENODEV);
  switch (request) {
    case VIDIOC_G_FMT:
    case VIDIOC_S_FMT:
      return result(set_format(*static_cast<v4l2_format*>(argument), request == VIDIOC_S_FMT));
    case VIDIOC_QUERYBUF:
    case VIDIOC_QBUF:
    case VIDIOC_DQBUF:
      return result(exchange(request, *static_cast<v4l2_buffer*>(argument)));
    case VIDIOC_REQBUFS:
    case VIDIOC_STREAMON:
    case VIDIOC_STREAMOFF:
      return result(stream(request, argument));
    default:
      return result(describe(request, argument));
  }
}

int FakeCamera::describe(unsigned long request, void* argument) {
  if (request == VIDIOC_QUERYCAP) {
    auto& about = *static_cast<v4l2_capability*>(argument);
    std::snprintf(reinterpret_cast<char*>(about.card), sizeof about.card, "%s", card.c_str());
    about.capabilities = V4L2_CAP_DEVICE_CAPS | V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_STREAMING;
    about.device_caps = device_caps;
    return 0;
  }
  if (request == VIDIOC_ENUM_FMT) {
    auto& format = *static_cast<v4l2_fmtdesc*>(argument);
    std::vector<uint32_t> codes;
    for (const Offer& offer : offers) {
      if (std::ranges::count(codes, offer.code) == 0) codes.push_back(offer.code);
    }
    if (format.type != kCapture || format.index >= codes.size()) return EINVAL;
    format.pixelformat = codes[format.index];
    return 0;
  }
  if (request == VIDIOC_ENUM_FRAMESIZES) {
    auto& sizes = *static_cast<v4l2_frmsizeenum*>(argument);
    rule(sizes.reserved[0] == 0 && sizes.reserved[1] == 0, "reserved fields are zero");
    uint32_t index = 0;
    for (const Offer& offer : offers) {
      if (offer.code != sizes.pixel_format || index++ != sizes.index) continue;
      sizes.type = V4L2_FRMSIZE_TYPE_DISCRETE;
      sizes.discrete = {offer.size.width, offer.size.height};
      return 0;
    }
    return EINVAL;
  }
  if (request != VIDIOC_G_PARM && request != VIDIOC_S_PARM) return ENOTTY;
  auto& settings = *static_cast<v4l2_streamparm*>(argument);
  if (!rule(settings.type == kCapture, "parameters have a type")) return EINVAL;
  if (request == VIDIOC_S_PARM && !rule(!streaming_, "the rate is set first")) return EBUSY;
  settings.parm.capture = {V4L2_CAP_TIMEPERFRAME, 0, {1, offers[offer_].rate}};
  return 0;
}

int FakeCamera::set_format(v4l2_format& format, bool change) {
  if (!rule(format.type == kCapture, "a format has a type")) return EINVAL;
  v4l2_pix_format& pix = format.fmt.pix;
  if (change) {
    if (!rule(memory_.empty(), "the format is set before there are buffers")) return EBUSY;
    const auto fit = [&](const Offer& offer) {
      return std::pair(offer.code == pix.pixelformat,
                       offer.size == ImageSize{pix.width, pix.height});
    };
    offer_ = std::ranges::max_element(offers, {}, fit) - offers.begin();
  }
  const auto [code, size, rate] = offers[offer_];
  const bool compressed = code == V4L2_PIX_FMT_MJPEG;
  const uint32_t row = compressed ? 0 : size.width * (code == V4L2_PIX_FMT_GREY ? 1 : 2) + padding;
  frame_bytes_ = compressed ? 1 << 16 : row * size.height;
  pix = {size.width, size.height, code, V4L2_FIELD_NONE, row, frame_bytes_, colorspace};
  // Without the magic number in `priv`, the fields after it are undefined.
  pix.quantization = V4L2_QUANTIZATION_FULL_RANGE;
  return 0;
}

int FakeCamera::stream(unsigned long request, void* argument) {
  if (request == VIDIOC_REQBUFS) {
    auto& wish = *static_cast<v4l2_requestbuffers*>(argument);
    if (!rule(wish.type == kCapture && wish.memory == V4L2_MEMORY_MMAP && wish.reserved[0] == 0,
              "a request for buffers has a type and memory, and zeros")) {
      return EINVAL;
    }
    if (!rule(mapped_ == 0, "buffers are unmapped before they are replaced")) return EBUSY;
    wish.count = std::min(wish.count, most_buffers);
    memory_.assign(wish.count, std::vector<std::byte>(frame_bytes_));
    return 0;
  }
  if (!rule(*static_cast<uint32_t*>(argument) == kCapture && !memory_.empty(),
            "streaming needs a type and buffers")) {
    return EINVAL;
  }
  streaming_ = request == VIDIOC_STREAMON;
  sequence = 0;
  return 0;
}

int FakeCamera::exchange(unsigned long request, v4l2_buffer& buffer) {
  if (!rule(buffer.type == kCapture && buffer.memory == V4L2_MEMORY_MMAP && buffer.flags == 0 &&
                buffer.reserved == 0 && buffer.reserved2 == 0,
            "a buffer has a type and memory, and zeros")) {
    return EINVAL;
  }
  if (request == VIDIOC_DQBUF) {
    if (!streaming_) return EINVAL;
    if (outgoing_.empty()) return EAGAIN;
    buffer = outgoing_.front();
    outgoing_.pop_front();
    return 0;
  }
  if (!rule(buffer.index < memory_.size(), "only the buffers granted exist")) return EINVAL;
  if (request == VIDIOC_QUERYBUF) {
    buffer.length = frame_bytes_;
    buffer.m.offset = buffer.index * kOffsetStep;
    return 0;
  }
  if (!rule(std::ranges::count(incoming_, buffer.index) == 0 &&
                std::ranges::count(outgoing_, buffer.index, &v4l2_buffer::index) == 0,
            "a buffer is queued once")) {
    return EINVAL;
  }
  // It is the driver's now, and whoever still reads it sees this.
  std::ranges::fill(memory_[buffer.index], std::byte{0xDD});
  incoming_.push_back(buffer.index);
  return 0;
}

void* FakeCamera::mmap(size_t length, int protection, int flags, int fd, off_t offset) {
  if (fails(kMmap)) return MAP_FAILED;
  const size_t index = offset / kOffsetStep;
  if (!rule(fd == kFakeFd && offset % kOffsetStep == 0 && index < memory_.size() &&
                length == frame_bytes_ && protection == (PROT_READ | PROT_WRITE) &&
                flags == MAP_SHARED,
            "a mapping is shared and writable, with its buffer's offset and length")) {
    errno = EINVAL;
    return MAP_FAILED;
  }
  ++mapped_;
  return memory_[index].data();
}

int FakeCamera::munmap(void* address, size_t length) {
  const auto is_it = [&](const auto& bytes) {
    return bytes.data() == address && bytes.size() == length;
  };
  if (!rule(std::ranges::any_of(memory_, is_it), "munmap() needs a mapping")) return result(EINVAL);
  --mapped_;
  return 0;
}

int FakeCamera::poll(pollfd& watched, int timeout_ms) {
  if (fails(kPoll)) return -1;
  rule(open_ && watched.fd == kFakeFd && (watched.events & POLLIN) != 0, "poll() waits for input");
  if (!script.empty()) {
    shoot(script.front());
    script.pop_front();
  }
  watched.revents = !alive_             ? POLLERR | POLLHUP
                    : !streaming_       ? POLLERR
                    : outgoing_.empty() ? 0
                                        : POLLIN;
  if (watched.revents != 0) return 1;
  if (real_clock) ::poll(nullptr, 0, timeout_ms);
  now += std::chrono::milliseconds(timeout_ms);
  return 0;
}

std::chrono::nanoseconds FakeCamera::clock_gettime(clockid_t clock) {
  if (real_clock) return SystemCalls::clock_gettime(clock);
  return clock == CLOCK_REALTIME ? now + kWallClockLead : now;
}

}  // namespace sinew::test
