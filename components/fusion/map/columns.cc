#include "components/fusion/map/columns.h"

#include <sinew/fusion/detail/map_layout.h>
#include <cstring>

namespace sinew::fusion {
namespace {

// Stores are what takes the time, so it collects 8 bytes for each. `Bits` is an unsigned integer.
template <class Bits>
void gather(const void* column, const uint32_t* order, size_t count, void* packed) {
  constexpr size_t kGroup = 8 / sizeof(Bits);
  const auto* from = static_cast<const std::byte*>(column);
  auto* to = static_cast<std::byte*>(packed);
  const size_t grouped = count - count % kGroup;
#pragma GCC unroll 2
  for (size_t n = 0; n < grouped; n += kGroup) {
    uint64_t group = 0;
#pragma GCC unroll 8
    for (size_t i = 0; i < kGroup; ++i) {
      Bits bits;
      std::memcpy(&bits, from + order[n + i] * sizeof bits, sizeof bits);
      group |= uint64_t{bits} << 8 * sizeof bits * i;
    }
    std::memcpy(to + n * sizeof(Bits), &group, sizeof group);
  }
  for (size_t n = grouped; n < count; ++n) {
    std::memcpy(to + n * sizeof(Bits), from + order[n] * sizeof(Bits), sizeof(Bits));
  }
}

// In runs of a fixed length, which compilers turn into vector code.
template <class Change>
void for_each_row(size_t count, Change change) {
  size_t n = 0;
  for (; n + 64 <= count; n += 64) {
#ifndef __clang__
#pragma GCC ivdep
#endif
    for (size_t i = 0; i < 64; ++i) change(n + i);
  }
  for (; n < count; ++n) change(n);
}

// `set` is by packed row, or null.
template <class Bits>
void copy_column(const MapView& map, const void* from, void* to, const uint8_t* set) {
  if (map.order) {
    gather<Bits>(from, map.order, map.voxels, to);
  } else {
    std::memcpy(to, from, map.voxels * sizeof(Bits));
  }
  if (set == nullptr || std::memchr(set, 0, map.voxels) == nullptr) return;
  for_each_row(map.voxels, [=](size_t n) {
    Bits bits;
    std::memcpy(&bits, static_cast<Bits*>(to) + n, sizeof bits);
    bits &= -Bits{set[n]};
    std::memcpy(static_cast<Bits*>(to) + n, &bits, sizeof bits);
  });
}

}  // namespace

void gather_columns(const MapView& map, const detail::MapParts& to) {
  if (map.voxels == 0) return;
  uint32_t highest_row = map.voxels - 1;
  if (const uint32_t* order = map.order) {
    for_each_row(map.voxels, [&](size_t n) { highest_row = std::max(highest_row, order[n]); });
  }
  for (size_t i = 0; i < map.fields.size(); ++i) {
    const MapField& field = map.fields[i];
    uint8_t* set = to.set[i];
    // Fields that one module writes are mostly set together.
    if (set && i > 0 && to.set[i - 1] &&
        std::memcmp(field.set, map.fields[i - 1].set, highest_row + size_t{1}) == 0) {
      std::memcpy(set, to.set[i - 1], map.voxels);
    } else if (set) {
      copy_column<uint8_t>(map, field.set, set, nullptr);
      for_each_row(map.voxels, [set](size_t n) { set[n] = set[n] != 0; });
    }
    const size_t size = size_of(field.type);
    const auto copy = size == 1   ? copy_column<uint8_t>
                      : size == 2 ? copy_column<uint16_t>
                      : size == 4 ? copy_column<uint32_t>
                                  : copy_column<uint64_t>;
    copy(map, field.values, to.values[i], set);
  }
}

}  // namespace sinew::fusion
