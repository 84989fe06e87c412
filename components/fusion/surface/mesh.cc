// Marching cubes, whose corners are the centres of voxels.
#include <sinew/fusion/mesh.h>

#include <cmath>

#include "components/fusion/base/block_index.h"
#include "components/fusion/surface/cube_cases.h"
#include "components/fusion/surface/fields.h"

namespace sinew::fusion {
namespace {

constexpr Cell corner_of(Cell cube, uint32_t corner, int32_t side = 1) {
  return {cube.x + ((corner & 1) != 0 ? side : 0), cube.y + ((corner & 2) != 0 ? side : 0),
          cube.z + ((corner & 4) != 0 ? side : 0)};
}

class Mesher {
 public:
  Mesher(const MapView& map, float min_weight) : map_(map), fields_(map), min_weight_(min_weight) {
    if (map.voxels > UINT32_MAX / 3) throw std::invalid_argument("the map is too large to mesh");
  }

  // The cubes whose lowest corner is in the block.
  void add_block(uint32_t key) {
    const Cell first = cell_in_block(key, 0);
    gather_rows(first);
    for (uint32_t index = 0; index < kBlockVoxels; ++index) {
      const Cell cube = cell_in_block(0, index);
      std::array<uint32_t, 8> rows{};
      uint32_t behind = 0;
      uint32_t corner = 0;
      for (; corner < 8; ++corner) {
        rows[corner] = row_at(corner_of(cube, corner));
        if (rows[corner] == kNoRow) break;
        if (fields_.tsdf[rows[corner]] < 0) behind |= 1 << corner;
      }
      if (corner < 8) continue;
      for (const auto& edges : cases_[behind]) add_triangle(cell_in_block(key, index), rows, edges);
    }
  }

  Mesh finish() {
    for (Vec3& normal : mesh_.normals) {
      const float length = std::sqrt(dot(normal, normal));
      normal = length > 0 ? 1 / length * normal : Vec3{0, 0, 1};
    }
    return std::move(mesh_);
  }

 private:
  uint32_t& row_at(Cell c) { return rows_[c.z][c.y][c.x]; }

  // Of the block's voxels, and of one more layer on each of its upper sides.
  void gather_rows(Cell first) {
    std::array<const MapBlock*, 8> blocks{};
    for (uint32_t i = 0; i < 8; ++i) {
      const Cell cell = corner_of(first, i, kBlockSide);
      if (map_.grid.holds(cell)) blocks[i] = map_.block(block_key(cell));
    }
    for (int32_t z = 0; z <= kBlockSide; ++z) {
      for (int32_t y = 0; y <= kBlockSide; ++y) {
        for (int32_t x = 0; x <= kBlockSide; ++x) {
          const MapBlock* in = blocks[x / kBlockSide + y / kBlockSide * 2 + z / kBlockSide * 4];
          const uint32_t row = in == nullptr ? kNoRow : map_.row(*in, index_in_block({x, y, z}));
          const bool seen = row != kNoRow && fields_.weight[row] >= min_weight_ &&
                            std::isfinite(fields_.tsdf[row]);
          row_at({x, y, z}) = seen ? row : kNoRow;
        }
      }
    }
  }

  void add_triangle(Cell cube, const std::array<uint32_t, 8>& rows,
                    const std::array<CubeEdge, 3>& edges) {
    // So near a corner, the vertices of its edges would merge.
    constexpr float kMargin = 1.0F / 128;
    std::array<uint32_t, 3> triangle{};
    std::array<Vec3, 3> in_cube{};
    for (size_t i = 0; i < 3; ++i) {
      const uint32_t corner = edges[i].corner;
      const uint32_t axis = edges[i].axis;
      const float from = fields_.tsdf[rows[corner]];
      const float to = fields_.tsdf[rows[corner | 1 << axis]];
      const float way = std::clamp(from / (from - to), kMargin, 1 - kMargin);
      const auto along = [&](uint32_t on) {
        return on == axis ? way : static_cast<float>(corner >> on & 1);
      };
      in_cube[i] = {along(0), along(1), along(2)};

      const uint32_t edge = 3 * rows[corner] + axis;
      triangle[i] = vertices_.find(edge);
      if (triangle[i] != kNoBlock) continue;
      triangle[i] = vertices_.add(edge);
      mesh_.vertices.push_back(map_.grid.centre(cube) + map_.grid.voxel * in_cube[i]);
      mesh_.normals.push_back({});
    }
    mesh_.triangles.push_back(triangle);
    const Vec3 area = cross(in_cube[1] - in_cube[0], in_cube[2] - in_cube[0]);
    for (const uint32_t vertex : triangle) mesh_.normals[vertex] = mesh_.normals[vertex] + area;
  }

  const MapView& map_;
  const TsdfFields fields_;
  const float min_weight_;
  const std::array<CubeTriangles, 256>& cases_ = cube_cases();
  uint32_t rows_[kBlockSide + 1][kBlockSide + 1][kBlockSide + 1]{};
  BlockIndex vertices_;  // Numbers the edges that have one.
  Mesh mesh_;
};

}  // namespace

Mesh extract_mesh(const MapView& tsdf, float min_weight) {
  Mesher mesher(tsdf, min_weight);
  for (const MapBlock& block : tsdf.blocks) mesher.add_block(block.key);
  return mesher.finish();
}

}  // namespace sinew::fusion
