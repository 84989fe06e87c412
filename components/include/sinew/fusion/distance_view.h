// Reading a signed distance field in place: in its maker, or in a channel's packet.
#pragma once

#include <sinew/fusion/grid.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <stdexcept>

namespace sinew::fusion {

// So that an index, and its offset in bytes, fit the 32-bit lanes of a vector gather.
inline constexpr size_t kMaxDistanceCells = size_t{1} << 29;

SINEW_PORTABLE constexpr size_t cell_count(Cell size) {
  return static_cast<size_t>(size.x) * size.y * size.z;
}

struct DistanceSample {
  float distance = 0;
  Vec3 gradient{};  // It points away from obstacles.
};

// An obstacle is a voxel's whole cube. A free cell holds the metres from its centre to the nearest
// point of an obstacle in the box; an obstacle holds minus those to the nearest point of a free
// cell. So the field passes through zero at the faces between the two.
struct DistanceView {
  Grid grid;               // The box alone: its lowest cell is (0, 0, 0).
  float max_distance = 0;  // Values are cut off at plus and minus this.
  const float* values = nullptr;

  // Checks all but the values, and copies nothing. Throws std::invalid_argument with the cause.
  static DistanceView of(const Grid& grid, float max_distance, std::span<const std::byte> bytes) {
    const char* flaw = grid.flaw();
    if (flaw != nullptr) throw std::invalid_argument(flaw);
    const size_t cells = cell_count(grid.size);
    if (cells > kMaxDistanceCells) flaw = "a distance field has at most 2^29 cells";
    if (bytes.size() != cells * sizeof(float)) flaw = "the field has not four bytes for each cell";
    if (reinterpret_cast<uintptr_t>(bytes.data()) % alignof(float) != 0) {
      flaw = "the field's values are not aligned";
    }
    if (!(max_distance > 0)) flaw = "the field's maximum distance is not above 0";
    if (flaw != nullptr) throw std::invalid_argument(flaw);
    return {grid, max_distance, reinterpret_cast<const float*>(bytes.data())};
  }

  std::span<const std::byte> bytes() const {
    return std::as_bytes(std::span(values, cell_count(grid.size)));
  }

  // The grid must hold the cell.
  int32_t index(Cell c) const { return (c.z * grid.size.y + c.y) * grid.size.x + c.x; }
  float at(Cell c) const { return values[index(c)]; }

  // For collision checks: no obstacle, and nothing outside the box, is nearer to the point than
  // this. It is 0 in an obstacle, outside the box and for a point that is not finite.
  float clearance(Vec3 point) const {
    Cell c{};
    if (!grid.locate(point, c)) return 0;
    constexpr float kRounding = 1.0F / 32;  // In cells, for a box far from the origin.
    const Vec3 p = grid.in_cells(point);
    const Vec3 off = p - Vec3{c.x + 0.5F, c.y + 0.5F, c.z + 0.5F};
    const float to_outside =
        std::min({p.x, p.y, p.z, grid.size.x - p.x, grid.size.y - p.y, grid.size.z - p.z});
    const float cells = std::min(at(c) / grid.voxel - std::sqrt(dot(off, off)), to_outside);
    return cells > kRounding ? (cells - kRounding) * grid.voxel : 0;
  }

  // For optimisers: linear between the eight nearest centres, and level beyond the outermost ones.
  // Outside the box, and for a point that is not finite, it is -max_distance with no gradient.
  DistanceSample sample(Vec3 point) const {
    Cell c{};
    if (!grid.locate(point, c)) return {-max_distance};
    const Vec3 p = grid.in_cells(point) - Vec3{0.5F, 0.5F, 0.5F};
    const Vec3 floor{std::floor(p.x), std::floor(p.y), std::floor(p.z)};
    const Vec3 t = p - floor;
    DistanceSample sum;
    for (int corner = 0; corner < 8; ++corner) {
      const Cell up{corner & 1, corner >> 1 & 1, corner >> 2};
      const float value =
          at({std::clamp(static_cast<int32_t>(floor.x) + up.x, 0, grid.size.x - 1),
              std::clamp(static_cast<int32_t>(floor.y) + up.y, 0, grid.size.y - 1),
              std::clamp(static_cast<int32_t>(floor.z) + up.z, 0, grid.size.z - 1)});
      const Vec3 w{up.x ? t.x : 1 - t.x, up.y ? t.y : 1 - t.y, up.z ? t.z : 1 - t.z};
      const Vec3 slope{(2 * up.x - 1) * w.y * w.z, (2 * up.y - 1) * w.x * w.z,
                       (2 * up.z - 1) * w.x * w.y};
      sum.distance += value * w.x * w.y * w.z;
      sum.gradient = sum.gradient + value / grid.voxel * slope;
    }
    return sum;
  }
};

}  // namespace sinew::fusion
