#include "components/fusion/engine/settings.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "support/suggest.h"

namespace sinew::fusion {

std::string TextSettings::text(const std::string& name, std::optional<std::string> fallback) {
  asked_.push_back(name);
  if (const auto found = given_.find(name); found != given_.end()) return found->second;
  if (!fallback) throw std::invalid_argument("it needs the setting '" + name + "'");
  return *fallback;
}

template <class T>
T TextSettings::parse(const std::string& name, std::optional<T> fallback, T lowest, T highest) {
  const std::string given = text(name, fallback ? std::optional<std::string>("") : std::nullopt);
  if (!given_.contains(name)) return *fallback;
  T value{};
  const char* last = given.data() + given.size();
  const auto [end, error] = std::from_chars(given.data() + given.starts_with('+'), last, value);
  if (error != std::errc{} || end != last || !(value >= lowest && value <= highest)) {
    throw std::invalid_argument(fmt::format("'{}' must be a {}number from {} to {}, not '{}'", name,
                                            std::is_integral_v<T> ? "whole " : "", lowest, highest,
                                            given.substr(0, 60)));
  }
  return value;
}

double TextSettings::number(const std::string& name, std::optional<double> fallback, double lowest,
                            double highest) {
  return parse(name, fallback, lowest, highest);
}

int64_t TextSettings::integer(const std::string& name, std::optional<int64_t> fallback,
                              int64_t lowest, int64_t highest) {
  return parse(name, fallback, lowest, highest);
}

void TextSettings::refuse_unasked() const {
  for (const auto& [name, value] : given_) {
    if (std::ranges::count(asked_, name) != 0) continue;
    throw std::invalid_argument(asked_.empty() ? "it has no settings, and is given '" + name + "'"
                                               : support::unknown_word("setting", name, asked_));
  }
}

}  // namespace sinew::fusion
