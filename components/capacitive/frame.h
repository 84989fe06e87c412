// What capacitive converters send, whatever carries it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace sinew::capacitive {

inline constexpr size_t kMaxReadings = 64;

struct Address {
  uint8_t module = 0;
  uint8_t channel = 0;

  bool operator==(const Address&) const = default;
};

// As in capacitive.capnp.
struct Reading {
  enum class Kind : uint8_t { kMeasured, kFaulty, kCrossed, kLadder, kWitness };

  Address address;
  uint8_t electrodes = 1;
  Kind kind = Kind::kMeasured;
  double value = 0;

  bool operator==(const Reading&) const = default;
};

struct Frame {
  uint32_t sequence = 0;
  std::vector<Reading> readings;

  bool operator==(const Frame&) const = default;
};

}  // namespace sinew::capacitive
