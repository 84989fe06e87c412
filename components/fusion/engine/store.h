// The engine's map while it is written: a table of voxels, dealt out to shards by block.
//
// A shard's thread alone adds and writes that shard's rows, and takes each frame's points in their
// order. So nothing is locked, and a voxel's value cannot depend on the number of shards. Only the
// rows' numbers do, and no result shows those.
#pragma once

#include <atomic>
#include <bitset>
#include <deque>

#include "components/fusion/base/block_index.h"
#include "components/fusion/base/reserve.h"
#include "components/fusion/engine/mean_bundle.h"
#include "components/fusion/engine/shard.h"

namespace sinew::fusion {

// Rows are handed to shards in pages. Page 0 holds no voxel: its rows are never set.
inline constexpr uint32_t kPageRows = 256;

using FieldSet = std::bitset<kMaxModelFields>;

class Store {
 public:
  class Shard;

  // Half of `budget` is for blocks, and half for rows. Throws if that is too little for any.
  // A store that `merges`, by merge() or carry(), keeps each field's states apart.
  Store(const Grid& grid, const Plan& plan, size_t budget, bool merges);

  // Then each shard must clear() itself.
  void restart(uint32_t shards);
  uint32_t shards() const { return shards_.size(); }
  Shard& shard(size_t index) { return *shards_[index]; }

  // For any row that holds a voxel.
  uint32_t key(uint32_t row) const { return blocks()[addresses()[row] / kBlockVoxels].key; }
  uint32_t index(uint32_t row) const { return addresses()[row] % kBlockVoxels; }
  uint32_t owner(uint32_t row) const { return page_owners_.as<uint8_t>()[row / kPageRows]; }

  // Values are of the field's type. They show after finish().
  void add(uint32_t field, const uint32_t* rows, const void* values, size_t count);
  void merge(uint32_t field, const uint32_t* rows, const void* states, const uint32_t* from,
             size_t count);
  // These, and those that are finished with them.
  FieldSet with_bundles(FieldSet fields) const;
  // As of its last finish().
  const MapField& field(uint32_t field) const { return view_.fields[field]; }

  // Sorts the voxels that have been added since the last call in with the others.
  const MapView& view();
  // Since restart().
  uint32_t rows() const;
  uint64_t refused() const;
  size_t memory() const;

 private:
  struct Column {
    const ModelField& field;
    Reserve states;  // Unless it is in a bundle.
    Reserve lives;   // Cycles that the value has left; 0 if it is unset.
    Reserve values;
    Reserve set;
    MeanBundle* bundle = nullptr;
    size_t member = 0;
    bool read_early =
        false;  // By an inserter, so perhaps in rows that are newer than its finish().
  };

  static void aggregate(const Column& column, const uint32_t* rows, const void* values,
                        size_t count);
  static void keep_alive(const Column& column, const uint32_t* rows, size_t count);
  MapBlock* blocks() const { return blocks_.as<MapBlock>(); }
  uint32_t* addresses() const { return addresses_.as<uint32_t>(); }
  uint32_t* tables() const { return tables_.as<uint32_t>(); }

  size_t page_bytes_ = 0;
  uint32_t max_blocks_ = 0;
  uint32_t max_pages_ = 0;
  std::atomic<uint32_t> blocks_dealt_ = 0;
  std::atomic<uint32_t> pages_dealt_ = 1;

  Reserve blocks_;       // In `first`, how many voxels each has in its mask.
  Reserve tables_;       // By address, which is block * 512 + index: the row, or 0.
  Reserve addresses_;    // By row.
  Reserve page_owners_;  // By page.
  std::deque<MeanBundle> bundles_;
  std::vector<Column> columns_;
  std::vector<std::unique_ptr<Shard>> shards_;

  MapView view_;
  Reserve sorted_blocks_;
  Reserve order_;
};

class alignas(64) Store::Shard {
 public:
  Shard(Store& store, uint32_t number);

  // It keeps its blocks and pages for the next cycle, and with them its core's cache.
  void clear();

  // The row, or 0.
  uint32_t find(uint32_t key, uint32_t index) const;
  // Gives each voxel's row, and adds those that are missing. Where there is no room the row is 0,
  // and the result false.
  bool place(const uint32_t* keys, const uint32_t* indices, size_t count, uint32_t* rows);
  // As Store::add(), for a batch's columns of several fields, and all the rows of the last place().
  // Mostly it then has no flags to set.
  void add_to_placed(std::span<const uint32_t> fields, const uint32_t* rows,
                     const void* const* columns, size_t count);
  // Takes on this shard's part of what has life left in `old`.
  void carry(const Store& old, double decay);
  // They hold whole bundles.
  void finish(const FieldSet& fields);

  // Calls visit(first, count) for each run of its rows, up to the `limit`th.
  template <class Visit>
  void each_page(const Visit& visit, uint32_t limit = UINT32_MAX) const {
    const uint32_t end = std::min(limit, rows_);
    for (uint32_t n = 0; n < end; n += kPageRows) {
      visit(pages_[n / kPageRows] * kPageRows, std::min(kPageRows, end - n));
    }
  }

 private:
  friend class Store;

  struct Recent {
    uint32_t key = UINT32_MAX;
    uint32_t address = 0;
  };
  struct Listed {
    uint32_t key;
    uint32_t block;
    uint32_t voxels;
  };
  static constexpr uint32_t recent_slot(uint32_t key) { return key * kShardFactor >> 20; }

  // Each is false if there is no room.
  bool open_block(uint32_t key);
  bool open_page();
  void list_blocks();
  void write_order();

  Store& store_;
  uint32_t number_;
  BlockIndex index_;
  std::vector<uint32_t> blocks_;  // By the number in index_, and then the spare ones.
  std::vector<uint32_t> pages_;
  uint32_t open_pages_ = 0;
  uint32_t rows_ = 0;
  uint32_t rows_before_place_ = 0;
  uint32_t listed_rows_ = 0;
  uint64_t refused_ = 0;
  std::vector<uint32_t>
      all_written_;             // By field: so many first rows are set, whatever `lives` say.
  std::vector<Listed> listed_;  // By key.
  std::array<Recent, 4096> recent_;
};

}  // namespace sinew::fusion
