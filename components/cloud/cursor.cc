#include "components/cloud/cursor.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>
#include <limits>

#include "support/text_file.h"

namespace sinew::cloud {
namespace {

constexpr size_t kMaxLine = 1 << 20;
constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
constexpr std::string_view kCutShort = "it is cut short: its header promises more than it holds";

bool is_wide_text(std::string_view file) {
  return file.starts_with("\xFF\xFE") || file.starts_with("\xFE\xFF") ||
         file.substr(0, 2).find('\0') != std::string_view::npos;
}

// The length of the gap between words that the text starts with, or 0.
size_t gap_at(std::string_view text) {
  const char c = text[0];
  if (c == ' ' || c == '\t' || c == ';' || c == '\x1A') return 1;  // The last ends DOS's files.
  if (c == ',') return text.size() == 1 || text[1] == ' ';
  return c == support::kNoBreakSpace[0] && text.starts_with(support::kNoBreakSpace) ? 2 : 0;
}

bool to_double(std::string_view word, double& value) {
  if (word.starts_with('+') && !word.starts_with("+-")) word.remove_prefix(1);
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  return error == std::errc{} && end == word.data() + word.size();
}

// Programs that heed the user's language write these.
bool with_decimal_comma(std::string_view word, double& value) {
  std::string plain(word);
  std::ranges::replace(plain, ',', '.');
  return to_double(plain, value);
}

}  // namespace

Cursor::Cursor(std::string_view file, std::string name) : name_(std::move(name)), rest_(file) {
  if (is_wide_text(file)) rest_ = decoded_ = support::decode_text(file, name_);
  while (rest_.starts_with(kByteOrderMark)) rest_.remove_prefix(kByteOrderMark.size());
}

void Cursor::refuse(std::string_view cause) const {
  throw support::InputError({name_, line_}, cause);
}

Words Cursor::next_line() {
  words_.clear();
  while (words_.empty() && !rest_.empty()) {
    ++line_;
    size_t length = 0;
    while (length < rest_.size() && rest_[length] != '\n' && rest_[length] != '\r') {
      if (++length > kMaxLine) refuse("the line is longer than 1 MiB");
    }
    std::string_view line = rest_.substr(0, length);
    rest_.remove_prefix(length);
    crlf_ = rest_.starts_with("\r\n");
    rest_.remove_prefix(crlf_ ? 2 : !rest_.empty());
    while (!line.empty() && line[0] != '#') {
      size_t end = 0;
      while (end < line.size() && gap_at(line.substr(end)) == 0) ++end;
      if (end != 0) words_.push_back(line.substr(0, end));
      line.remove_prefix(end != 0 ? end : gap_at(line));
    }
  }
  return words_;
}

Words Cursor::next_row() {
  if (next_line().empty()) refuse(kCutShort);
  if (words_.size() == 1) {
    for (size_t comma = 0; (comma = words_.back().find(',')) != std::string_view::npos;) {
      const std::string_view both = words_.back();
      words_.back() = both.substr(0, comma);
      words_.push_back(both.substr(comma + 1));
    }
  }
  return words_;
}

void Cursor::finish_rows() {
  if (!next_line().empty()) refuse("it has more rows than its header says");
}

uint64_t Cursor::to_count(std::string_view word) const {
  uint32_t count = 0;
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), count);
  if (error != std::errc{} || end != word.data() + word.size()) {
    refuse(fmt::format("'{:.40}' is no count from 0 to {}", word, UINT32_MAX));
  }
  return count;
}

void Cursor::store(std::string_view word, FieldType type, std::byte* to) const {
  double value = 0;
  if (!to_double(word, value) && !(is_floating(type) && with_decimal_comma(word, value))) {
    refuse(fmt::format("'{:.40}' is no number", word));
  }
  with_type(type, [&]<class T>(T) {
    using Limits = std::numeric_limits<T>;
    if (Limits::is_integer &&
        !(value >= Limits::lowest() && value <= Limits::max() && value == std::trunc(value))) {
      refuse(fmt::format("{:.40} does not fit the type {}", word, to_text(type)));
    }
    const auto typed = static_cast<T>(value);
    std::memcpy(to, &typed, sizeof typed);
  });
}

const char* Cursor::take(uint64_t count, size_t size) {
  line_ = 0;
  if (size != 0 && count > rest_.size() / size) refuse(kCutShort);
  const char* start = rest_.data();
  rest_.remove_prefix(count * size);
  return start;
}

void Cursor::finish_bytes() const {
  if (crlf_ && !rest_.empty() && rest_ != "\r\n") {
    refuse(
        "it has more bytes than its header says: it seems to have been saved or sent as text, "
        "which damages binary data");
  }
}

}  // namespace sinew::cloud
