// Between clocks and plain numbers. They are in `sinew` itself, since all of its parts use them.
#pragma once

#include <algorithm>
#include <chrono>

namespace sinew {

constexpr double seconds_of(std::chrono::nanoseconds span) {
  return std::chrono::duration<double>(span).count();
}
constexpr double seconds_of(std::chrono::steady_clock::time_point time) {
  return seconds_of(time.time_since_epoch());
}

// Cut to 31 years either way. `seconds` is a number.
constexpr std::chrono::nanoseconds span_of(double seconds) {
  return std::chrono::round<std::chrono::nanoseconds>(
      std::chrono::duration<double>(std::clamp(seconds, -1e9, 1e9)));
}

// Since 1970, on the clock that people can set.
inline std::chrono::nanoseconds calendar_time() {
  return std::chrono::system_clock::now().time_since_epoch();
}

}  // namespace sinew
