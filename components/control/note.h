// A line of text that is put together without allocating.
#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <string_view>

namespace sinew::control {

class Note {
 public:
  Note() = default;
  // What does not fit is cut off.
  template <class... Parts>
  explicit Note(fmt::format_string<Parts...> format, Parts&&... parts) {
    *fmt::format_to_n(bytes_.data(), bytes_.size() - 1, format, std::forward<Parts>(parts)...).out =
        '\0';
  }

  const char* c_str() const { return bytes_.data(); }
  std::string_view text() const { return bytes_.data(); }

 private:
  std::array<char, 256> bytes_{};
};

}  // namespace sinew::control
