#include "components/camera/v4l2/system_calls.h"

#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

namespace sinew::camera {

int SystemCalls::open(const char* path, int flags) { return ::open(path, flags); }

int SystemCalls::close(int fd) { return ::close(fd); }

int SystemCalls::ioctl(int fd, unsigned long request, void* argument) {
  return ::ioctl(fd, request, argument);
}

void* SystemCalls::mmap(size_t length, int protection, int flags, int fd, off_t offset) {
  return ::mmap(nullptr, length, protection, flags, fd, offset);
}

int SystemCalls::munmap(void* address, size_t length) { return ::munmap(address, length); }

int SystemCalls::poll(pollfd& watched, int timeout_ms) { return ::poll(&watched, 1, timeout_ms); }

std::chrono::nanoseconds SystemCalls::clock_gettime(clockid_t clock) {
  timespec now{};
  ::clock_gettime(clock, &now);
  return std::chrono::seconds(now.tv_sec) + std::chrono::nanoseconds(now.tv_nsec);
}

}  // namespace sinew::camera
