// Runs a selector: its source through the index, then its condition and its limit.
#include <fmt/core.h>

#include <cstring>
#include <limits>

#include "components/fusion/map/filter.h"
#include "components/fusion/map/selector.h"
#include "components/fusion/map/voxel_index.h"
#include "support/units.h"

namespace sinew::fusion {
namespace {

using Point = VoxelIndex::Point;
using SourceKind = scql::Source::Kind;

// In cells. A bound that is meant to lie on a centre takes it in, though a grid is in single
// precision.
constexpr double kSlack = 1e-3;

Point in_cells(const Grid& grid, const double* metres) {
  return {(metres[0] - grid.lowest.x) / grid.voxel, (metres[1] - grid.lowest.y) / grid.voxel,
          (metres[2] - grid.lowest.z) / grid.voxel};
}

// The voxels whose centres lie between two corners.
template <class Emit>
void search_between(const VoxelIndex& index, const Point& a, const Point& b, Emit emit) {
  // The last cell whose centre is not above it.
  const auto cell_to = [](double bound) {
    return static_cast<int32_t>(std::clamp<double>(bound + 0.5, 0, kMaxGridSide)) - 1;
  };
  VoxelIndex::Cells low;
  VoxelIndex::Cells high;
  for (size_t axis = 0; axis < 3; ++axis) {
    if (std::isunordered(a[axis], b[axis])) return;
    low[axis] = cell_to(std::min(a[axis], b[axis]) - kSlack) + 1;
    high[axis] = cell_to(std::max(a[axis], b[axis]) + kSlack);
  }
  index.search_box(low, high, emit);
}

template <class Emit>
void search_ball(const VoxelIndex& index, const Point& centre, double radius, Emit emit) {
  if (!(radius >= 0)) return;
  const auto corner = [&](double by) {
    return Point{centre[0] + by, centre[1] + by, centre[2] + by};
  };
  const double most = (radius + kSlack) * (radius + kSlack);
  search_between(index, corner(-radius), corner(radius), [&](Cell cell, uint32_t n) {
    const Point d{cell.x + 0.5 - centre[0], cell.y + 0.5 - centre[1], cell.z + 0.5 - centre[2]};
    return d[0] * d[0] + d[1] * d[1] + d[2] * d[2] > most || emit(cell, n);
  });
}

// A ray that runs along a face stays in the cells where the map would put its points.
Point ray_origin(const Grid& grid, const double* metres, const Point& direction) {
  const Point exact = in_cells(grid, metres);
  const Vec3 placed = grid.in_cells({static_cast<float>(metres[0]), static_cast<float>(metres[1]),
                                     static_cast<float>(metres[2])});
  return {direction[0] == 0 ? placed.x : exact[0], direction[1] == 0 ? placed.y : exact[1],
          direction[2] == 0 ? placed.z : exact[2]};
}

}  // namespace

struct Query::Plan {
  Plan(const Selector& selector, const MapView& view)
      : map(view),
        filter(selector.where, map),
        index(map, selector.from.kind == SourceKind::kRaycast),
        source(selector.from.kind),
        limit(selector.limit),
        last_argument(scql::last_argument(selector)) {
    std::ranges::transform(selector.from.values, numbers.begin(), scql::Number::of);
    if (selector.select.empty()) fields = map.fields;
    for (const scql::Value& value : selector.select) {
      if (std::ranges::count(fields, value.field, &MapField::name) != 0) continue;
      fields.push_back(scql::field_of(map, value));
    }
  }

  MapView map;
  scql::Filter filter;
  VoxelIndex index;
  SourceKind source;
  uint64_t limit;
  scql::Value last_argument;
  std::array<scql::Number, 6> numbers;  // The source's.
  std::vector<MapField> fields;
};

Query::Query(const Selector& selector, const MapView& map) {
  scql::check_selector(selector);
  if (const char* flaw = map.grid.flaw()) throw scql::Error({}, flaw);
  plan_ = std::make_shared<Plan>(selector, map);
}

const Grid& Query::grid() const { return plan_->map.grid; }
std::span<const MapField> Query::fields() const { return plan_->fields; }

[[gnu::flatten]] size_t Query::run(std::span<const double> arguments, void* to,
                                   void (*call)(void*, Cell, uint32_t)) const {
  const Plan& plan = *plan_;
  if (arguments.size() < plan.last_argument.argument) {
    throw scql::Error(
        plan.last_argument.position,
        fmt::format("${} is unbound: the query was given {}", plan.last_argument.argument,
                    support::count_of(arguments.size(), "argument")));
  }
  if (plan.limit == 0) return 0;
  double values[6];
  for (size_t i = 0; i < 6; ++i) values[i] = plan.numbers[i].get(arguments.data());
  size_t count = 0;
  const auto emit = [&](Cell cell, uint32_t n) {
    const uint32_t row = plan.map.nth_row(n);
    if (row == kNoRow || !plan.filter.passes(row, arguments.data())) return true;
    call(to, cell, row);
    return ++count < plan.limit;
  };
  const Grid& grid = plan.map.grid;
  if (plan.source == SourceKind::kRaycast) {
    const Point direction{values[3], values[4], values[5]};
    plan.index.search_ray(ray_origin(grid, values, direction), direction, emit);
  } else if (plan.source == SourceKind::kAround) {
    search_ball(plan.index, in_cells(grid, values), values[3] / grid.voxel, emit);
  } else if (plan.source == SourceKind::kCuboid) {
    search_between(plan.index, in_cells(grid, values), in_cells(grid, values + 3), emit);
  } else {
    plan.index.search_box({}, {kMaxGridSide, kMaxGridSide, kMaxGridSide}, emit);
  }
  return count;
}

Cloud Query::to_cloud(std::span<const double> arguments) const {
  const CloudView plain = CloudView::of({});
  Cloud cloud{{}, plain.stride, plain.fields};
  const MapField* axes[3] = {};
  std::vector<const MapField*> others;
  for (const MapField& field : fields()) {
    if (const PointField* axis = plain.find(field.name)) {
      axes[axis - plain.fields.data()] = &field;
      continue;
    }
    others.push_back(&field);
    cloud.fields.push_back({field.name, field.type, static_cast<uint32_t>(cloud.stride)});
    cloud.stride += size_of(field.type);
  }
  each(arguments, [&](Cell cell, uint32_t row) {
    cloud.bytes.resize(cloud.bytes.size() + cloud.stride);
    std::byte* next = &*(cloud.bytes.end() - cloud.stride);
    const auto append = [&](auto value) {
      std::memcpy(next, &value, sizeof value);
      next += sizeof value;
    };
    const auto centre = std::bit_cast<std::array<float, 3>>(grid().centre(cell));
    for (size_t i = 0; i < 3; ++i) {
      const float own = axes[i] && axes[i]->is_set(row) ? axes[i]->value(row) : NAN;
      append(std::isfinite(own) ? own : centre[i]);
    }
    for (const MapField* field : others) {
      with_type(field->type, [&]<class T>(T) {
        append(field->is_set(row) ? static_cast<const T*>(field->values)[row]
                                  : std::numeric_limits<T>::quiet_NaN());
      });
    }
  });
  return cloud;
}

}  // namespace sinew::fusion
