#include "daemon/supervisor/log_book.h"

#include <algorithm>
#include <chrono>
#include <utility>
#include "support/times.h"

namespace sinew::daemon {
namespace {

// Escaped for JSON, an entry still fits one packet of a keeper's socket.
constexpr size_t kMaxEntrySize = 4 * kMaxLineSize;

size_t cost(const LogBook::Entry& entry) { return sizeof entry + entry.text.size(); }

}  // namespace

std::string LineCutter::feed(std::string_view bytes) {
  std::string lines;
  for (const char c : bytes) {
    if (c == '\n') {
      if (has_rest() || !flushed_) (lines += rest_) += '\n';
      rest_.clear();
      flushed_ = false;
      escape_ = Escape::kNone;
    } else if (c == '\r') {
      lines += flush();
    } else if (c == '\x1B') {
      escape_ = Escape::kBegun;
    } else if (escape_ == Escape::kBegun && c == '[') {
      escape_ = Escape::kSequence;
    } else if (escape_ == Escape::kSequence) {
      if (c < ' ' || c > '?') escape_ = Escape::kNone;  // ECMA-48, 5.4: the final byte.
    } else {
      escape_ = Escape::kNone;
      // Break between characters, unless the text is no UTF-8 anyway.
      const bool continues = (c & 0xC0) == 0x80;
      if (rest_.size() >= kMaxLineSize + (continues ? 3 : 0)) lines += flush();
      rest_ += c;
    }
  }
  return lines;
}

std::string LineCutter::flush() {
  if (rest_.empty()) return {};
  flushed_ = true;
  return std::exchange(rest_, {}) + '\n';
}

void LogBook::add(std::string_view lines, bool from_supervisor) {
  const std::chrono::nanoseconds now = calendar_time();
  while (!lines.empty()) {
    const size_t last_break = lines.rfind('\n', kMaxEntrySize);
    std::string text(lines.substr(0, std::min(last_break, kMaxEntrySize) + 1));
    lines.remove_prefix(text.size());
    if (text.back() != '\n') text += '\n';
    const uint64_t first = std::exchange(end_, end_ + std::ranges::count(text, '\n'));
    entries_.push_back({first, end_, now.count(), from_supervisor, std::move(text)});
    bytes_ += cost(entries_.back());
  }
  for (; bytes_ > kLogBookSize; entries_.pop_front()) bytes_ -= cost(entries_.front());
}

const LogBook::Entry* LogBook::from(uint64_t line) const {
  const auto found = std::ranges::upper_bound(entries_, line, {}, &Entry::end);
  return found == entries_.end() ? nullptr : &*found;
}

}  // namespace sinew::daemon
