// A kernel with one V4L2 camera. It keeps to the kernel's documentation (userspace-api/media), and
// notes each call that does not.
#pragma once

#include <linux/videodev2.h>
#include <sinew/frames.h>

#include <deque>
#include <map>
#include <optional>

#include "components/camera/v4l2/system_calls.h"

namespace sinew::test {

class FakeCamera final : public camera::SystemCalls {
 public:
  struct Offer {
    uint32_t code;
    ImageSize size;
    uint32_t rate = 30;
  };
  struct Shot {
    std::vector<std::byte> bytes;
    uint32_t flags = V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC;
    std::optional<std::chrono::nanoseconds> stamp;  // Default: 3 ms ago.
  };

  // With no buffer queued the frame is lost, and only its sequence number is used up.
  void shoot(const Shot& shot);
  // The open descriptor stays dead. Until plug_in(), opening fails too.
  void unplug() { plugged_in_ = alive_ = false; }
  void plug_in() { plugged_in_ = true; }
  // Whether nothing is open or mapped.
  bool released() const { return !open_ && mapped_ == 0; }

  std::vector<Offer> offers{{V4L2_PIX_FMT_GREY, {4, 2}}};
  std::string card = "Fake";
  uint32_t device_caps = V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_STREAMING;
  uint32_t padding = 0;  // Bytes after each row.
  uint32_t colorspace = V4L2_COLORSPACE_SRGB;
  uint32_t most_buffers = 3;
  uint32_t sequence = 0;
  std::chrono::nanoseconds now = std::chrono::seconds(100);  // poll() moves it on.
  bool real_clock = false;
  std::deque<Shot> script;  // Each poll() shoots one.

  static constexpr std::chrono::hours kWallClockLead{490'000};
  static constexpr unsigned long kOpen = 1;
  static constexpr unsigned long kMmap = 2;
  static constexpr unsigned long kPoll = 3;
  std::map<unsigned long, int> fail_once;  // The errno for an ioctl, or one of the above.
  std::vector<std::string> violations;

  int open(const char* path, int flags) override;
  int close(int fd) override;
  int ioctl(int fd, unsigned long request, void* argument) override;
  void* mmap(size_t length, int protection, int flags, int fd, off_t offset) override;
  int munmap(void* address, size_t length) override;
  int poll(pollfd& watched, int timeout_ms) override;
  std::chrono::nanoseconds clock_gettime(clockid_t clock) override;

 private:
  bool fails(unsigned long call);
  bool rule(bool kept, const char* text);
  // These give an errno, or 0.
  int describe(unsigned long request, void* argument);
  int set_format(v4l2_format& format, bool change);
  int stream(unsigned long request, void* argument);
  int exchange(unsigned long request, v4l2_buffer& buffer);

  bool plugged_in_ = true;
  bool alive_ = false;
  bool open_ = false;
  bool streaming_ = false;
  size_t offer_ = 0;
  uint32_t frame_bytes_ = 0;
  size_t mapped_ = 0;
  std::vector<std::vector<std::byte>> memory_;
  std::deque<uint32_t> incoming_;
  std::deque<v4l2_buffer> outgoing_;
};

}  // namespace sinew::test
