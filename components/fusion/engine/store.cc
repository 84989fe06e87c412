#include "components/fusion/engine/store.h"

#include <cstring>

#include "components/fusion/base/threads.h"
#include "support/units.h"

namespace sinew::fusion {
namespace {

constexpr size_t kBlockBytes =
    kBlockVoxels * sizeof(uint32_t) + 2 * sizeof(MapBlock) + BlockIndex::kBytesPerBlock + 32;

// Blocks and pages go out in runs, since cores slow each other down when they write to memory that
// lies close together.
constexpr uint32_t kRun = 32;

// False if none is left below the limit.
bool deal(std::atomic<uint32_t>& dealt, uint32_t limit, std::vector<uint32_t>& to) {
  if (dealt.load(std::memory_order_relaxed) >= limit) return false;
  const uint32_t first = dealt.fetch_add(kRun, std::memory_order_relaxed);
  for (uint32_t number = first; number < std::min(first + kRun, limit); ++number) {
    to.push_back(number);
  }
  return first < limit;
}

}  // namespace

Store::Store(const Grid& grid, const Plan& plan, size_t budget, bool merges) {
  const auto bundles = merges ? std::vector<std::vector<uint32_t>>() : MeanBundle::choose(plan);
  FieldSet bundled;
  size_t row_bytes = 2 * sizeof(uint32_t);
  for (const std::vector<uint32_t>& members : bundles) {
    row_bytes += MeanBundle::bytes_for(members.size());
    for (const uint32_t field : members) bundled.set(field);
  }
  const auto state_size = [&](size_t field) {
    return bundled[field] ? 0 : plan.fields[field].aggregator->state_size();
  };
  for (size_t i = 0; i < plan.fields.size(); ++i) {
    row_bytes += state_size(i) + size_of(plan.fields[i].type) + 2;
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
  for (const ModelField& field : plan.fields) {
    columns_.push_back({field, Reserve(rows * state_size(columns_.size())), Reserve(rows),
                        Reserve(rows * size_of(field.type)), Reserve(rows)});
    view_.fields.push_back({field.name, field.type, columns_.back().values.as<void>(),
                            columns_.back().set.as<uint8_t>()});
  }
  for (const std::vector<uint32_t>& members : bundles) {
    bundles_.emplace_back(members, plan, rows);
    for (size_t member = 0; member < members.size(); ++member) {
      columns_[members[member]].bundle = &bundles_.back();
      columns_[members[member]].member = member;
    }
  }
  for (const Step& step : plan.steps) {
    for (const uint32_t field : step.needs) columns_[field].read_early |= step.contract.inserter;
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
  aggregate(columns_[field], rows, values, count);
  keep_alive(columns_[field], rows, count);
}

void Store::aggregate(const Column& column, const uint32_t* rows, const void* values,
                      size_t count) {
  if (column.bundle != nullptr) {
    column.bundle->add_apart(column.member, rows, values, count);
  } else {
    column.field.aggregator->add(column.states.as<void>(), rows, values, count);
  }
}

void Store::keep_alive(const Column& column, const uint32_t* rows, size_t count) {
  auto* lives = column.lives.as<uint8_t>();
  const uint8_t life = column.field.life;
  for (size_t i = 0; i < count; ++i) lives[rows[i]] = life;
}

FieldSet Store::with_bundles(FieldSet fields) const {
  for (const MeanBundle& bundle : bundles_) {
    if (std::ranges::any_of(bundle.fields(), [&](uint32_t field) { return fields[field]; })) {
      for (const uint32_t field : bundle.fields()) fields.set(field);
    }
  }
  return fields;
}

void Store::merge(uint32_t field, const uint32_t* rows, const void* states, const uint32_t* from,
                  size_t count) {
  const Column& column = columns_[field];
  column.field.aggregator->merge(column.states.as<void>(), rows, states, from, count, 1);
  keep_alive(column, rows, count);
}

uint32_t Store::rows() const {
  uint32_t count = 0;
  for (const auto& shard : shards_) count += shard->rows_;
  return count;
}

const MapView& Store::view() {
  if (rows() == view_.voxels) return view_;
  in_parallel(shards(), shards(), [this](size_t i, int) { shards_[i]->list_blocks(); });
  in_parallel(shards(), shards(), [this](size_t i, int) { shards_[i]->write_order(); });
  size_t blocks = 0;
  for (const auto& shard : shards_) blocks += shard->listed_.size();
  view_.blocks = {sorted_blocks_.as<MapBlock>(), blocks};
  view_.voxels = rows();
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
    for (const uint32_t page : std::span(pages_).subspan(open_pages_)) {
      store_.page_owners_.as<uint8_t>()[page] = number_;
    }
  }
  const size_t first = size_t{pages_[open_pages_++]} * kPageRows;
  for (const MeanBundle& bundle : store_.bundles_) bundle.clear(first, kPageRows);
  for (const Column& column : store_.columns_) {
    const detail::AnyAggregator& aggregator = *column.field.aggregator;
    if (column.bundle == nullptr) {
      aggregator.init(column.states.as<std::byte>() + first * aggregator.state_size(), kPageRows);
    }
    std::memset(column.lives.as<uint8_t>() + first, 0, kPageRows);
    if (!column.read_early) continue;
    const size_t size = size_of(column.field.type);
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
  // Short loops let the loads of the table overlap. None has a branch on whether a voxel is new,
  // which cannot be predicted.
  constexpr uint32_t kNoRoom = UINT32_MAX;
#pragma GCC unroll 2
  for (size_t i = 0; i < count; ++i) {
    const Recent& block = recent_[recent_slot(keys[i])];
    if (block.key != keys[i] && !open_block(keys[i])) [[unlikely]] {
      rows[i] = kNoRoom;
      continue;
    }
    rows[i] = block.address + indices[i];
    __builtin_prefetch(tables + rows[i], 1);
  }
  struct Unknown {
    uint32_t point;
    uint32_t address;
  };
  std::array<Unknown, detail::kBatchPoints> unknown;
  Unknown* end = unknown.data();
  size_t refused = 0;
#pragma GCC unroll 2
  for (size_t i = 0; i < count; ++i) {
    const uint32_t address = rows[i];
    if (address == kNoRoom) [[unlikely]] {
      rows[i] = 0;
      ++refused;
      continue;
    }
    const uint32_t row = tables[address];
    rows[i] = row;
    *end = {static_cast<uint32_t>(i), address};
    end += row == 0;
  }
  for (const Unknown* u = unknown.data(); u != end;) {
    if (rows_ == open_pages_ * kPageRows && !open_page()) {
      for (; u != end; ++u) refused += (rows[u->point] = tables[u->address]) == 0;
      break;
    }
    const uint32_t first = pages_[open_pages_ - 1] * kPageRows + rows_ % kPageRows;
    uint32_t next = first;
    for (const Unknown* last = u + std::min<size_t>(end - u, kPageRows - rows_ % kPageRows);
         u != last; ++u) {
      const auto [point, address] = *u;
      const uint32_t known = tables[address];
      const uint32_t fresh = known == 0;
      rows[point] = tables[address] = known | (next & -fresh);
      addresses[next] = address;
      next += fresh;
    }
    rows_ += next - first;
  }
  refused_ += refused;
  return refused == 0;
}

void Store::Shard::add_to_placed(std::span<const uint32_t> fields, const uint32_t* rows,
                                 const void* const* columns, size_t count) {
  FieldSet added;
  for (const MeanBundle& bundle : store_.bundles_) {
    std::array<const void*, MeanBundle::kMaxMembers> members{};
    size_t found = 0;
    for (size_t k = 0; k < fields.size(); ++k) {
      const Column& column = store_.columns_[fields[k]];
      if (column.bundle != &bundle) continue;
      members[column.member] = columns[k];
      ++found;
    }
    if (found != bundle.fields().size()) continue;
    bundle.add(rows, members.data(), count);
    for (const uint32_t field : bundle.fields()) added.set(field);
  }
  for (size_t k = 0; k < fields.size(); ++k) {
    const Column& column = store_.columns_[fields[k]];
    if (!added[fields[k]]) store_.aggregate(column, rows, columns[k], count);
    if (all_written_[fields[k]] < rows_before_place_) {
      keep_alive(column, rows, count);
    } else {
      all_written_[fields[k]] = rows_;
    }
  }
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

void Store::Shard::finish(const FieldSet& fields) {
  for (size_t field = 0; field < store_.columns_.size(); ++field) {
    if (!fields[field]) continue;
    const Column& column = store_.columns_[field];
    auto* lives = column.lives.as<uint8_t>();
    each_page([&](uint32_t first,
                  uint32_t count) { std::memset(lives + first, column.field.life, count); },
              all_written_[field]);
    each_page([&](size_t first, uint32_t count) {
      std::memcpy(column.set.as<uint8_t>() + first, lives + first, count);
      if (column.bundle != nullptr) return;
      const detail::AnyAggregator& aggregator = *column.field.aggregator;
      aggregator.finish(column.states.as<std::byte>() + first * aggregator.state_size(),
                        all_written_[field] == rows_ ? nullptr : lives + first,
                        column.values.as<std::byte>() + first * size_of(column.field.type), count);
    });
  }
  for (const MeanBundle& bundle : store_.bundles_) {
    if (!fields[bundle.fields()[0]]) continue;
    std::array<void*, MeanBundle::kMaxMembers> values{};
    std::ranges::transform(bundle.fields(), values.begin(), [&](uint32_t field) {
      return store_.columns_[field].values.as<void>();
    });
    each_page([&](size_t first, uint32_t count) { bundle.finish(first, count, values.data()); });
  }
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
