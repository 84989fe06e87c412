#include "support/text_file.h"

#include <fmt/core.h>
#include <iconv.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

#include "support/file.h"
#include "support/text.h"

namespace sinew::support {
namespace {

using namespace std::string_view_literals;

struct Encoding {
  const char* name;
  std::string_view mark;
  // Where the first characters have zero bytes, if they are ASCII and the mark is missing.
  std::string_view zeros;
};

// The mark of UTF-32LE begins with that of UTF-16LE, so it comes first.
constexpr Encoding kEncodings[] = {{"UTF-32LE", "\xFF\xFE\0\0"sv, "x000"},
                                   {"UTF-32BE", "\0\0\xFE\xFF"sv, "000x"},
                                   {"UTF-16LE", "\xFF\xFE", "x0x0"},
                                   {"UTF-16BE", "\xFE\xFF", "0x0x"},
                                   {"UTF-8", "\xEF\xBB\xBF", "xxxx"}};

const char* detect_encoding(std::string_view bytes) {
  std::string zeros;
  for (const char byte : bytes.substr(0, 4)) zeros += byte == 0 ? '0' : 'x';
  for (const Encoding& encoding : kEncodings) {
    if (bytes.starts_with(encoding.mark)) return encoding.name;
  }
  for (const Encoding& encoding : kEncodings) {
    if (zeros == encoding.zeros) return encoding.name;
  }
  return "UTF-8";
}

// Converts up to the first ill-formed sequence, and leaves the rest in `bytes`.
std::string to_utf8(std::string_view& bytes, const char* from) {
  iconv_t converter = iconv_open("UTF-8", from);
  if (reinterpret_cast<intptr_t>(converter) == -1) {
    throw std::system_error(errno, std::generic_category(), fmt::format("cannot decode {}", from));
  }
  size_t room = bytes.size() * 2;
  std::string result(room, '\0');
  char* in = const_cast<char*>(bytes.data());
  char* out = result.data();
  size_t left = bytes.size();
  if (left != 0) iconv(converter, &in, &left, &out, &room);
  iconv_close(converter);
  bytes.remove_prefix(bytes.size() - left);
  result.resize(result.size() - room);
  return result;
}

// The length of the well-formed UTF-8 sequence at the start, or zero (Unicode, table 3-7).
size_t sequence_length(std::string_view text) {
  const auto byte = [&](size_t i) { return i < text.size() ? static_cast<uint8_t>(text[i]) : 0; };
  const int lead = byte(0);
  if (lead < 0x80) return 1;
  if (lead < 0xC2 || lead > 0xF4) return 0;
  const int lowest = lead == 0xE0 ? 0xA0 : lead == 0xF0 ? 0x90 : 0x80;
  const int highest = lead == 0xED ? 0x9F : lead == 0xF4 ? 0x8F : 0xBF;
  if (byte(1) < lowest || byte(1) > highest) return 0;
  const size_t length = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  for (size_t i = 2; i < length; ++i) {
    if ((byte(i) & 0xC0) != 0x80) return 0;
  }
  return length;
}

bool is_binary(char c) {
  return static_cast<uint8_t>(c) < ' ' && "\t\n\v\f\r\x1B"sv.find(c) == std::string_view::npos;
}

}  // namespace

std::string Place::text() const { return line == 0 ? file : fmt::format("{}:{}", file, line); }

InputError::InputError(const Place& place, std::string_view cause)
    : runtime_error(printable(
          fmt::format("{}: {}{}", place.text(), cause,
                      cause.find(kNoBreakSpace) != std::string_view::npos
                          ? " (it holds a no-break space, which looks like a space and is none)"
                          : ""))) {}

std::string decode_text(std::string_view bytes, const std::string& name) {
  const char* encoding = detect_encoding(bytes);
  std::string converted;
  std::string_view rest = bytes;
  std::string_view undecoded;
  if (encoding != "UTF-8"sv) {
    undecoded = bytes;
    converted = to_utf8(undecoded, encoding);
    rest = converted;
  }
  if (rest.ends_with('\x1A')) rest.remove_suffix(1);  // The end-of-file mark of DOS.

  std::string text;
  text.reserve(rest.size());
  const auto here = [&] { return Place{name, std::ranges::count(text, '\n') + size_t{1}}; };
  while (!rest.empty()) {
    size_t length = sequence_length(rest);
    if (length == 0 && std::ranges::none_of(rest, is_binary)) {
      throw InputError(here(),
                       fmt::format("the byte 0x{:02X} is not UTF-8, so the file seems to be "
                                   "in a legacy code page. Save it as UTF-8",
                                   static_cast<uint8_t>(rest[0])));
    }
    if (length == 0 || is_binary(rest[0])) {
      throw InputError(here(), fmt::format("this is binary data, not text (byte 0x{:02X})",
                                           static_cast<uint8_t>(rest[0])));
    }
    if (rest[0] == '\r') {
      // A file that went through the conversion to CRLF twice has "\r\r\n".
      length = rest.starts_with("\r\r\n") ? 3 : rest.starts_with("\r\n") ? 2 : 1;
      text += '\n';
    } else if (!rest.starts_with("\xEF\xBB\xBF") || (!text.empty() && text.back() != '\n')) {
      // Joined files have a byte-order mark at the start of a later line, too.
      text += rest.substr(0, length);
    }
    rest.remove_prefix(length);
  }
  if (!undecoded.empty()) {
    throw InputError(here(), fmt::format("the {} text is damaged or cut short here", encoding));
  }
  return text;
}

std::string read_text_file(const std::string& path, size_t max_bytes) {
  return decode_text(read_file(path, max_bytes), path);
}

}  // namespace sinew::support
