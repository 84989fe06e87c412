#include <sinew/fusion/map.h>

#include <stdexcept>

#include <sinew/fusion/detail/map_layout.h>
#include "components/fusion/map/columns.h"

namespace sinew::fusion {
namespace {

bool holds_a_voxel(const MapBlock& block) {
  return std::ranges::any_of(block.mask, [](uint64_t word) { return word != 0; });
}

}  // namespace

bool pack(const MapView& map, const Allocator& allocate) {
  detail::MapShape shape{map.grid,
                         static_cast<uint32_t>(std::ranges::count_if(map.blocks, holds_a_voxel)),
                         map.voxels};
  shape.fields.reserve(map.fields.size());
  for (const MapField& field : map.fields) {
    shape.fields.push_back({field.name, field.type, field.set == nullptr});
  }
  const size_t size = detail::packed_size(shape);
  const std::span<std::byte> room = allocate(size);
  if (room.size() < size) return false;
  const detail::MapParts parts = detail::lay_out(shape, room);

  // Another process may have changed the blocks since they were counted.
  auto next = parts.blocks.begin();
  for (const MapBlock& block : map.blocks) {
    if (next != parts.blocks.end() && holds_a_voxel(block)) *next++ = block;
  }
  std::fill(next, parts.blocks.end(), MapBlock{});

  gather_columns(map, parts);
  return true;
}

Map::Map(const std::function<bool(const Allocator&)>& fill) {
  const bool filled = fill([this](size_t size) {
    bytes_ = std::make_unique_for_overwrite<std::byte[]>(size);
    size_ = size;
    return std::span(bytes_.get(), size);
  });
  if (!filled) throw std::invalid_argument("no map was packed");
  view_ = view_packed(bytes());
}

Map::Map(const MapView& map) : Map([&](const Allocator& room) { return pack(map, room); }) {}

}  // namespace sinew::fusion
