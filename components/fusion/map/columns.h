// Copies a map's columns into the order of its voxels.
#pragma once

#include <sinew/fusion/detail/map_layout.h>
#include <sinew/fusion/map.h>

namespace sinew::fusion {

// Flags become 0 or 1, and unset values zero.
void gather_columns(const MapView& map, const detail::MapParts& to);

}  // namespace sinew::fusion
