#include <sinew/fusion/occupancy.h>

#include <stdexcept>

#include <sinew/fusion/detail/map_layout.h>
#include "components/fusion/base/reserve.h"
#include "components/fusion/base/threads.h"
#include "components/fusion/space/depth_carver.h"
#include "components/fusion/space/ray_caster.h"
#include "components/fusion/space/touched_cells.h"

namespace sinew::fusion {
namespace {

constexpr const char* kOccupancyField = "occupancy";
constexpr size_t kBytesPerOddsBlock = sizeof(OddsBlock) + BlockIndex::kBytesPerBlock;
constexpr uint32_t kMaxImageSide = 16384;  // A pixel's index fits a lane.
// In these steps a byte holds OctoMap's defaults: 0.85, -0.4, -2 and 3.5.
constexpr double kStepsPerLogit = 20;

int8_t log_odds_of(double probability) {
  return std::lround(kStepsPerLogit * std::log(probability / (1 - probability)));
}

float probability_of(int8_t log_odds) {
  static const auto table = [] {
    std::array<float, 256> all{};
    for (int i = INT8_MIN; i <= INT8_MAX; ++i) {
      all[i - INT8_MIN] = 1 / (1 + std::exp(-i / kStepsPerLogit));
    }
    return all;
  }();
  return table[log_odds - INT8_MIN];
}

uint32_t block_capacity(const OccupancyOptions& options) {
  const Cell size = options.grid.size;
  const size_t in_grid = size_t{1} * ((size.x + 7) / 8) * ((size.y + 7) / 8) * ((size.z + 7) / 8);
  return std::min(options.resources.memory / kBytesPerOddsBlock, in_grid);
}

void check_spheres(std::span<const Sphere> spheres, float max_radius) {
  const auto fits = [=](const Sphere& one) { return one.sound() && one.radius <= max_radius; };
  if (spheres.size() > kMaxSpheres || !std::ranges::all_of(spheres, fits)) {
    throw std::invalid_argument("there are too many spheres, or one is too large or not finite");
  }
}

}  // namespace

const char* OccupancyOptions::flaw() const {
  if (const char* cause = grid.flaw()) return cause;
  if (!(range > 0 && range <= 2048 * grid.voxel)) {
    return "the range must be above 0, and at most 2048 voxels";
  }
  const auto likely = [](float p) { return p >= 0.52F && p <= 0.998F; };
  const auto unlikely = [](float p) { return p >= 0.002F && p <= 0.48F; };
  if (!likely(hit) || !likely(most)) return "`hit` and `most` must be from 0.52 to 0.998";
  if (!unlikely(miss) || !unlikely(least)) return "`miss` and `least` must be from 0.002 to 0.48";
  return nullptr;
}

struct Occupancy::State {
  struct Visit {
    uint32_t block;
    const BlockMask* hits;
    const BlockMask* misses;
    bool changed = false;
  };

  explicit State(const OccupancyOptions& given)
      : options(given),
        rule{log_odds_of(given.hit), log_odds_of(given.miss), log_odds_of(given.least),
             log_odds_of(given.most)},
        threads(thread_count(given.resources.threads)),
        capacity(block_capacity(given)),
        store(capacity * sizeof(OddsBlock)) {}

  OddsBlock& block(uint32_t number) const { return store.as<OddsBlock>()[number]; }
  // kNoBlock if it is new and there is no room.
  uint32_t find_or_add(uint32_t key) {
    const uint32_t found = index.find(key);
    return found == kNoBlock && index.size() < capacity ? index.add(key) : found;
  }
  OccupancyReport apply_evidence();

  DepthCarver carver;
  RayCaster caster;
  Evidence evidence;
  std::vector<Sphere> robot;
  OccupancyOptions options;
  OddsRule rule;
  int threads;
  uint32_t capacity;
  Reserve store;
  BlockIndex index;
  std::vector<Visit> visits;
  std::vector<uint32_t> changed;
};

OccupancyReport Occupancy::State::apply_evidence() {
  static constexpr BlockMask kNone{};
  OccupancyReport report = evidence.counts;
  remove_touched(options.grid, robot, evidence.hits);
  visits.clear();
  const auto visit = [&](uint32_t key, const BlockMask* hits, const BlockMask* misses) {
    const uint32_t number = find_or_add(key);
    if (number == kNoBlock) {
      ++report.blocks_left_out;
    } else {
      visits.push_back({number, hits, misses == nullptr ? &kNone : misses});
    }
  };
  // Obstacles come first, so that they get what is left of the budget.
  const auto& [hits, misses, counts] = evidence;
  for (uint32_t i = 0; i < hits.size(); ++i) {
    visit(hits.key(i), &hits.mask(i), misses.find(hits.key(i)));
  }
  for (uint32_t i = 0; i < misses.size(); ++i) {
    if (misses.mask(i) != kNone && hits.find(misses.key(i)) == nullptr) {
      visit(misses.key(i), &kNone, &misses.mask(i));
    }
  }

  constexpr size_t kVisitsPerTask = 64;
  in_parallel(threads, (visits.size() + kVisitsPerTask - 1) / kVisitsPerTask,
              [&](size_t task, int) {
                const size_t end = std::min((task + 1) * kVisitsPerTask, visits.size());
                for (size_t i = task * kVisitsPerTask; i < end; ++i) {
                  Visit& v = visits[i];
                  v.changed = weigh_evidence(rule, *v.hits, *v.misses, block(v.block));
                }
              });

  changed.clear();
  changed.reserve(visits.capacity());
  for (const Visit& v : visits) {
    if (v.changed) changed.push_back(index.keys()[v.block]);
  }
  std::ranges::sort(changed);
  report.changed = changed;
  return report;
}

Occupancy::Occupancy(const OccupancyOptions& options) {
  if (const char* flaw = options.flaw()) throw std::invalid_argument(flaw);
  state_ = std::make_unique<State>(options);
}

Occupancy::Occupancy(OccupancyOptions options, const MapView& saved)
    : Occupancy((options.grid = saved.grid, options)) {
  const MapField* field = saved.field(kOccupancyField);
  if (field == nullptr) throw std::invalid_argument("the map has no field `occupancy`");
  State& s = *state_;
  saved.each([&](Cell cell, uint32_t row) {
    if (!field->is_set(row) || !saved.grid.holds(cell)) return;
    const double probability = field->value(row);
    if (!(probability >= 0 && probability <= 1)) {
      throw std::invalid_argument("the map has an occupancy that is not from 0 to 1");
    }
    const uint32_t number = s.find_or_add(block_key(cell));
    if (number == kNoBlock) throw std::invalid_argument("the map is over the memory budget");
    OddsBlock& block = s.block(number);
    const uint32_t i = index_in_block(cell);
    block.log_odds[i] = log_odds_of(std::clamp<double>(probability, options.least, options.most));
    block.space.seen[i / 64] |= uint64_t{1} << i % 64;
    block.space.solid[i / 64] |= uint64_t{block.log_odds[i] >= 0} << i % 64;
  });
}

Occupancy::Occupancy(Occupancy&&) noexcept = default;
Occupancy& Occupancy::operator=(Occupancy&&) noexcept = default;
Occupancy::~Occupancy() = default;

OccupancyReport Occupancy::integrate(const DepthFrame& frame) {
  if (const char* flaw = frame.flaw()) throw std::invalid_argument(flaw);
  if (std::max(frame.depth.size.width, frame.depth.size.height) > kMaxImageSide) {
    throw std::invalid_argument("the image has over 16384 pixels a side");
  }
  State& s = *state_;
  s.evidence.clear();
  s.carver.gather(s.options, frame, s.threads, s.evidence);
  return s.apply_evidence();
}

OccupancyReport Occupancy::integrate(std::span<const Vec3> points,
                                     const Transform& world_from_sensor) {
  if (!world_from_sensor.rigid()) {
    throw std::invalid_argument("the pose is no rotation and finite shift");
  }
  State& s = *state_;
  s.evidence.clear();
  s.caster.gather(s.options, points, world_from_sensor, s.threads, s.evidence);
  return s.apply_evidence();
}

void Occupancy::set_robot(std::span<const Sphere> spheres) {
  check_spheres(spheres, INFINITY);
  state_->robot.assign(spheres.begin(), spheres.end());
}

OccupancyReport Occupancy::assume_free(std::span<const Sphere> spheres) {
  check_spheres(spheres, 128 * grid().voxel);
  state_->evidence.clear();
  BlockMasks& misses = state_->evidence.misses;
  add_touched(grid(), spheres, misses);
  for (uint32_t i = 0; i < misses.size(); ++i) {
    const BlockMask seen = block_space(misses.key(i)).seen;
    for (size_t z = 0; z < seen.size(); ++z) misses.mask(i)[z] &= ~seen[z];
  }
  return state_->apply_evidence();
}

std::optional<float> Occupancy::probability(Cell cell) const {
  const uint32_t number = grid().holds(cell) ? state_->index.find(block_key(cell)) : kNoBlock;
  if (number == kNoBlock) return std::nullopt;
  const OddsBlock& block = state_->block(number);
  const uint32_t i = index_in_block(cell);
  if ((block.space.seen[i / 64] >> i % 64 & 1) == 0) return std::nullopt;
  return probability_of(block.log_odds[i]);
}

const Grid& Occupancy::grid() const { return state_->options.grid; }

BlockSpace Occupancy::block_space(uint32_t key) const {
  const uint32_t number = state_->index.find(key);
  return number == kNoBlock ? BlockSpace{} : state_->block(number).space;
}

size_t Occupancy::memory() const { return state_->index.size() * kBytesPerOddsBlock; }

bool Occupancy::pack(const Allocator& allocate) const {
  const State& s = *state_;
  std::vector<uint32_t> order;
  s.index.sort(order);
  uint64_t voxels = 0;
  for (const uint32_t number : order) {
    for (const uint64_t word : s.block(number).space.seen) voxels += std::popcount(word);
  }
  if (voxels >= kNoRow) return false;
  const detail::MapShape shape{grid(),
                               s.index.size(),
                               static_cast<uint32_t>(voxels),
                               {{kOccupancyField, FieldType::kFloat, true}}};
  const std::span<std::byte> bytes = allocate(detail::packed_size(shape));
  if (bytes.empty()) return false;

  const detail::MapParts parts = detail::lay_out(shape, bytes);
  auto* values = static_cast<float*>(parts.values[0]);
  uint32_t row = 0;
  for (size_t i = 0; i < order.size(); ++i) {
    const OddsBlock& block = s.block(order[i]);
    parts.blocks[i] = {.key = s.index.keys()[order[i]], .first = row};
    for (size_t z = 0; z < kBlockSide; ++z) {
      parts.blocks[i].mask[z] = block.space.seen[z];
      for (uint64_t bits = block.space.seen[z]; bits != 0; bits &= bits - 1) {
        values[row++] = probability_of(block.log_odds[64 * z + std::countr_zero(bits)]);
      }
    }
  }
  return true;
}

}  // namespace sinew::fusion
