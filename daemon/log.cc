#include "daemon/log.h"

#include <unistd.h>

#include <ctime>

#include "support/text.h"

namespace sinew::daemon {

void log(std::string_view line) {
  // A fault that repeats must not fill the disk. The file is opened for appending.
  constexpr off_t kMaxLogSize = 8 << 20;
  if (lseek(STDERR_FILENO, 0, SEEK_CUR) > kMaxLogSize && ftruncate(STDERR_FILENO, 0) == 0) {
    lseek(STDERR_FILENO, 0, SEEK_SET);
  }
  const time_t now = time(nullptr);
  tm parts{};
  char stamp[32];
  strftime(stamp, sizeof stamp, "%FT%TZ ", gmtime_r(&now, &parts));
  const std::string text = stamp + support::printable(line) + '\n';
  [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, text.data(), text.size());
}

}  // namespace sinew::daemon
