#include "components/camera/v4l2/device.h"

#include <fcntl.h>
#include <linux/videodev2.h>

#include <cerrno>
#include <cstring>

namespace sinew::camera {
namespace {

const char* explain(int error) {
  switch (error) {
    case ENOENT:
      return "there is no such device. Is it plugged in? Cameras are listed in /dev/v4l/by-id/";
    case ENODEV:
    case ENXIO:
      return "it has been unplugged";
    case EACCES:
    case EPERM:
      return "permission is denied. Join the group that owns it, usually 'video', and log in again";
    case EBUSY:
      return "it is busy: another program is using it";
    case ENOSPC:
      return "the USB bus has no bandwidth left: take mjpeg, a smaller size or another port";
    case ENOTTY:
      return "it is no V4L2 camera";
    default:
      return std::strerror(error);
  }
}

}  // namespace

Device::Device(SystemCalls& system, std::string path)
    : system_(system),
      path_(std::move(path)),
      fd_(system.open(path_.c_str(), O_RDWR | O_NONBLOCK | O_NOCTTY | O_CLOEXEC)) {
  if (fd_ < 0) fail_to("open it");
  try {
    identify();
  } catch (...) {
    system_.close(fd_);
    throw;
  }
}

void Device::identify() {
  v4l2_capability about{};
  demand(VIDIOC_QUERYCAP, &about, "ask what it is");
  const auto* card = reinterpret_cast<const char*>(about.card);
  name_.assign(card, strnlen(card, sizeof about.card));
  // `capabilities` are those of all of the camera's nodes together.
  const uint32_t able =
      (about.capabilities & V4L2_CAP_DEVICE_CAPS) != 0 ? about.device_caps : about.capabilities;
  if ((able & V4L2_CAP_VIDEO_CAPTURE) == 0) {
    fail((able & V4L2_CAP_VIDEO_CAPTURE_MPLANE) != 0
             ? "it has only the multi-planar interface, which is not supported"
             : "this node of '" + name_ + "' captures no video: try the camera's other nodes");
  }
  if ((able & V4L2_CAP_STREAMING) == 0) fail("its driver cannot stream");
}

bool Device::ask(unsigned long request, void* argument) const {
  while (system_.ioctl(fd_, request, argument) != 0) {
    if (errno != EINTR) return false;
  }
  return true;
}

void Device::demand(unsigned long request, void* argument, const char* deed) const {
  if (!ask(request, argument)) fail_to(deed);
}

void Device::fail(const std::string& cause) const { throw DeviceError(path_ + ": " + cause); }

void Device::fail_to(const char* deed) const {
  const char* cause = explain(errno);
  fail(std::string("cannot ") + deed + ": " + cause);
}

}  // namespace sinew::camera
