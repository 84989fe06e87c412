#include "channels/posix.h"

#include <pthread.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

#include "channels/status.h"

namespace sinew::channels {

uint32_t detail::forks = 0;

namespace {
[[maybe_unused]] const int kWatchingForks =
    pthread_atfork(nullptr, nullptr, [] { ++detail::forks; });
}  // namespace

void throw_errno(const std::string& action) {
  const int error = errno;
  std::string message = "cannot " + action + ": " + std::strerror(error);
  if (error == EMFILE) message += " (a process needs two for each channel: raise `ulimit -Hn`)";
  throw Error(error == ENOMEM || error == ENOSPC ? Status::kOutOfMemory : Status::kSystemError,
              message);
}

Fd::~Fd() {
  if (fd_ < 0) return;
  const int saved = errno;  // A function that fails closes what it had opened, and then reports.
  close(fd_);
  errno = saved;
}

Mapping::Mapping(const Fd& file, size_t offset, size_t size, Access access, size_t margin)
    : size_(size), margin_(margin), fork_count_(fork_count()) {
  const auto fail = [size] { throw_errno("map " + std::to_string(size) + " bytes of a channel"); };
  const size_t span = size + margin;
  void* place = nullptr;
  if (margin != 0) {
    place = mmap(nullptr, span, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (place == MAP_FAILED) fail();
  }
  void* address =
      mmap(place, size, PROT_READ | (access == Access::kWrite ? PROT_WRITE : 0),
           MAP_SHARED | (margin != 0 ? MAP_FIXED : 0), file.get(), static_cast<off_t>(offset));
  if (address == MAP_FAILED) {
    if (margin != 0) munmap(place, span);
    fail();
  }
  madvise(address, span, MADV_DONTFORK);
  madvise(address, span, MADV_DONTDUMP);  // A crash must not spend seconds on writing out images.
  data_ = static_cast<std::byte*>(address);
}

void Mapping::populate(size_t size, Access access) const {
  // Reading maps sixteen pages at a time. Writing then marks them dirty, which some ARM cores would
  // otherwise leave to a fault.
  if (madvise(data_, size, MADV_POPULATE_READ) == 0 &&
      (access == Access::kRead || madvise(data_, size, MADV_POPULATE_WRITE) == 0)) {
    return;
  }
  if (errno != EINVAL) throw_errno("map " + std::to_string(size) + " bytes of a channel");
  // Sandboxes that imitate Linux may not know this advice.
  for (size_t at = 0; at < size; at += page_size()) {
    [[maybe_unused]] const std::byte touched = *static_cast<volatile std::byte*>(data_ + at);
  }
}

Mapping::~Mapping() {
  // In a forked child the address is free, and may belong to something else by now.
  if (data_ != nullptr && fork_count_ == fork_count()) munmap(data_, size_ + margin_);
}

size_t page_size() { return static_cast<size_t>(sysconf(_SC_PAGESIZE)); }

std::string host_name() {
  char name[256] = {};
  gethostname(name, sizeof name - 1);
  return name;
}

uint64_t random_id() {
  uint64_t id = 0;
  while (id == 0) {
    if (getrandom(&id, sizeof id, 0) < 0 && errno != EINTR) throw_errno("draw a random number");
  }
  return id;
}

void raise_descriptor_limit() {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

}  // namespace sinew::channels
