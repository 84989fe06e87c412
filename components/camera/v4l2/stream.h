// Frames from a device, through buffers that its driver shares by mmap.
#pragma once

#include <linux/videodev2.h>

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "components/camera/v4l2/device.h"

namespace sinew::camera {

// All but the destructor throw DeviceError.
class Stream {
 public:
  struct Frame {
    v4l2_buffer buffer;
    std::span<const std::byte> bytes;
  };

  // Starts capturing. The device's mode has been set.
  explicit Stream(const Device& device);
  Stream(const Stream&) = delete;
  ~Stream();

  // The oldest frame, which the driver leaves alone until it is given back.
  std::optional<Frame> take(std::chrono::milliseconds wait);
  void give_back(uint32_t index);

 private:
  struct Unmap {
    SystemCalls* system;
    size_t length;
    void operator()(std::byte* address) const { system->munmap(address, length); }
  };

  const Device& device_;
  std::vector<std::unique_ptr<std::byte, Unmap>> mappings_;
};

}  // namespace sinew::camera
