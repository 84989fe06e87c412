#include "tools/recording/console.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>

#include "channels/posix.h"
#include "support/text.h"
#include "tools/watch/tool_name.h"

namespace sinew::tools {
namespace {

constexpr int64_t kTerminalPauseNs = 250'000'000;
constexpr int64_t kLogPauseNs = 5'000'000'000;
constexpr std::string_view kClearLine = "\r\x1b[K";

std::atomic<bool> line_is_open;

int64_t coarse_now_ns() {
  timespec time{};
  clock_gettime(CLOCK_MONOTONIC_COARSE, &time);
  return time.tv_sec * 1'000'000'000 + time.tv_nsec;
}

// A closed standard error must not end a recording, so failures are passed over.
void write_out(const std::string& text, bool leaves_line_open) {
  const std::string all =
      std::string(line_is_open.exchange(leaves_line_open) ? kClearLine : "") + text;
  std::fwrite(all.data(), 1, all.size(), stderr);
}

}  // namespace

void say(const std::string& text) { write_out(support::printable(text) + '\n', false); }

Progress::Progress()
    : terminal_(isatty(STDERR_FILENO) != 0),
      next_ns_(runs_as_component()
                   ? channels::kForever
                   : coarse_now_ns() + (terminal_ ? kTerminalPauseNs : kLogPauseNs)) {}

Progress::~Progress() { write_out("", false); }

bool Progress::due() const { return coarse_now_ns() >= next_ns_; }

void Progress::show(const std::string& text) {
  next_ns_ = coarse_now_ns() + (terminal_ ? kTerminalPauseNs : kLogPauseNs);
  if (!terminal_) return say(text);
  write_out("\x1b[?7l" + support::printable(text) + "\x1b[?7h", true);  // Cut, not wrapped.
}

void Progress::show_share(std::string_view what, double done, double total) {
  if (due())
    show(fmt::format("{} {:.0f}%", what, 100 * std::clamp(done / std::max(total, 1.0), 0.0, 1.0)));
}

}  // namespace sinew::tools
