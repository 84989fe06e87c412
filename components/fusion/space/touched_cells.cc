#include "components/fusion/space/touched_cells.h"

#include <bit>

namespace sinew::fusion {
namespace {

// In lengths of a cell.
struct GridSphere {
  GridSphere(const Grid& grid, const Sphere& sphere)
      : centre(grid.in_cells(sphere.centre)), radius(sphere.radius / grid.voxel) {}

  bool touches(Cell corner, float side) const {
    const auto gap = [=](float at, float low) { return at - std::clamp(at, low, low + side); };
    const Vec3 gaps{gap(centre.x, corner.x), gap(centre.y, corner.y), gap(centre.z, corner.z)};
    return dot(gaps, gaps) <= radius * radius;
  }

  // Clears the bits of the block's cells that it touches.
  void remove_from(uint32_t key, BlockMask& mask) const {
    if (!touches(cell_in_block(key, 0), kBlockSide)) return;
    for (uint32_t z = 0; z < mask.size(); ++z) {
      for (uint64_t bits = mask[z]; bits != 0; bits &= bits - 1) {
        if (touches(cell_in_block(key, 64 * z + std::countr_zero(bits)), 1))
          mask[z] ^= bits & -bits;
      }
    }
  }

  Vec3 centre;
  float radius;
};

}  // namespace

void add_touched(const Grid& grid, std::span<const Sphere> spheres, BlockMasks& cells) {
  for (const Sphere& sphere : spheres) {
    const GridSphere ball(grid, sphere);
    const auto end = [&](float sign) {
      const auto along = [&](float at, float size) {
        return static_cast<int32_t>(std::clamp(at + sign * (ball.radius + 1), 0.0F, size - 1));
      };
      return Cell{along(ball.centre.x, grid.size.x), along(ball.centre.y, grid.size.y),
                  along(ball.centre.z, grid.size.z)};
    };
    const Cell first = end(-1);
    const Cell last = end(1);
    for (Cell c = first; c.z <= last.z; ++c.z) {
      for (c.y = first.y; c.y <= last.y; ++c.y) {
        for (c.x = first.x; c.x <= last.x; ++c.x) {
          if (ball.touches(c, 1)) cells.add(c);
        }
      }
    }
  }
}

void remove_touched(const Grid& grid, std::span<const Sphere> spheres, BlockMasks& cells) {
  if (spheres.empty()) return;
  Sphere bound{spheres[spheres.size() / 2].centre};
  for (const auto& [centre, radius] : spheres) {
    bound.radius = std::max(bound.radius, norm(centre - bound.centre) + radius + grid.voxel);
  }
  const GridSphere all(grid, bound);
  for (uint32_t block = 0; block < cells.size(); ++block) {
    if (!all.touches(cell_in_block(cells.key(block), 0), kBlockSide)) continue;
    for (const Sphere& sphere : spheres) {
      GridSphere(grid, sphere).remove_from(cells.key(block), cells.mask(block));
    }
  }
}

}  // namespace sinew::fusion
