#include "clientlib/component/logger.h"

#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>

#include "support/text.h"
#include "support/units.h"

namespace sinew::detail {
namespace {

static_assert(LogText::kCapacity == protocol::kLogLineSize);
static_assert(static_cast<int>(LogLevel::kWarning) ==
                  static_cast<int>(protocol::LogLevel::kWarning) &&
              static_cast<int>(LogLevel::kError) == static_cast<int>(protocol::LogLevel::kError));

constexpr std::chrono::milliseconds kPatience(2000);

class Digits {
 public:
  template <class... Arguments>
  explicit Digits(Arguments... arguments)
      : end_(std::to_chars(bytes_, std::end(bytes_), arguments...).ptr) {}
  std::string_view text() const { return {bytes_, end_}; }

 private:
  char bytes_[32];
  const char* end_;
};

// As support::printable(), but in place, since this may run in a realtime thread.
void blank_controls(char* text, size_t size) {
  for (size_t i = 0; i < size; ++i) {
    const auto byte = static_cast<unsigned char>(text[i]);
    if ((byte < 0x20 && byte != '\t') || byte == 0x7F) text[i] = '?';
    if (byte == 0xC2 && i + 1 < size && (text[i + 1] & 0xE0) == 0x80) text[i] = text[i + 1] = '?';
  }
}

}  // namespace

void LogText::append(std::string_view text) {
  const size_t copied = text.copy(bytes_ + size_, kCapacity - size_);
  size_ += copied;
  if (copied < text.size()) std::fill_n(bytes_ + kCapacity - 3, 3, '.');
}

void LogText::append(int64_t number) { append(Digits(number).text()); }
void LogText::append(uint64_t number) { append(Digits(number).text()); }
void LogText::append(double number) {
  append(Digits(number, std::chars_format::general, 6).text());
}
// The string is short enough to need no heap.
void LogText::append(Duration span) { append(support::format_duration(span)); }

void Logger::write(LogLevel level, std::string_view text) const {
  do {
    const size_t end = std::min({text.find('\n'), text.size(), LogText::kCapacity});
    write_piece(static_cast<protocol::LogLevel>(level), text.substr(0, end));
    text.remove_prefix(end);
    if (text.starts_with('\n')) text.remove_prefix(1);
  } while (!text.empty());
}

void Logger::write_piece(protocol::LogLevel level, std::string_view text) const {
  if (link_ != nullptr) {
    if (patient_) link_->wait_for_log_room(kPatience);
    link_->log(level, text);
    return;
  }
  confess();
  if (!print(level, text)) ++dropped_;
}

void Logger::confess() const {
  const uint64_t count = dropped_.exchange(0);
  if (count == 0) return;
  const LogText line(count, " log lines were dropped, since nobody read them in time");
  if (!print(protocol::LogLevel::kWarning, line.text())) dropped_ += count;
}

bool Logger::print(protocol::LogLevel level, std::string_view text) const {
  // A full pipe or a paused terminal would block the write, and a closed pipe would kill.
  pollfd room{STDERR_FILENO, POLLOUT, 0};
  poll(&room, 1, patient_ ? static_cast<int>(kPatience.count()) : 0);
  if (room.revents != POLLOUT) return false;
  char line[LogText::kCapacity + 16];
  size_t size = protocol::log_prefix(level).copy(line, 15);
  size += text.copy(line + size, LogText::kCapacity);
  blank_controls(line, size);
  line[size++] = '\n';
  return ::write(STDERR_FILENO, line, size) > 0;
}

}  // namespace sinew::detail
