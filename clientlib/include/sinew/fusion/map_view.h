// Reading a voxel map in place: in an engine, in a channel's packet or in a loaded file.
#pragma once

#include <sinew/field_type.h>
#include <sinew/fusion/grid.h>

#include <algorithm>
#include <bit>
#include <span>
#include <string>
#include <vector>

namespace sinew::fusion {

// The voxels of one block that a map holds.
struct MapBlock {
  uint64_t mask[8];  // Bit index_in_block() % 64 of word index_in_block() / 64.
  uint32_t key;
  uint32_t first;  // How many voxels the blocks before it hold.
};

// One field of all voxels, by row.
struct MapField {
  std::string name;
  FieldType type = FieldType::kUnknown;
  const void* values = nullptr;
  const uint8_t* set = nullptr;  // Not zero where the field has been written. Null: everywhere.

  bool is_set(uint32_t row) const { return set == nullptr || set[row] != 0; }
  // A double holds any of the types exactly.
  double value(uint32_t row) const {
    return with_type(type,
                     [&]<class T>(T) -> double { return static_cast<const T*>(values)[row]; });
  }
};

inline constexpr uint32_t kNoRow = UINT32_MAX;

// A map is a table, with a row for each voxel that holds anything and a column for each field. The
// bytes may be another process's, so cells and rows are checked before they are given out.
struct MapView {
  Grid grid;
  std::span<const MapBlock> blocks;  // By rising key.
  std::vector<MapField> fields;
  uint32_t voxels = 0;
  // The row of each voxel, in the order of the blocks and their bits. Null: that is the rows'
  // order. Rows that it does not name are ignored, but those below its highest must be readable.
  const uint32_t* order = nullptr;

  // Null if it has none of that name.
  const MapField* field(std::string_view name) const {
    const auto found = std::ranges::find(fields, name, &MapField::name);
    return found == fields.end() ? nullptr : &*found;
  }
  const MapBlock* block(uint32_t key) const {
    const auto found = std::ranges::lower_bound(blocks, key, {}, &MapBlock::key);
    return found == blocks.end() || found->key != key ? nullptr : &*found;
  }

  // Each gives kNoRow for a voxel that the map does not hold.
  uint32_t nth_row(uint32_t n) const { return n >= voxels ? kNoRow : order ? order[n] : n; }
  uint32_t row(const MapBlock& in, uint32_t index) const {
    const uint64_t word = in.mask[index / 64];
    const uint64_t bit = uint64_t{1} << index % 64;
    if ((word & bit) == 0) return kNoRow;
    uint32_t n = in.first + std::popcount(word & (bit - 1));
    for (uint32_t i = 0; i < index / 64; ++i) n += std::popcount(in.mask[i]);
    return nth_row(n);
  }
  uint32_t row(Cell cell) const {
    const MapBlock* in = grid.holds(cell) ? block(block_key(cell)) : nullptr;
    return in ? row(*in, index_in_block(cell)) : kNoRow;
  }
  uint32_t row(Vec3 point) const {
    Cell cell{};
    return grid.locate(point, cell) ? row(cell) : kNoRow;
  }

  // Calls visit(Cell, row) for each voxel of one block, or of all.
  template <class Visit>
  void each(const MapBlock& in, Visit&& visit) const {
    const uint32_t key = in.key;
    uint32_t n = in.first;
    for (uint32_t word = 0; word < 8; ++word) {
      for (uint64_t bits = in.mask[word]; bits != 0 && n < voxels; bits &= bits - 1) {
        const Cell cell = cell_in_block(key, word * 64 + std::countr_zero(bits));
        const uint32_t at = nth_row(n++);
        if (grid.holds(cell)) visit(cell, at);
      }
    }
  }
  template <class Visit>
  void each(Visit&& visit) const {
    for (const MapBlock& in : blocks) each(in, visit);
  }
};

// Reads in place, and copies nothing. Throws std::invalid_argument with the cause. Its time does
// not grow with the map, and the view is safe to read whatever becomes of the bytes.
MapView view_packed(std::span<const std::byte> bytes);

}  // namespace sinew::fusion
