// All that the V4L2 reader asks of the kernel, so that a test can stand in for it.
#pragma once

#include <poll.h>
#include <sys/types.h>

#include <chrono>
#include <ctime>

namespace sinew::camera {

// Each is the call of the same name, with its result and errno.
class SystemCalls {
 public:
  virtual ~SystemCalls() = default;

  virtual int open(const char* path, int flags);
  virtual int close(int fd);
  virtual int ioctl(int fd, unsigned long request, void* argument);
  virtual void* mmap(size_t length, int protection, int flags, int fd, off_t offset);
  virtual int munmap(void* address, size_t length);
  virtual int poll(pollfd& watched, int timeout_ms);
  virtual std::chrono::nanoseconds clock_gettime(clockid_t clock);
};

}  // namespace sinew::camera
