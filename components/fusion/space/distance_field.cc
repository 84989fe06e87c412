// The field keeps what the passes in x and y have made of each layer. A flipped cell has its layer
// done again as far as it can reach, and the pass in z then runs only where that changed a value.
#include <sinew/fusion/distance_field.h>

#include <atomic>
#include <utility>

#include <sinew/fusion/detail/map_layout.h>
#include "components/fusion/base/threads.h"
#include "components/fusion/space/block_masks.h"
#include "components/fusion/space/lines.h"

namespace sinew::fusion {
namespace {

// Cells of the map's grid, from `first` up to, but not including, `end`.
struct CellBox {
  explicit CellBox(const DistanceOptions& options) {
    // A face that rounding has moved by this many cells takes in no further layer.
    constexpr float kSlack = 1.0F / 64;
    const Grid& grid = options.grid;
    const Vec3 low = grid.in_cells(options.lowest);
    const Vec3 high = grid.in_cells(options.highest);
    const auto cut = [](float at, int32_t side) -> int32_t {
      return std::clamp<float>(at, 0, side);
    };
    const auto down = [&](float at, int32_t side) { return cut(std::floor(at + kSlack), side); };
    const auto up = [&](float at, int32_t side) { return cut(std::ceil(at - kSlack), side); };
    first = {down(low.x, grid.size.x), down(low.y, grid.size.y), down(low.z, grid.size.z)};
    end = {up(high.x, grid.size.x), up(high.y, grid.size.y), up(high.z, grid.size.z)};
    size = {end.x - first.x, end.y - first.y, end.z - first.z};
    blocks = {(end.x + 7) / 8 - first.x / 8, (end.y + 7) / 8 - first.y / 8,
              (end.z + 7) / 8 - first.z / 8};
  }

  // Of a cell's block among those that the box touches, with x fastest.
  size_t block_of(Cell c) const {
    return (size_t{1} * (c.z / 8 - first.z / 8) * blocks.y + (c.y / 8 - first.y / 8)) * blocks.x +
           (c.x / 8 - first.x / 8);
  }
  // Calls visit(key) for each of them, by rising key.
  template <class Visit>
  void each_block(const Visit& visit) const {
    for (int32_t z = first.z & ~7; z < end.z; z += kBlockSide) {
      for (int32_t y = first.y & ~7; y < end.y; y += kBlockSide) {
        for (int32_t x = first.x & ~7; x < end.x; x += kBlockSide) visit(block_key({x, y, z}));
      }
    }
  }
  Grid as_grid(const Grid& map) const {
    return {map.voxel, size,
            map.lowest + map.voxel * Vec3{1.0F * first.x, 1.0F * first.y, 1.0F * first.z}};
  }
  int32_t longest_side() const { return std::max({size.x, size.y, size.z}); }

  Cell first{};
  Cell end{};
  Cell size{};
  Cell blocks{};
};

float cut_off(const DistanceOptions& options, Cell size) {
  return std::min(options.max_distance,
                  options.grid.voxel * std::hypot(1.0F * size.x, 1.0F * size.y, 1.0F * size.z));
}

// The least cost that stands for the cut-off distance or more, however its root is rounded.
int32_t cap_of(float cut_off, float voxel) {
  return std::pow(2.0 * cut_off / voxel, 2) * 1.00001 + 1;
}

}  // namespace

const char* DistanceOptions::flaw() const {
  if (const char* cause = grid.flaw()) return cause;
  if (!(max_distance > 0)) return "the maximum distance must be above 0";
  if (!(lowest.x < highest.x && lowest.y < highest.y && lowest.z < highest.z)) {
    return "the distance field's lowest corner must be below its highest, on each axis";
  }
  const CellBox box(*this);
  if (std::min({box.size.x, box.size.y, box.size.z}) < 1) {
    return "the distance field's box holds no cell of the grid";
  }
  if (cell_count(box.size) > kMaxDistanceCells) return "a distance field has at most 2^29 cells";
  if (8 * cell_count(box.size) + sizeof(BlockMask) * cell_count(box.blocks) > resources.memory) {
    return "the distance field's box is over the memory budget, at just over 8 bytes a cell";
  }
  return box.as_grid(grid).flaw();
}

struct DistanceField::State {
  // The rectangle around a layer's flipped cells.
  struct Flips {
    Interval x;
    Interval y;
  };
  struct Worker {
    LineScratch scratch;
    Reserve layer;  // After the pass in x.
  };

  explicit State(const DistanceOptions& given);
  void check_grid(const Space& map) const;
  uint64_t read_block(const Space& map, uint32_t key);
  void redo_layer(int32_t z, const Worker& worker);
  uint64_t redo_columns(int32_t y, Interval layers, const Worker& worker) const;
  uint64_t recompute();

  DistanceOptions options;
  CellBox box;
  size_t row;       // Cells in one,
  size_t layer;     // and in one of these.
  int32_t bundles;  // In a row.
  float max_distance;
  Metric metric;
  std::vector<BlockMask> obstacles;  // By CellBox::block_of(). Cells outside the box are clear.
  Reserve flat;                      // The signed costs within each layer.
  Reserve values;
  std::vector<Flips> flips;       // By layer.
  std::vector<Interval> changed;  // By layer and bundle: the rows in which `flat` has changed.
  std::vector<Worker> workers;
};

DistanceField::State::State(const DistanceOptions& given)
    : options(given),
      box(given),
      row(box.size.x),
      layer(row * box.size.y),
      bundles((box.size.x + kBundle - 1) / kBundle),
      max_distance(cut_off(given, box.size)),
      metric(Metric::kToCubes, cap_of(max_distance, given.grid.voxel), box.longest_side()),
      flat(cell_count(box.size) * sizeof(int32_t)),
      values(cell_count(box.size) * sizeof(float)),
      flips(box.size.z),
      changed(size_t{1} * box.size.z * bundles) {
  obstacles.reserve(cell_count(box.blocks));
  box.each_block([&](uint32_t key) {
    obstacles.push_back(given.unseen_is_free ? BlockMask{} : box_mask(key, box.first, box.end));
  });
  const int32_t sign = given.unseen_is_free ? 1 : -1;
  std::fill_n(flat.as<int32_t>(), cell_count(box.size), sign * metric.cap());
  std::fill_n(values.as<float>(), cell_count(box.size), sign * max_distance);
  for (int i = 0; i < thread_count(given.resources.threads); ++i) {
    workers.push_back({LineScratch(box.longest_side()), Reserve(layer * sizeof(int32_t))});
  }
}

void DistanceField::State::check_grid(const Space& map) const {
  if (map.grid() != options.grid) {
    throw std::invalid_argument("the map's grid is not the distance field's");
  }
}

// Gives the number of flipped cells.
uint64_t DistanceField::State::read_block(const Space& map, uint32_t key) {
  const BlockMask in_box = box_mask(key, box.first, box.end);
  if (in_box == BlockMask{}) return 0;
  const Cell corner = cell_in_block(key, 0);
  const BlockSpace space = map.block_space(key);
  BlockMask& held = obstacles[box.block_of(corner)];
  uint64_t count = 0;
  for (int32_t z = 0; z < kBlockSide; ++z) {
    const uint64_t now =
        (space.solid[z] | (options.unseen_is_free ? 0 : ~space.seen[z])) & in_box[z];
    const uint64_t flipped = now ^ held[z];
    if (flipped == 0) continue;
    held[z] = now;
    count += std::popcount(flipped);
    const int32_t x = corner.x - box.first.x;
    const int32_t y = corner.y - box.first.y;
    Flips& around = flips[corner.z + z - box.first.z];
    around.x.include({x, x + kBlockSide});
    around.y.include({y + std::countr_zero(flipped) / 8, y + 8 - std::countl_zero(flipped) / 8});
  }
  return count;
}

void DistanceField::State::redo_layer(int32_t z, const Worker& worker) {
  Interval* changed_rows = &changed[size_t{1} * z * bundles];
  std::fill_n(changed_rows, bundles, Interval{});
  const Flips around = std::exchange(flips[z], {});
  if (around.y.empty()) return;
  const Interval outputs = around.y.widened(metric.reach(), box.size.y);
  const Interval sources = outputs.widened(metric.reach(), box.size.y);

  auto* rows = worker.layer.as<int32_t>();
  for (int32_t y = sources.first; y < sources.end; ++y) {
    const Cell start{box.first.x, box.first.y + y, box.first.z + z};
    const BlockMask* blocks = &obstacles[box.block_of(start)];
    uint8_t bits[kMaxGridSide / 8];
    for (uint32_t i = box.blocks.x, pair = 0; i-- > 0;) {
      pair = pair << 8 | (blocks[i][start.z % 8] >> 8 * (start.y % 8) & 0xff);
      bits[i] = pair >> start.x % 8;
    }
    measure_signed_row(metric, bits, box.size.x, rows + y * row, worker.scratch);
  }
  const Interval columns = around.x.widened(metric.reach(), box.size.x);
  for (int32_t x = columns.first / kBundle * kBundle; x < columns.end; x += kBundle) {
    changed_rows[x / kBundle] =
        spread_signed(metric, {rows + x, row, std::min(kBundle, box.size.x - x), sources, outputs},
                      flat.as<int32_t>() + z * layer + x, worker.scratch);
  }
}

// Gives the number of cells that it has written.
uint64_t DistanceField::State::redo_columns(int32_t y, Interval layers,
                                            const Worker& worker) const {
  uint64_t count = 0;
  for (int32_t x = 0; x < box.size.x; x += kBundle) {
    Interval touched;
    for (int32_t z = layers.first; z < layers.end; ++z) {
      if (changed[size_t{1} * z * bundles + x / kBundle].holds(y)) touched.include({z, z + 1});
    }
    if (touched.empty()) continue;
    const Interval outputs = touched.widened(metric.reach(), box.size.z);
    const Bundle bundle{flat.as<int32_t>() + y * row + x, layer, std::min(kBundle, box.size.x - x),
                        outputs.widened(metric.reach(), box.size.z), outputs};
    spread_to_metres(metric, bundle, options.grid.voxel / 2, max_distance,
                     values.as<float>() + y * row + x, worker.scratch);
    count += bundle.lines * (outputs.end - outputs.first);
  }
  return count;
}

uint64_t DistanceField::State::recompute() {
  Interval layers;
  for (int32_t z = 0; z < box.size.z; ++z) {
    if (!flips[z].y.empty()) layers.include({z, z + 1});
  }
  if (layers.empty()) return 0;
  in_parallel(workers.size(), layers.end - layers.first,
              [&](size_t i, int worker) { redo_layer(layers.first + i, workers[worker]); });
  std::atomic<uint64_t> count = 0;
  in_parallel(workers.size(), box.size.y,
              [&](size_t y, int worker) { count += redo_columns(y, layers, workers[worker]); });
  return count;
}

DistanceField::DistanceField(const DistanceOptions& options) {
  if (const char* flaw = options.flaw()) throw std::invalid_argument(flaw);
  state_ = std::make_unique<State>(options);
}

DistanceField::DistanceField(DistanceField&&) noexcept = default;
DistanceField& DistanceField::operator=(DistanceField&&) noexcept = default;
DistanceField::~DistanceField() = default;

DistanceReport DistanceField::update(const Space& map) {
  state_->check_grid(map);
  uint64_t flipped = 0;
  state_->box.each_block([&](uint32_t key) { flipped += state_->read_block(map, key); });
  return {flipped, state_->recompute()};
}

DistanceReport DistanceField::update(const Space& map, std::span<const uint32_t> changed) {
  state_->check_grid(map);
  uint64_t flipped = 0;
  for (const uint32_t key : changed) flipped += state_->read_block(map, key);
  return {flipped, state_->recompute()};
}

DistanceView DistanceField::view() const {
  return {state_->box.as_grid(state_->options.grid), state_->max_distance,
          state_->values.as<float>()};
}

bool DistanceField::pack(const Allocator& allocate) const {
  const CellBox& box = state_->box;
  const detail::MapShape shape{state_->options.grid,
                               static_cast<uint32_t>(cell_count(box.blocks)),
                               static_cast<uint32_t>(cell_count(box.size)),
                               {{"distance", FieldType::kFloat, true}}};
  const std::span<std::byte> bytes = allocate(detail::packed_size(shape));
  if (bytes.empty()) return false;

  const detail::MapParts parts = detail::lay_out(shape, bytes);
  const DistanceView field = view();
  auto* distances = static_cast<float*>(parts.values[0]);
  MapBlock* block = parts.blocks.data();
  uint32_t row = 0;
  box.each_block([&](uint32_t key) {
    *block = {.key = key, .first = row};
    std::ranges::copy(box_mask(key, box.first, box.end), block->mask);
    for (uint32_t z = 0; z < kBlockSide; ++z) {
      for (uint64_t bits = block->mask[z]; bits != 0; bits &= bits - 1) {
        const Cell c = cell_in_block(key, 64 * z + std::countr_zero(bits));
        distances[row++] = field.at({c.x - box.first.x, c.y - box.first.y, c.z - box.first.z});
      }
    }
    ++block;
  });
  return true;
}

}  // namespace sinew::fusion
