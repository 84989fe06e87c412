#include "components/fusion/map/scanner.h"

#include <fmt/core.h>

#include <charconv>

#include "support/text_file.h"

namespace sinew::fusion::scql {
namespace {

constexpr std::string_view kLetters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_";
constexpr std::string_view kDigits = "0123456789";

// With the thin, narrow, zero-width and ideographic spaces, and the byte-order mark.
constexpr std::string_view kBlanks[] = {
    " ",      "\t",     "\r",     "\n",     support::kNoBreakSpace,
    "\u2009", "\u202F", "\u200B", "\u3000", "\uFEFF"};
constexpr std::string_view kQuotes[] = {"'", "\"", "‘", "’", "‚", "“", "”", "„"};
// With the minus sign and the en dash.
constexpr std::string_view kMinuses[] = {"-", "\u2212", "\u2013"};
// As typed and as meant. The longer come first.
constexpr std::string_view kSigns[][2] = {{"<=", "<="}, {">=", ">="}, {"!=", "!="}, {"<>", "!="},
                                          {"==", "="},  {"≤", "<="},  {"≥", ">="},  {"≠", "!="},
                                          {"<", "<"},   {">", ">"},   {"=", "="},   {"(", "("},
                                          {")", ")"},   {",", ","},   {"*", "*"},   {";", ";"}};

// The length of the choice that the text starts with, or 0.
size_t starts_with_any(std::string_view text, std::span<const std::string_view> choices) {
  for (const std::string_view choice : choices) {
    if (text.starts_with(choice)) return choice.size();
  }
  return 0;
}

bool is_any(char c, std::string_view set) { return set.find(c) != std::string_view::npos; }
bool continues_character(char c) { return (c & 0xC0) == 0x80; }

// Where the letters, digits and `others` from `start` on end.
size_t end_of_word(std::string_view text, size_t start, std::string_view others = "") {
  const auto fits = [&](char c) {
    return is_any(c, kLetters) || is_any(c, kDigits) || is_any(c, others);
  };
  return std::find_if_not(text.begin() + start, text.end(), fits) - text.begin();
}

std::string name_of_character(std::string_view text) {
  const auto lead = static_cast<uint8_t>(text[0]);
  const size_t length = std::max(std::countl_one(lead), 1);
  if (continues_character(text[0]) || length > std::min<size_t>(text.size(), 4) ||
      !std::ranges::all_of(text.substr(1, length - 1), continues_character)) {
    return fmt::format("the byte 0x{:02X}, which is not UTF-8,", lead);
  }
  uint32_t code = lead & (0xFF >> length);
  for (const char c : text.substr(1, length - 1)) code = code << 6 | (c & 0x3F);
  return fmt::format("the character {} (U+{:04X})", text.substr(0, length), code);
}

}  // namespace

void Scanner::advance(size_t bytes) {
  for (const char c : rest_.substr(0, bytes)) {
    if (c == '\n') {
      at_ = {at_.line + 1, 1};
    } else if (!continues_character(c)) {
      ++at_.column;
    }
  }
  rest_.remove_prefix(bytes);
}

void Scanner::skip_blanks() {
  while (const size_t length = starts_with_any(rest_, kBlanks)) advance(length);
}

Value Scanner::quoted_field() {
  const size_t start = starts_with_any(rest_, kQuotes);
  for (size_t end = start; end < rest_.size(); ++end) {
    if (const size_t quote = starts_with_any(rest_.substr(end), kQuotes)) {
      if (end == start) throw Error(at_, "the field's name is empty");
      const std::string_view name = rest_.substr(start, end - start);
      advance(end + quote);
      return field(std::string(name));
    }
    if (is_any(rest_[end], " \t\r\n,()")) break;
  }
  throw Error(at_, "the field's name has no closing quote");
}

Value Scanner::argument() {
  const size_t end = end_of_word(rest_, 1);
  uint32_t n = 0;  // It stays 0 if it is too large, which is refused later.
  if (end == 1 ||
      std::from_chars(rest_.data() + 1, rest_.data() + end, n).ptr != rest_.data() + end) {
    throw Error(at_, "an argument is a $ and its number, such as $1");
  }
  advance(end);
  return arg(n);
}

Value Scanner::number() {
  const size_t minus = starts_with_any(rest_, kMinuses);
  const size_t start = rest_[0] == '+' ? 1 : minus;
  size_t end = end_of_word(rest_, start, ".");
  if (end < rest_.size() && end > start && is_any(rest_[end - 1], "eE") &&
      is_any(rest_[end], "+-")) {
    end = end_of_word(rest_, end + 1, ".");
  }
  double size = 0;
  const auto [stop, error] = std::from_chars(rest_.data() + start, rest_.data() + end, size);
  if (error != std::errc{} || stop != rest_.data() + end || is_any(rest_[start], kLetters)) {
    throw Error(at_, fmt::format("'{:.40}' is {}", rest_.substr(0, end),
                                 error == std::errc::result_out_of_range
                                     ? "beyond the range of numbers"
                                     : "no number: write one as in -1.5 or 2e-3, with no unit"));
  }
  advance(end);
  return minus != 0 ? -size : size;
}

Token Scanner::next() {
  skip_blanks();
  const std::string_view start = rest_;
  const Position position = at_;
  Token token{Token::Kind::kValue};
  if (rest_.empty()) {
    token.kind = Token::Kind::kEnd;
  } else if (is_any(rest_[0], kLetters)) {
    token.kind = Token::Kind::kWord;
    token.plain = rest_.substr(0, end_of_word(rest_, 0));
    for (char& c : token.plain) c = c >= 'a' ? static_cast<char>(c - 'a' + 'A') : c;
    advance(token.plain.size());
  } else if (starts_with_any(rest_, kQuotes) != 0) {
    token.value = quoted_field();
  } else if (rest_[0] == '$') {
    token.value = argument();
  } else if (is_any(rest_[0], kDigits) || is_any(rest_[0], "+.") ||
             starts_with_any(rest_, kMinuses) != 0) {
    token.value = number();
  } else {
    const auto* sign =
        std::ranges::find_if(kSigns, [&](auto& s) { return rest_.starts_with(s[0]); });
    if (sign == std::end(kSigns))
      throw Error(at_, name_of_character(rest_) + " has no meaning in ScQL");
    token.kind = Token::Kind::kSign;
    token.plain = (*sign)[1];
    advance((*sign)[0].size());
  }
  token.typed = start.substr(0, start.size() - rest_.size());
  token.value.position = position;
  return token;
}

}  // namespace sinew::fusion::scql
