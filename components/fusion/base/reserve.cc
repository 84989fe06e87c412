#include "components/fusion/base/reserve.h"

#include <sys/mman.h>

#include <cerrno>
#include <system_error>

#include "support/units.h"

namespace sinew::fusion {

Reserve::Reserve(size_t bytes) {
  if (bytes == 0) return;
  void* start = mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (start == MAP_FAILED) {
    const int error = errno;
    throw std::system_error(
        error, std::generic_category(),
        "cannot reserve " + support::format_size(bytes) + " for a map; lower its memory budget");
  }
  // Large maps spend much of their time on page walks. Small ones stay small.
  constexpr size_t kSmall = size_t{1} << 20;
  if (bytes > kSmall) madvise(static_cast<char*>(start) + kSmall, bytes - kSmall, MADV_HUGEPAGE);
  bytes_ = {start, Unmap{bytes}};
}

void Reserve::Unmap::operator()(void* bytes) const { munmap(bytes, size); }

}  // namespace sinew::fusion
