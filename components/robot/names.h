// Finding things by their member `name`.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "support/suggest.h"

namespace sinew::robot {

template <class T>
std::optional<size_t> find_named(const std::vector<T>& all, std::string_view name) {
  for (size_t i = 0; i < all.size(); ++i) {
    if (all[i].name == name) return i;
  }
  return std::nullopt;
}

// Says that there is none of this name, and suggests another.
template <class T>
std::string unknown_name(std::string_view kind, std::string_view name, const std::vector<T>& all) {
  std::vector<std::string> names;
  names.reserve(all.size());
  for (const T& one : all) names.push_back(one.name);
  return support::unknown_word(kind, name, names);
}

}  // namespace sinew::robot
