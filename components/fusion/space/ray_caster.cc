#include "components/fusion/space/ray_caster.h"

#include "components/fusion/base/threads.h"

namespace sinew::fusion {
namespace {

// Amanatides and Woo's walk, between two places in cells. It leaves out the last voxel.
void cast_ray(const Grid& grid, Vec3 from, Vec3 to, BlockMasks& misses) {
  // No range is long enough to reach the grid from further out.
  if (dot(from, from) > 16.0F * kMaxGridSide * kMaxGridSide) return;
  struct Axis {
    int32_t cell;
    int32_t last;
    int32_t step;
    float per_cell;   // Of the ray's length,
    float next_face;  // as is this.

    Axis(float start, float end)
        : cell(std::floor(start)),
          last(std::floor(end)),
          step(last > cell ? 1 : -1),
          per_cell(1 / std::abs(end - start)),
          next_face(cell == last ? INFINITY : (cell + (step > 0) - start) / (end - start)) {}
    void advance() {
      cell += step;
      next_face = cell == last ? INFINITY : next_face + per_cell;
    }
  };
  Axis x(from.x, to.x);
  Axis y(from.y, to.y);
  Axis z(from.z, to.z);
  while (x.cell != x.last || y.cell != y.last || z.cell != z.last) {
    const Cell cell{x.cell, y.cell, z.cell};
    if (grid.holds(cell)) misses.add(cell);
    if (x.next_face <= y.next_face && x.next_face <= z.next_face) {
      x.advance();
    } else if (y.next_face <= z.next_face) {
      y.advance();
    } else {
      z.advance();
    }
  }
}

}  // namespace

void RayCaster::gather(const OccupancyOptions& options, std::span<const Vec3> points,
                       const Transform& world_from_sensor, int threads, Evidence& evidence) {
  const Grid& grid = options.grid;
  const Vec3 origin = grid.in_cells(world_from_sensor.origin);
  in_parallel(threads, parts_.size(), [&](size_t part, int) {
    auto& [found, cut] = parts_[part];
    found.clear();
    cut.clear();
    const size_t end = points.size() * (part + 1) / parts_.size();
    for (size_t i = points.size() * part / parts_.size(); i < end; ++i) {
      const float length = std::sqrt(dot(points[i], points[i]));
      if (!(length > 0 && length < kFarthestReading)) {
        ++found.counts.no_reading;
        continue;
      }
      const bool near = length <= options.range;
      const Vec3 tip = world_from_sensor(near ? points[i] : options.range / length * points[i]);
      Cell cell{};
      const bool inside = grid.locate(tip, cell);
      ++(!near ? found.counts.past_range : inside ? found.counts.hits : found.counts.outside);
      if (!inside || (near ? found.hits : cut).add(cell)) {
        cast_ray(grid, origin, grid.in_cells(tip), found.misses);
      }
    }
  });
  for (const Part& part : parts_) evidence.add(part.found);
}

}  // namespace sinew::fusion
