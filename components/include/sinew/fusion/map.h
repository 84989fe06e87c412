// A map as one run of bytes, which is the same in a channel's packet and, compressed, in a file.
#pragma once

#include <sinew/fusion/map_view.h>

#include <functional>
#include <memory>

namespace sinew::fusion {

// Gives room for so many bytes, or none if there is no such room.
using Allocator = std::function<std::span<std::byte>(size_t)>;

// Equal maps give equal bytes. False if there was no room. Throws std::invalid_argument for fields
// that no map may have.
bool pack(const MapView& map, const Allocator& allocate);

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
