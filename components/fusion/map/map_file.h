// The bytes of a map's file, which docs/maps.md describes. Both throw std::invalid_argument.
#pragma once

#include <sinew/fusion/map.h>

namespace sinew::fusion {

std::string encode_map_file(const Map& map);
Map decode_map_file(std::string_view file, size_t max_bytes);

}  // namespace sinew::fusion
