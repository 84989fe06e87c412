// Numbers a map's blocks from 0, in the order in which they are added.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace sinew::fusion {

inline constexpr uint32_t kNoBlock = UINT32_MAX;

// Any number of threads may call its const functions, while none calls another.
class BlockIndex {
 public:
  // Bytes for each block, at most.
  static constexpr size_t kBytesPerBlock = 40;

  // kNoBlock if the key has not been added.
  uint32_t find(uint32_t key) const { return table_[place_of(key)].block; }
  // Gives the next number to a key that has not been added.
  uint32_t add(uint32_t key);
  void clear();

  uint32_t size() const { return keys_.size(); }
  // By block.
  std::span<const uint32_t> keys() const { return keys_; }
  // Fills `blocks` with all, by rising key.
  void sort(std::vector<uint32_t>& blocks) const;

 private:
  struct Entry {
    uint32_t key = 0;
    uint32_t block = kNoBlock;
  };

  size_t place_of(uint32_t key) const {
    size_t place = (key * uint64_t{0x9e3779b97f4a7c15}) >> shift_;
    while (table_[place].block != kNoBlock && table_[place].key != key) {
      place = (place + 1) & (table_.size() - 1);
    }
    return place;
  }

  int shift_ = 64 - 8;
  std::vector<Entry> table_ = std::vector<Entry>(1 << 8);  // At most half full.
  std::vector<uint32_t> keys_;
};

}  // namespace sinew::fusion
