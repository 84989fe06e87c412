// Owners of kernel resources, and the few system calls of the steady path.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <ctime>
#include <string>
#include <utility>

namespace sinew::channels {

inline constexpr int64_t kForever = INT64_MAX;

class Fd {
 public:
  Fd() = default;
  explicit Fd(int fd) : fd_(fd) {}
  Fd(Fd&& other) noexcept : fd_(other.release()) {}
  Fd& operator=(Fd&& other) noexcept {
    Fd old(std::exchange(fd_, other.release()));
    return *this;
  }
  ~Fd();

  explicit operator bool() const { return fd_ >= 0; }
  int get() const { return fd_; }
  int release() { return std::exchange(fd_, -1); }
  // A path that opens the same file anew.
  std::string path() const { return "/proc/self/fd/" + std::to_string(fd_); }

 private:
  int fd_ = -1;
};

// A shared mapping, which a forked child does not inherit.
class Mapping {
 public:
  enum class Access { kRead, kWrite };

  Mapping() = default;
  // `margin` bytes of read-only zeros follow it, which take no memory.
  Mapping(const Fd& file, size_t offset, size_t size, Access access, size_t margin = 0);
  Mapping(Mapping&& other) noexcept { swap(other); }
  Mapping& operator=(Mapping&& other) noexcept {
    Mapping(std::move(other)).swap(*this);
    return *this;
  }
  ~Mapping();

  std::byte* data() const { return data_; }
  size_t size() const { return size_; }
  // Takes the page faults of the first `size` bytes now.
  void populate(size_t size, Access access) const;

 private:
  void swap(Mapping& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    std::swap(margin_, other.margin_);
    std::swap(fork_count_, other.fork_count_);
  }

  std::byte* data_ = nullptr;
  size_t size_ = 0;
  size_t margin_ = 0;
  uint32_t fork_count_ = 0;
};

size_t page_size();
uint64_t random_id();
std::string host_name();
// Lifts the soft limit on descriptors to the hard one.
void raise_descriptor_limit();

namespace detail {
extern uint32_t forks;
}
// Differs between a process and a child that it forks.
inline uint32_t fork_count() { return detail::forks; }

inline int64_t monotonic_ns() {
  timespec time{};
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1'000'000'000 + time.tv_nsec;
}

inline int64_t add_saturating(int64_t time, int64_t duration) {
  return duration > kForever - time ? kForever : time + duration;
}

// The monotonic time at which a timeout that starts now ends.
inline int64_t deadline_after(int64_t timeout_ns) {
  return timeout_ns == kForever ? kForever : add_saturating(monotonic_ns(), timeout_ns);
}

inline timespec to_timespec(int64_t ns) { return {ns / 1'000'000'000, ns % 1'000'000'000}; }

// Tells the core that this is a polling loop.
inline void cpu_relax() {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("yield");
#endif
}

// Asks for a cache line that this core is about to write.
inline void prefetch_for_writing(const void* address) {
#if defined(__x86_64__)
  asm volatile("prefetchw %0" : : "m"(*static_cast<const char*>(address)));
#else
  __builtin_prefetch(address, 1);
#endif
}

}  // namespace sinew::channels
