// The standard messages that are drawn as points: clouds, maps, laser scans and ball flights.
#pragma once

#include <vector>

#include "tools/codec/codec.h"

namespace sinew::tools::foxglove {

struct Points {
  struct Point {
    float x;
    float y;
    float z;
    float radius;  // Of a sphere or a voxel, or 0.
  };

  std::string frame;
  std::vector<Point> points;
};

// "Image" for the standard message of that name, and nothing for any other type.
std::string_view standard_name(const Type& type);

// At most `limit` of them, evenly taken. False for another type. `packet` is aligned to 8 bytes.
// Throws CodecError.
bool read_points(const Type& type, ByteView packet, size_t limit, Points& out);

}  // namespace sinew::tools::foxglove
