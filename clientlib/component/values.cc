#include "clientlib/component/values.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "support/text.h"
#include "support/units.h"

namespace sinew::detail {
namespace {

std::string_view trim(std::string_view text) {
  const size_t begin = text.find_first_not_of(" \t\r\n");
  if (begin == std::string_view::npos) return {};
  return text.substr(begin, text.find_last_not_of(" \t\r\n") - begin + 1);
}

void parse(std::string_view text, bool& value) {
  const std::string word = support::lower_case(std::string(trim(text)));
  value = word == "true" || word == "yes" || word == "on" || word == "1";
  if (!value && word != "false" && word != "no" && word != "off" && word != "0") {
    throw std::invalid_argument(fmt::format("'{:.80}' is neither true nor false", text));
  }
}

template <class Number>
  requires std::is_arithmetic_v<Number>
void parse(std::string_view text, Number& value) {
  std::string_view digits = trim(text);
  if (digits.starts_with('+') && !digits.starts_with("+-")) digits.remove_prefix(1);
  const auto [end, error] = std::from_chars(digits.begin(), digits.end(), value);
  if (error == std::errc{} && end == digits.end() && std::isfinite(value)) return;
  const char* cause = error == std::errc::result_out_of_range ? "is out of range"
                      : std::is_integral_v<Number>            ? "is no whole number"
                      : digits.find(',') != digits.npos ? "is no number: decimals take a point"
                                                        : "is no finite number";
  throw std::invalid_argument(fmt::format("'{:.80}' {}", text, cause));
}

void parse(std::string_view text, Duration& value) { value = support::parse_duration(text); }
void parse(std::string_view text, std::string& value) { value = text; }

template <class Element>
void parse(std::string_view text, std::vector<Element>& values) {
  values.clear();
  text = trim(text);
  if (text.starts_with('[') && text.ends_with(']')) text = trim(text.substr(1, text.size() - 2));
  for (size_t begin = 0; !text.empty() && begin <= text.size();) {
    const size_t end = std::min(text.find(',', begin), text.size());
    parse(trim(text.substr(begin, end - begin)), values.emplace_back());
    begin = end + 1;
  }
}

template <class Plain>
std::string to_text(const Plain& value) {
  return fmt::format("{}", value);
}

std::string to_text(const Duration& span) {
  constexpr std::pair<int64_t, const char*> kUnits[] = {
      {1'000'000'000, "s"}, {1'000'000, "ms"}, {1'000, "us"}};
  for (const auto& [size, unit] : kUnits) {
    if (span.count() % size == 0) return fmt::format("{}{}", span.count() / size, unit);
  }
  return fmt::format("{}ns", span.count());
}

template <class Element>
std::string to_text(const std::vector<Element>& values) {
  std::string text;
  for (const Element& value : values) text += (&value == values.data() ? "" : ",") + to_text(value);
  return text;
}

}  // namespace

Value parse_value(std::string_view text, const Value& like) {
  Value result = like;
  std::visit([text](auto& value) { parse(text, value); }, result);
  return result;
}

std::string value_text(const Value& value) {
  return std::visit([](const auto& alternative) { return to_text(alternative); }, value);
}

std::string_view value_type(const Value& value) {
  constexpr std::string_view kNames[] = {"bool", "integer", "number", "duration",
                                         "text", "numbers", "texts"};
  static_assert(std::size(kNames) == std::variant_size_v<Value>);
  return kNames[value.index()];
}

}  // namespace sinew::detail
