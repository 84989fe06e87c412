#include "components/camera/v4l2/stream.h"

#include <sys/mman.h>

#include <algorithm>
#include <cerrno>

namespace sinew::camera {
namespace {

// More would only let frames grow older when the reader is behind.
constexpr uint32_t kBuffers = 4;

v4l2_buffer mapped_buffer(uint32_t index) {
  return {.index = index, .type = V4L2_BUF_TYPE_VIDEO_CAPTURE, .memory = V4L2_MEMORY_MMAP};
}

}  // namespace

Stream::Stream(const Device& device) : device_(device) {
  v4l2_requestbuffers granted{kBuffers, V4L2_BUF_TYPE_VIDEO_CAPTURE, V4L2_MEMORY_MMAP};
  device.demand(VIDIOC_REQBUFS, &granted, "get buffers to map");
  if (granted.count < 2) device.fail("its driver has no memory for two frames");
  for (uint32_t index = 0; index < granted.count; ++index) {
    v4l2_buffer buffer = mapped_buffer(index);
    device.demand(VIDIOC_QUERYBUF, &buffer, "find a buffer");
    void* address = device.system().mmap(buffer.length, PROT_READ | PROT_WRITE, MAP_SHARED,
                                         device.fd(), buffer.m.offset);
    if (address == MAP_FAILED) device.fail_to("map a buffer");
    mappings_.emplace_back(static_cast<std::byte*>(address),
                           Unmap{&device.system(), buffer.length});
    give_back(index);
  }
  int type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
  device.demand(VIDIOC_STREAMON, &type, "start it");
}

Stream::~Stream() {
  int type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
  [[maybe_unused]] const bool still_there = device_.ask(VIDIOC_STREAMOFF, &type);
}

std::optional<Stream::Frame> Stream::take(std::chrono::milliseconds wait) {
  pollfd watched{device_.fd(), POLLIN};
  const int ready = device_.system().poll(watched, static_cast<int>(wait.count()));
  if (ready < 0 && errno != EINTR) device_.fail_to("wait for a frame");
  if (ready <= 0) return {};
  // After POLLERR too, since this tells the cause.
  v4l2_buffer buffer = mapped_buffer(0);
  if (!device_.ask(VIDIOC_DQBUF, &buffer)) {
    if (errno != EAGAIN) device_.fail_to("get a frame");
    if ((watched.revents & POLLIN) == 0) device_.fail("its driver has stopped streaming");
    return {};
  }
  if (buffer.index >= mappings_.size())
    device_.fail("its driver gave a buffer that it does not have");
  const auto& mapping = mappings_[buffer.index];
  return Frame{buffer,
               {mapping.get(), std::min<size_t>(buffer.bytesused, mapping.get_deleter().length)}};
}

void Stream::give_back(uint32_t index) {
  v4l2_buffer buffer = mapped_buffer(index);
  device_.demand(VIDIOC_QBUF, &buffer, "hand it a buffer");
}

}  // namespace sinew::camera
