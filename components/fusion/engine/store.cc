#include "components/fusion/engine/store.h"

#include <cstring>

#include "components/fusion/base/threads.h"
#include "support/units.h"

namespace sinew::fusion {
namespace {

constexpr size_t kBlockBytes =
    kBlockVoxels * sizeof(uint32_t) + 2 * sizeof(MapBlock) + BlockIndex::kBytesPerBlock + 32;

// Counts up, but not past the limit.
bool deal(std::atomic<uint32_t>& dealt, uint32_t limit, std::vector<uint32_t>& to) {
  if (dealt.load(std::memory_order_relaxed) >= limit) return false;
  const uint32_t number = dealt.fetch_add(1, std::memory_order_relaxed);
  if (number < limit) to.push_back(number);
  return number < limit;
}

}  // namespace

Store::Store(const Grid& grid, const std::vector<ModelField>& fields, size_t budget) {
  size_t row_bytes = 2 * sizeof(uint32_t);
  for (const ModelField& field : fields) {
    row_bytes += field.aggregator->state_size() + size_of(field.type) + 2;
  }
  page_bytes_ = row_bytes * kPageRows;
  max_blocks_ = std::min<size_t>(budget / 2 / kBlockBytes, UINT32_MAX / kBlockVoxels);
  max_pages_ = std::min<size_t>(budget / 2 / page_bytes_, INT32_MAX / kPageRows);
  if (max_pages_ < 2) {
    throw std::invalid_argument(
        "the memory budget is too small for a map: one page of voxels takes " +
        support::format_size(page_bytes_));
  }
  const size_t rows = size_t{max_pages_} * kPageRows;
  blocks_ = Reserve(max_blocks_ * sizeof(MapBlock));
  sorted_blocks_ = Reserve(max_blocks_ * sizeof(MapBlock));
  tables_ = Reserve(size_t{max_blocks_} * kBlockVoxels * sizeof(uint32_t));
  addresses_ = Reserve(rows * sizeof(uint32_t));
  order_ = Reserve(rows * sizeof(uint32_t));
  page_owners_ = Reserve(max_pages_);
  view_.grid = grid;
  view_.order = order_.as<uint32_t>();
  for (const ModelField& field : fields) {
    columns_.push_back({field, Reserve(rows * field.aggregator->state_size()), Reserve(rows),
                        Reserve(rows * size_of(field.type)), Reserve(rows)});
    view_.fields.push_back({field.name, field.type, columns_.back().values.as<void>(),
                            columns_.back().set.as<uint8_t>()});
  }
}

void Store::restart(uint32_t shards) {
  view_.blocks = {};
  view_.voxels = 0;
  if (shards == shards_.size()) return;
  for (const auto& shard : shards_) shard->clear();
  shards_.clear();
  blocks_dealt_ = 0;
  pages_dealt_ = 1;
  for (uint32_t i = 0; i < shards; ++i) shards_.push_back(std::make_unique<Shard>(*this, i));
}

void Store::add(uint32_t field, const uint32_t* rows, const void* values, size_t count) {
  const Column& column = columns_[field];
  column.field.aggregator->add(column.states.as<void>(), rows, values, count);
  auto* lives = column.lives.as<uint8_t>();
  const uint8_t life = column.field.life;
  for (size_t i = 0; i < count; ++i) lives[rows[i]] = life;
}

void Store::merge(uint32_t field, const uint32_t* rows, const void* states, const uint32_t* from,
                  size_t count) {
  const Column& column = columns_[field];
  column.field.aggregator->merge(column.states.as<void>(), rows, states, from, count, 1);
  for (size_t i = 0; i < count; ++i) column.lives.as<uint8_t>()[rows[i]] = column.field.life;
}

const MapView& Store::view() {
  uint32_t rows = 0;
  for (const auto& shard : shards_) rows += shard->rows_;
  if (rows == view_.voxels) return view_;
  in_parallel(shards(), shards(), [this](size_t i, int) { shards_[i]->list_blocks(); });
  in_parallel(shards(), shards(), [this](size_t i, int) { shards_[i]->write_order(); });
  size_t blocks = 0;
  for (const auto& shard : shards_) blocks += shard->listed_.size();
  view_.blocks = {sorted_blocks_.as<MapBlock>(), blocks};
  view_.voxels = rows;
  return view_;
}

uint64_t Store::refused() const {
  uint64_t count = 0;
  for (const auto& shard : shards_) count += shard->refused_;
  return count;
}

size_t Store::memory() const {
  size_t bytes = 0;
  for (const auto& shard : shards_) {
    bytes += shard->index_.size() * kBlockBytes + shard->open_pages_ * page_bytes_;
  }
  return bytes;
}

Store::Shard::Shard(Store& store, uint32_t number)
    : store_(store), number_(number), all_written_(store.columns_.size()) {}

void Store::Shard::clear() {
  uint32_t* tables = store_.tables();
  const uint32_t* addresses = store_.addresses();
  each_page([=](uint32_t first, uint32_t count) {
    for (uint32_t row = first; row < first + count; ++row) tables[addresses[row]] = 0;
  });
  for (const uint32_t key : index_.keys()) recent_[recent_slot(key)] = {};
  index_.clear();
  open_pages_ = rows_ = listed_rows_ = 0;
  refused_ = 0;
  std::ranges::fill(all_written_, 0);
}

uint32_t Store::Shard::find(uint32_t key, uint32_t index) const {
  const uint32_t block = index_.find(key);
  return block == kNoBlock ? 0 : store_.tables()[blocks_[block] * kBlockVoxels + index];
}

bool Store::Shard::open_block(uint32_t key) {
  uint32_t own = index_.find(key);
  if (own == kNoBlock) {
    if (index_.size() == blocks_.size() &&
        !deal(store_.blocks_dealt_, store_.max_blocks_, blocks_)) {
      return false;
    }
    own = index_.add(key);
    store_.blocks()[blocks_[own]] = {.key = key};
  }
  recent_[recent_slot(key)] = {key, blocks_[own] * kBlockVoxels};
  return true;
}

bool Store::Shard::open_page() {
  if (open_pages_ == pages_.size()) {
    if (!deal(store_.pages_dealt_, store_.max_pages_, pages_)) return false;
    store_.page_owners_.as<uint8_t>()[pages_.back()] = number_;
  }
  const size_t first = size_t{pages_[open_pages_++]} * kPageRows;
  for (const Column& column : store_.columns_) {
    const detail::AnyAggregator& aggregator = *column.field.aggregator;
    const size_t size = size_of(column.field.type);
    aggregator.init(column.states.as<std::byte>() + first * aggregator.state_size(), kPageRows);
    std::memset(column.lives.as<uint8_t>() + first, 0, kPageRows);
    std::memset(column.set.as<uint8_t>() + first, 0, kPageRows);
    std::memset(column.values.as<std::byte>() + first * size, 0, kPageRows * size);
  }
  return true;
}

bool Store::Shard::place(const uint32_t* keys, const uint32_t* indices, size_t count,
                         uint32_t* rows) {
  uint32_t* tables = store_.tables();
  uint32_t* addresses = store_.addresses();
  rows_before_place_ = rows_;
  size_t refused = 0;
  for (size_t i = 0; i < count;) {
    if (rows_ == open_pages_ * kPageRows && !open_page()) {
      for (; i < count; ++i) refused += (rows[i] = find(keys[i], indices[i])) == 0;
      break;
    }
    const uint32_t first = pages_[open_pages_ - 1] * kPageRows + rows_ % kPageRows;
    const uint32_t end = first - rows_ % kPageRows + kPageRows;
    uint32_t next = first;
    for (; i < count && next < end; ++i) {
      const Recent& block = recent_[recent_slot(keys[i])];
      if (block.key != keys[i] && !open_block(keys[i])) [[unlikely]] {
        rows[i] = 0;
        ++refused;
        continue;
      }
      // Whether a voxel is new cannot be predicted, so there is no branch on it.
      const uint32_t address = block.address + indices[i];
      const uint32_t known = tables[address];
      const uint32_t fresh = known == 0;
      rows[i] = tables[address] = known | (next & -fresh);
      addresses[next] = address;
      next += fresh;
    }
    rows_ += next - first;
  }
  refused_ += refused;
  return refused == 0;
}

void Store::Shard::add_to_placed(uint32_t field, const uint32_t* rows, const void* values,
                                 size_t count) {
  if (all_written_[field] < rows_before_place_) return store_.add(field, rows, values, count);
  const Column& column = store_.columns_[field];
  column.field.aggregator->add(column.states.as<void>(), rows, values, count);
  all_written_[field] = rows_;
}

void Store::Shard::carry(const Store& old, double decay) {
  std::array<uint32_t, kPageRows> from, keys, indices, rows, live_from, live_rows;
  const auto alive = [](const Column& column, uint32_t row) {
    return column.lives.as<uint8_t>()[row] > 1;
  };
  const auto carry_page = [&](uint32_t first, uint32_t size) {
    size_t count = 0;
    for (uint32_t row = first; row < first + size; ++row) {
      keys[count] = old.key(row);
      indices[count] = old.index(row);
      from[count] = row;
      count += shard_of(keys[count], store_.shards()) == number_ &&
               std::ranges::any_of(old.columns_, [&](const Column& c) { return alive(c, row); });
    }
    place(keys.data(), indices.data(), count, rows.data());
    for (size_t field = 0; field < old.columns_.size(); ++field) {
      const Column& source = old.columns_[field];
      const Column& target = store_.columns_[field];
      size_t live = 0;
      for (size_t i = 0; i < count; ++i) {
        if (rows[i] == 0 || !alive(source, from[i])) continue;
        const uint8_t life = source.lives.as<uint8_t>()[from[i]];
        target.lives.as<uint8_t>()[rows[i]] = life - (life != kKeepForever);
        live_from[live] = from[i];
        live_rows[live++] = rows[i];
      }
      target.field.aggregator->merge(target.states.as<void>(), live_rows.data(),
                                     source.states.as<void>(), live_from.data(), live, decay);
    }
  };
  for (const auto& shard : old.shards_) {
    if (old.shards() != store_.shards() || shard->number_ == number_) shard->each_page(carry_page);
  }
}

void Store::Shard::finish(uint32_t field) {
  const Column& column = store_.columns_[field];
  const detail::AnyAggregator& aggregator = *column.field.aggregator;
  auto* lives = column.lives.as<uint8_t>();
  each_page(
      [&](uint32_t first, uint32_t count) { std::memset(lives + first, column.field.life, count); },
      all_written_[field]);
  each_page([&](size_t first, uint32_t count) {
    std::memcpy(column.set.as<uint8_t>() + first, lives + first, count);
    aggregator.finish(column.states.as<std::byte>() + first * aggregator.state_size(),
                      all_written_[field] == rows_ ? nullptr : lives + first,
                      column.values.as<std::byte>() + first * size_of(column.field.type), count);
  });
}

void Store::Shard::list_blocks() {
  MapBlock* blocks = store_.blocks();
  const uint32_t* addresses = store_.addresses();
  for (uint32_t n = listed_rows_, end = rows_; n < end; ++n) {
    const uint32_t address = addresses[pages_[n / kPageRows] * kPageRows + n % kPageRows];
    MapBlock& block = blocks[address / kBlockVoxels];
    block.mask[address / 64 % 8] |= uint64_t{1} << address % 64;
    ++block.first;
  }
  listed_rows_ = rows_;
  listed_.clear();
  for (uint32_t own = 0; own < index_.size(); ++own) {
    listed_.push_back({index_.keys()[own], blocks_[own], blocks[blocks_[own]].first});
  }
  std::ranges::sort(listed_, {}, &Listed::key);
}

void Store::Shard::write_order() {
  std::array<uint32_t, kMaxThreads> passed{};
  uint32_t blocks_before = 0;
  uint32_t voxels_before = 0;
  for (const Listed& own : listed_) {
    for (uint32_t other = 0; other < store_.shards(); ++other) {
      const std::vector<Listed>& list = store_.shards_[other]->listed_;
      for (uint32_t& n = passed[other]; n < list.size() && list[n].key < own.key; ++n) {
        ++blocks_before;
        voxels_before += list[n].voxels;
      }
    }
    MapBlock block = store_.blocks()[own.block];
    block.first = voxels_before;
    store_.sorted_blocks_.as<MapBlock>()[blocks_before] = block;
    const uint32_t* table = store_.tables() + own.block * kBlockVoxels;
    uint32_t* order = store_.order_.as<uint32_t>() + voxels_before;
    for (uint32_t word = 0; word < 8; ++word) {
      for (uint64_t bits = block.mask[word]; bits != 0; bits &= bits - 1) {
        *order++ = table[word * 64 + std::countr_zero(bits)];
      }
    }
  }
}

}  // namespace sinew::fusion
