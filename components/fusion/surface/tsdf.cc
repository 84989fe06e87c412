#include <fmt/core.h>
#include <sinew/fusion/tsdf.h>

#include <cmath>
#include <numeric>
#include <stdexcept>

#include <sinew/fusion/detail/map_layout.h>
#include "components/fusion/base/block_index.h"
#include "components/fusion/base/gpu.h"
#include "components/fusion/base/threads.h"
#include "components/fusion/surface/fields.h"
#include "components/fusion/surface/store.h"
#include "support/units.h"

namespace sinew::fusion {
namespace {

// With more, a packed map's rows could not be counted in 32 bits.
constexpr size_t kMaxTsdfBlocks = UINT32_MAX / kBlockVoxels;

// What the host knows of a block, wherever its voxels are.
struct BlockState {
  uint32_t wanted_by = 0;  // The last frame with a reading near it.
  bool seen = false;       // Whether any of its voxels is.
};

// The lists may have twice the room that they use.
constexpr size_t kTsdfBlockBytes =
    sizeof(TsdfBlock) + BlockIndex::kBytesPerBlock + 2 * (sizeof(BlockState) + sizeof(BlockSpace));

// From the camera to a block's centre, in cells.
float squared_distance(const Projection& view, uint32_t key) {
  const Cell first = cell_in_block(key, 0);
  const Vec3 away = Vec3{first.x + 4.0F, first.y + 4.0F, first.z + 4.0F} -
                    kBlockSide * view.blocks_from_image.origin;
  return dot(away, away);
}

// Tells the blocks that a frame cannot show.
class Frustum {
 public:
  explicit Frustum(const Projection& view) : view_(view) {
    const float depth = view.range + view.truncation;
    const float right = view.width - 0.5F;
    const float bottom = view.height - 0.5F;
    sides_ = {side({0, 0, -1}, depth), side({1, 0, 0.5F}), side({-1, 0, right}), side({0, 1, 0.5F}),
              side({0, -1, bottom})};
    for (const Vec3 corner :
         {Vec3{-0.5F, -0.5F, 1}, {right, -0.5F, 1}, {-0.5F, bottom, 1}, {right, bottom, 1}}) {
      const Vec3 ray = depth * kBlockSide * view.blocks_from_image.rotate(corner);
      reach_ = std::max(reach_, 1.01F * std::sqrt(dot(ray, ray)) + 2 * kBlockSide);
    }
  }

  bool may_show(uint32_t key) const {
    // Most of a large map is ruled out by this alone.
    if (squared_distance(view_, key) > reach_ * reach_) return false;
    const Vec3 first = view_.block_in_image(key);
    bool inside = true;
    for (const Side& side : sides_) inside &= dot(side.inward, first) + side.slack >= 0;
    return inside;
  }

 private:
  struct Side {
    Vec3 inward;  // In the image.
    float slack;
  };

  // The slack reaches from a block's first voxel to a voxel beyond its innermost corner.
  Side side(Vec3 inward, float slack = 0) const {
    const Transform& steps = view_.image_from_cells;
    for (const Vec3 step : {steps.x, steps.y, steps.z}) {
      slack += std::max(kBlockSide * dot(inward, step), -dot(inward, step));
    }
    return {inward, slack};
  }

  const Projection& view_;
  std::array<Side, 5> sides_{};
  float reach_ = 0;  // In cells.
};

TsdfOptions checked(const TsdfOptions& options) {
  if (const char* flaw = options.flaw()) throw std::invalid_argument(flaw);
  return options;
}

TsdfOptions on_grid(TsdfOptions options, const Grid& grid) {
  options.grid = grid;
  return options;
}

}  // namespace

const char* TsdfOptions::flaw() const {
  if (!(truncation >= 1 && truncation <= 16)) return "the truncation must be from 1 to 16 voxels";
  if (!(range > 0 && range <= 1e6F)) return "the range must be above 0, up to 1000000 m";
  if (!(max_weight >= 1 && max_weight <= 1e6F)) return "the weight's cap must be from 1 to 1000000";
  if (resources.memory < kTsdfBlockBytes) return "the memory budget must be at least 5 KiB";
  return grid.flaw();
}

class Tsdf::Volume {
 public:
  explicit Volume(const TsdfOptions& given)
      : options(checked(given)),
        on_gpu(uses_gpu(options.resources.backend)),
        capacity_(std::min(options.resources.memory / kTsdfBlockBytes, kMaxTsdfBlocks)) {
#ifdef SINEW_CUDA
    if (on_gpu) store_ = make_gpu_store(capacity_);
#endif
    if (!store_) store_ = make_cpu_store(capacity_, thread_count(options.resources.threads));
  }

  TsdfReport integrate(const DepthFrame& frame) {
    const Projection view(options, frame);
    store_->scan(view, frame.depth.bytes.data(), scan_);
    ++frames_;
    want_blocks();
    const uint32_t left_out = add_missing_blocks(view);
    plan_visits(view);
    store_->update(view, index.size(), visits_);

    changed_.clear();
    for (const BlockVisit& visit : visits_) {
      if (visit.updated == BlockMask{}) continue;
      changed_.push_back(visit.key);
      states_[visit.block].seen = true;
      BlockSpace& space = masks[visit.block];
      for (size_t word = 0; word < 8; ++word) {
        space.seen[word] |= visit.updated[word];
        space.solid[word] = (space.solid[word] & ~visit.updated[word]) | visit.solid[word];
      }
    }
    const auto pixels = static_cast<uint32_t>(frame.depth.size.pixels());
    return {.hits = pixels - std::accumulate(scan_.faults.begin(), scan_.faults.end(), 0U),
            .no_reading = scan_.count(kEmptyPixel),
            .invalid = scan_.count(kInvalidPixel),
            .past_range = scan_.count(kFarPixel),
            .outside = scan_.count(kOutsidePixel),
            .blocks_left_out = left_out,
            .changed = changed_};
  }

  bool pack(const Allocator& allocate) const {
    std::vector<uint32_t> sorted;
    index.sort(sorted);
    std::erase_if(sorted, [this](uint32_t block) { return !states_[block].seen; });
    detail::MapShape shape{
        options.grid,
        static_cast<uint32_t>(sorted.size()),
        0,
        {{"tsdf", FieldType::kFloat, true}, {"weight", FieldType::kFloat, true}}};
    std::vector<uint32_t> first_rows(index.size());
    for (const uint32_t block : sorted) {
      first_rows[block] = shape.voxels;
      for (const uint64_t word : masks[block].seen) shape.voxels += std::popcount(word);
    }
    const std::span<std::byte> bytes = allocate(detail::packed_size(shape));
    if (bytes.empty()) return false;
    const detail::MapParts parts = detail::lay_out(shape, bytes);
    for (size_t i = 0; i < sorted.size(); ++i) {
      parts.blocks[i] = {{}, index.keys()[sorted[i]], first_rows[sorted[i]]};
      std::ranges::copy(masks[sorted[i]].seen, parts.blocks[i].mask);
    }

    constexpr uint32_t kRun = 1024;
    std::vector<TsdfBlock> spare;
    for (uint32_t first = 0; first < index.size(); first += kRun) {
      const uint32_t count = std::min(kRun, index.size() - first);
      const TsdfBlock* run = store_->read(first, count, spare);
      for (uint32_t i = 0; i < count; ++i) {
        float* tsdf = static_cast<float*>(parts.values[0]) + first_rows[first + i];
        float* weight = static_cast<float*>(parts.values[1]) + first_rows[first + i];
        for (uint32_t word = 0; word < 8; ++word) {
          for (uint64_t bits = masks[first + i].seen[word]; bits != 0; bits &= bits - 1) {
            const uint32_t voxel = 64 * word + std::countr_zero(bits);
            *tsdf++ = run[i].tsdf[voxel];
            *weight++ = run[i].weight[voxel];
          }
        }
      }
    }
    return true;
  }

  void resume(const MapView& saved) {
    const TsdfFields fields(saved);
    if (saved.blocks.size() > capacity_) {
      throw std::invalid_argument(
          fmt::format("the map needs a memory budget of {}",
                      support::format_size(saved.blocks.size() * kTsdfBlockBytes)));
    }
    for (const MapBlock& in : saved.blocks) {
      if (in.key >= kEmptyPixel || index.find(in.key) != kNoBlock) {
        throw std::invalid_argument("the map has a block whose key is wrong");
      }
      TsdfBlock voxels{};
      BlockSpace bits{};
      saved.each(in, [&](Cell cell, uint32_t row) {
        const float tsdf = fields.tsdf[row];
        const float weight = fields.weight[row];
        if (!(std::abs(tsdf) <= 1e6F && weight > 0 && weight <= 1e6F && saved.grid.holds(cell))) {
          throw std::invalid_argument(fmt::format("the map's voxel {}, {}, {} is none of a TSDF's",
                                                  cell.x, cell.y, cell.z));
        }
        const uint32_t i = index_in_block(cell);
        voxels.tsdf[i] = tsdf;
        voxels.weight[i] = weight;
        bits.seen[i / 64] |= uint64_t{1} << i % 64;
        bits.solid[i / 64] |= uint64_t{is_solid(tsdf, saved.grid.voxel)} << i % 64;
      });
      const uint32_t block = add_block(in.key);
      store_->append(block, voxels);
      masks[block] = bits;
      states_[block].seen = bits != BlockSpace{};
    }
  }

  const TsdfOptions options;
  const bool on_gpu;
  BlockIndex index;
  std::vector<BlockSpace> masks;  // By block.

 private:
  uint32_t add_block(uint32_t key) {
    states_.push_back({.wanted_by = frames_});
    masks.emplace_back();
    return index.add(key);
  }

  // Marks the blocks around the frame's anchors, and lists those that are missing.
  void want_blocks() {
    anchors_.clear();
    missing_.clear();
    const int32_t span = blocks_around(options.truncation);
    for (const uint32_t anchor : scan_.anchors) {
      if (anchors_.find(anchor) != kNoBlock) continue;
      anchors_.add(anchor);
      const Cell at = cell_in_block(anchor, 0);
      const int32_t lowest = -(span / 2) * kBlockSide;
      const int32_t end = lowest + span * kBlockSide;
      for (int32_t z = lowest; z < end; z += kBlockSide) {
        for (int32_t y = lowest; y < end; y += kBlockSide) {
          for (int32_t x = lowest; x < end; x += kBlockSide) want({at.x + x, at.y + y, at.z + z});
        }
      }
    }
  }

  void want(Cell cell) {
    if (!options.grid.holds(cell)) return;
    const uint32_t key = block_key(cell);
    if (const uint32_t block = index.find(key); block != kNoBlock) {
      states_[block].wanted_by = frames_;
    } else if (missing_.find(key) == kNoBlock) {
      missing_.add(key);
    }
  }

  // Gives how many found no room.
  uint32_t add_missing_blocks(const Projection& view) {
    added_.assign(missing_.keys().begin(), missing_.keys().end());
    const uint32_t room = capacity_ - index.size();
    if (added_.size() > room) {
      std::ranges::nth_element(added_, added_.begin() + room, {}, [&](uint32_t key) {
        return std::pair(squared_distance(view, key), key);
      });
      added_.resize(room);
    }
    std::ranges::sort(added_);
    for (const uint32_t key : added_) add_block(key);
    return missing_.size() - added_.size();
  }

  // Blocks far from any reading are visited too, so that what has gone fades from the map.
  void plan_visits(const Projection& view) {
    visits_.clear();
    const Frustum frustum(view);
    const std::span<const uint32_t> keys = index.keys();
    for (uint32_t block = 0; block < keys.size(); ++block) {
      const BlockState state = states_[block];
      if ((state.seen || state.wanted_by == frames_) && frustum.may_show(keys[block])) {
        visits_.push_back({.block = block, .key = keys[block], .blank = !state.seen});
      }
    }
  }

  const uint32_t capacity_;
  std::unique_ptr<TsdfStore> store_;
  std::vector<BlockState> states_;  // By block.
  uint32_t frames_ = 0;

  // Of the latest frame.
  PixelScan scan_;
  BlockIndex anchors_;
  BlockIndex missing_;
  std::vector<uint32_t> added_;
  std::vector<BlockVisit> visits_;
  std::vector<uint32_t> changed_;
};

Tsdf::Tsdf(const TsdfOptions& options) : volume_(std::make_unique<Volume>(options)) {}
Tsdf::Tsdf(const TsdfOptions& options, const MapView& saved) : Tsdf(on_grid(options, saved.grid)) {
  volume_->resume(saved);
}
Tsdf::Tsdf(Tsdf&&) noexcept = default;
Tsdf& Tsdf::operator=(Tsdf&&) noexcept = default;
Tsdf::~Tsdf() = default;

TsdfReport Tsdf::integrate(const DepthFrame& frame) { return volume_->integrate(frame); }
bool Tsdf::pack(const Allocator& allocate) const { return volume_->pack(allocate); }

BlockSpace Tsdf::block_space(uint32_t key) const {
  const uint32_t block = volume_->index.find(key);
  return block == kNoBlock ? BlockSpace{} : volume_->masks[block];
}

const Grid& Tsdf::grid() const { return volume_->options.grid; }
size_t Tsdf::memory() const { return volume_->index.size() * kTsdfBlockBytes; }
bool Tsdf::on_gpu() const { return volume_->on_gpu; }

}  // namespace sinew::fusion
