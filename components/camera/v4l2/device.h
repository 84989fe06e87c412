// An open V4L2 capture device, and its errors in words.
#pragma once

#include <stdexcept>
#include <string>

#include "components/camera/v4l2/system_calls.h"

namespace sinew::camera {

// Reads "PATH: cause". The device is in no known state after it, and has to be opened again.
struct DeviceError : std::runtime_error {
  using runtime_error::runtime_error;
};

class Device {
 public:
  // Refuses all that cannot stream single-planar video.
  Device(SystemCalls& system, std::string path);
  Device(const Device&) = delete;
  ~Device() { system_.close(fd_); }

  SystemCalls& system() const { return system_; }
  int fd() const { return fd_; }
  // The make and model, as the driver has them.
  const std::string& name() const { return name_; }

  // An ioctl. False leaves the cause in errno.
  [[nodiscard]] bool ask(unsigned long request, void* argument) const;
  // An ioctl that has to work. `deed` follows "cannot", as in "start it".
  void demand(unsigned long request, void* argument, const char* deed) const;

  [[noreturn]] void fail(const std::string& cause) const;
  // With the cause in errno.
  [[noreturn]] void fail_to(const char* deed) const;

 private:
  void identify();

  SystemCalls& system_;
  std::string path_;
  int fd_;
  std::string name_;
};

}  // namespace sinew::camera
