// The parts of a packed map, for those who make one. No part of the public API.
#pragma once

#include <sinew/fusion/map_view.h>

namespace sinew::fusion::detail {

inline constexpr size_t kMaxMapFields = 256;

struct FieldLayout {
  std::string name;  // From 1 to 62 letters, digits and `_-./:`.
  FieldType type = FieldType::kUnknown;
  bool always_set = false;
};

struct MapShape {
  Grid grid;
  uint32_t blocks = 0;
  uint32_t voxels = 0;
  std::vector<FieldLayout> fields;
};

// The parts of a packed map that its maker fills in, with rows in the order of the blocks' bits.
struct MapParts {
  std::span<MapBlock> blocks;
  std::vector<void*> values;  // By field. An unset value must be zero.
  std::vector<uint8_t*> set;  // By field: 0 or 1. Null where it is always set.
};

// Throws std::invalid_argument for a shape that no map may have, as does lay_out().
size_t packed_size(const MapShape& shape);
// Writes the header and the padding. `bytes` has packed_size() and starts on an 8-byte boundary.
MapParts lay_out(const MapShape& shape, std::span<std::byte> bytes);

}  // namespace sinew::fusion::detail
