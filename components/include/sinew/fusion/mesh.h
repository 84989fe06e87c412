// The surface of a TSDF, as triangles.
#pragma once

#include <sinew/fusion/map_view.h>

#include <array>

namespace sinew::fusion {

struct Mesh {
  std::vector<Vec3> vertices;
  std::vector<Vec3> normals;  // By vertex, of length 1. They point into free space.
  // Seen from free space, the corners run anticlockwise.
  std::vector<std::array<uint32_t, 3>> triangles;
};

// Of a map that Tsdf::pack() has made. A voxel with less than `min_weight` counts as unseen, and
// the mesh is open only where it meets unseen voxels. Equal maps give equal meshes. Throws
// std::invalid_argument for a map of another kind.
Mesh extract_mesh(const MapView& tsdf, float min_weight = 1);

}  // namespace sinew::fusion
