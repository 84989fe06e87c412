// What a port is for, which decides what it may do on a command channel.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace sinew::channels {

// Up to kPlay, the values are those of the C API's sinew_port_role.
enum class PortRole : uint8_t {
  kComponent,
  kObserver,
  kGateway,
  kPub,
  kPlay,
  kRemote,  // The writer through which another host's packets come in.
};

// By role. From kGateway on, they are the words of a manifest's `allow`.
inline constexpr std::array<std::string_view, 6> kRoleNames = {"component", "observer", "gateway",
                                                               "pub",       "play",     "remote"};

constexpr std::string_view role_name(PortRole role) {
  return kRoleNames[static_cast<size_t>(role) % kRoleNames.size()];
}

// The roles that may put to a command channel.
struct Allowance {
  uint32_t bits = 0;

  void add(PortRole role) { bits |= bit(role); }
  bool admits(PortRole role) const {
    return role == PortRole::kComponent || (bits & bit(role)) != 0;
  }
  bool operator==(const Allowance&) const = default;

 private:
  static uint32_t bit(PortRole role) { return 1U << static_cast<uint32_t>(role) % 32; }
};

// The shorter of two expiries, where zero is none.
constexpr int64_t shorter_expiry(int64_t a_ns, int64_t b_ns) {
  return a_ns == 0 || (b_ns != 0 && b_ns < a_ns) ? b_ns : a_ns;
}

}  // namespace sinew::channels
