#include "components/fusion/base/block_index.h"

#include <algorithm>
#include <numeric>

namespace sinew::fusion {

uint32_t BlockIndex::add(uint32_t key) {
  if (2 * (keys_.size() + 1) > table_.size()) {
    table_.assign(2 * table_.size(), {});
    --shift_;
    for (uint32_t block = 0; block < size(); ++block) {
      table_[place_of(keys_[block])] = {keys_[block], block};
    }
  }
  keys_.push_back(key);
  table_[place_of(key)] = {key, size() - 1};
  return size() - 1;
}

void BlockIndex::clear() {
  std::ranges::fill(table_, Entry{});
  keys_.clear();
}

void BlockIndex::sort(std::vector<uint32_t>& blocks) const {
  blocks.resize(keys_.size());
  std::iota(blocks.begin(), blocks.end(), 0);
  std::ranges::sort(blocks, {}, [this](uint32_t block) { return keys_[block]; });
}

}  // namespace sinew::fusion
