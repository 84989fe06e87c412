// The triangles of marching cubes, for each way in which a cube's corners can lie behind a surface.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace sinew::fusion {

// A corner is x + 2 * y + 4 * z. An edge runs from its lower corner along an axis.
struct CubeEdge {
  uint8_t corner = 0;
  uint8_t axis = 0;

  bool operator==(const CubeEdge&) const = default;
};

using CubeTriangles = std::vector<std::array<CubeEdge, 3>>;

// By a bit for each corner that is behind the surface.
const std::array<CubeTriangles, 256>& cube_cases();

}  // namespace sinew::fusion
