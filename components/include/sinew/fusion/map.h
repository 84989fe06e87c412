// A map as one run of bytes, which is the same in a channel's packet and, compressed, in a file.
#pragma once

#include <sinew/fusion/map_view.h>

#include <functional>
#include <memory>

namespace sinew::fusion {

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

// Throws std::invalid_argument for a shape that no map may have, as do lay_out() and pack().
size_t packed_size(const MapShape& shape);
// Writes the header and the padding. `bytes` has packed_size() and starts on an 8-byte boundary.
MapParts lay_out(const MapShape& shape, std::span<std::byte> bytes);

// Gives room for so many bytes, or none if there is no such room.
using Allocator = std::function<std::span<std::byte>(size_t)>;

// Equal maps give equal bytes. False if there was no room.
bool pack(const MapView& map, const Allocator& allocate);

// Reads in place, and copies nothing. Throws std::invalid_argument with the cause. Its time does
// not grow with the map, and the view is safe to read whatever becomes of the bytes.
MapView view_packed(std::span<const std::byte> bytes);

// A packed map that owns its bytes.
class Map {
 public:
  // `fill` packs a map, as in Map([&](const Allocator& room) { return tsdf.pack(room); }).
  explicit Map(const std::function<bool(const Allocator&)>& fill);
  explicit Map(const MapView& map);
  Map(Map&&) = default;
  Map& operator=(Map&&) = default;

  // Throws std::runtime_error, which names the file and the cause. `max_bytes` is for the packed
  // map.
  static Map load(const std::string& path, size_t max_bytes = size_t{4} << 30);
  // Replaces the file only once the new one is whole. Throws likewise.
  void save(const std::string& path) const;

  const MapView& view() const { return view_; }
  std::span<const std::byte> bytes() const { return {bytes_.get(), size_}; }

 private:
  std::unique_ptr<std::byte[]> bytes_;
  size_t size_ = 0;
  MapView view_;
};

}  // namespace sinew::fusion
