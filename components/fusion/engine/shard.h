// Which thread owns a block.
#pragma once

#include <cstdint>

namespace sinew::fusion {

// Neighbouring blocks go to different shards, which evens out the load.
inline constexpr uint32_t kShardFactor = 0x9e3779b1;
constexpr uint32_t shard_of(uint32_t key, uint32_t shards) {
  return (key * kShardFactor >> 16) * shards >> 16;
}

}  // namespace sinew::fusion
