// The steps of projection.h, on vector units and threads.
#include <sys/mman.h>

#include "components/fusion/base/reserve.h"
#include "components/fusion/base/threads.h"
#include "components/fusion/surface/store.h"

#define HWY_DISABLED_TARGETS (HWY_SSSE3 | HWY_SSE4)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "components/fusion/surface/cpu_store.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#ifndef SINEW_TSDF_ONCE
#define SINEW_TSDF_ONCE
namespace sinew::fusion {
namespace {

constexpr size_t kMaxLanes = 16;

// What one thread needs to scan rows, and what it has found in them.
struct alignas(64) RowScanner {
  // The anchors of the even and the odd rows. Each has a vector's room before and after it.
  std::vector<int32_t> rows[2];
  PixelScan found;
};

// step_in_image() of each voxel.
struct alignas(64) BlockSteps {
  float x[kBlockVoxels];
  float y[kBlockVoxels];
  float z[kBlockVoxels];
};

}  // namespace
}  // namespace sinew::fusion
#endif

HWY_BEFORE_NAMESPACE();
namespace sinew::fusion::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, kMaxLanes>;
using Ints = hn::RebindToSigned<Floats>;
constexpr Floats kF;
constexpr Ints kI;

// Projection::reading() of a vector's worth of pixels, which need not be aligned.
HWY_INLINE hn::Vec<Floats> readings(const Projection& view, const std::byte* pixels) {
  if (!view.in_counts) {
    float metres[kMaxLanes];
    std::memcpy(metres, pixels, hn::Lanes(kF) * sizeof(float));
    return hn::LoadU(kF, metres);
  }
  uint16_t counts[kMaxLanes];
  std::memcpy(counts, pixels, hn::Lanes(kF) * sizeof(uint16_t));
  const auto wide = hn::PromoteTo(kI, hn::LoadU(hn::Rebind<uint16_t, Floats>(), counts));
  return hn::Mul(hn::ConvertTo(kF, wide), hn::Set(kF, view.metres_per_count));
}

// Writes usable() and anchor() of each pixel in a row.
void scan_row(const Projection& shared, const std::byte* pixels, int32_t row,
              float* HWY_RESTRICT depth, int32_t* HWY_RESTRICT anchors) {
  const Projection view = shared;  // No store can change a copy, so it stays in registers.
  const auto lanes = static_cast<int32_t>(hn::Lanes(kF));
  const size_t pixel_bytes = view.in_counts ? sizeof(uint16_t) : sizeof(float);
  const Transform& cells = view.cells_from_pixel;
  const Vec3 ray = view.ray_of_row(row);
  const auto zero = hn::Zero(kF);

  int32_t column = 0;
  auto columns = hn::Iota(kF, 0);
  for (; column + lanes <= view.width; column += lanes) {
    const auto metres = readings(view, pixels + column * pixel_bytes);
    const auto positive = hn::Gt(metres, zero);
    const auto usable = hn::And(positive, hn::Le(metres, hn::Set(kF, view.max_range)));
    hn::StoreU(hn::IfThenElseZero(usable, metres), kF, depth + column);

    auto inside = usable;
    const auto block_along = [&](float step, float start, float origin, int32_t size) HWY_ATTR {
      const auto direction = hn::Add(hn::Mul(columns, hn::Set(kF, step)), hn::Set(kF, start));
      const auto p = hn::Add(hn::Mul(metres, direction), hn::Set(kF, origin));
      inside = hn::And(inside, hn::And(hn::Ge(p, zero), hn::Lt(p, hn::Set(kF, size))));
      const auto shifted = hn::Add(p, hn::Set(kF, view.anchor_shift));
      const auto cell = hn::IfThenElseZero(inside, hn::Min(shifted, hn::Set(kF, kMaxGridSide - 1)));
      return hn::ShiftRight<3>(hn::ConvertTo(kI, cell));
    };
    const auto x = block_along(cells.x.x, ray.x, cells.origin.x, view.grid.size.x);
    const auto y = block_along(cells.x.y, ray.y, cells.origin.y, view.grid.size.y);
    const auto z = block_along(cells.x.z, ray.z, cells.origin.z, view.grid.size.z);

    auto anchor = hn::Set(kI, kInvalidPixel);
    const auto where = [&](auto mask, auto value) HWY_ATTR {
      anchor = hn::IfThenElse(hn::RebindMask(kI, mask), value, anchor);
    };
    where(hn::Eq(metres, zero), hn::Set(kI, kEmptyPixel));
    where(positive, hn::Set(kI, kFarPixel));
    where(usable, hn::Set(kI, kOutsidePixel));
    where(inside, hn::Or(x, hn::Or(hn::ShiftLeft<10>(y), hn::ShiftLeft<20>(z))));
    hn::StoreU(anchor, kI, anchors + column);
    columns = hn::Add(columns, hn::Set(kF, lanes));
  }
  for (; column < view.width; ++column) {
    const float metres = view.reading(pixels, column);
    depth[column] = view.usable(metres);
    anchors[column] = view.anchor(metres, column, row);
  }
}

template <class Mask>
HWY_INLINE uint64_t bits_of(Mask mask) {
  uint8_t bytes[8]{};
  hn::StoreMaskBits(kI, mask, bytes);
  return bytes[0] | bytes[1] << 8;
}

// Lists a row's new anchors and counts its faults. Around each row, all is INT32_MAX.
void sum_up_row(const int32_t* anchors, const int32_t* above, int32_t width, PixelScan& found) {
  const auto lanes = static_cast<int32_t>(hn::Lanes(kI));
  std::array<uint32_t, kPixelFaults> faults{};
  for (int32_t column = 0; column < width; column += lanes) {
    const auto anchor = hn::LoadU(kI, anchors + column);
    const auto used = hn::Lt(anchor, hn::Set(kI, kEmptyPixel));
    if (!hn::AllTrue(kI, used)) {
      for (uint32_t i = 0; i < kPixelFaults; ++i) {
        faults[i] += hn::CountTrue(kI, hn::Eq(anchor, hn::Set(kI, kEmptyPixel + i)));
      }
    }
    const auto known = hn::Or(hn::Eq(anchor, hn::LoadU(kI, anchors + column - 1)),
                              hn::Eq(anchor, hn::LoadU(kI, above + column)));
    for (uint64_t bits = bits_of(hn::AndNot(known, used)); bits != 0; bits &= bits - 1) {
      found.anchors.push_back(anchors[column + std::countr_zero(bits)]);
    }
  }
  for (uint32_t i = 0; i < kPixelFaults; ++i) found.faults[i] += faults[i];
}

void scan_rows(const Projection& view, const DepthView& image, int32_t first, int32_t end,
               float* depth, RowScanner& scanner) {
  for (auto& anchors : scanner.rows) anchors.assign(view.width + 2 * kMaxLanes, INT32_MAX);
  for (int32_t row = first; row < end; ++row) {
    int32_t* anchors = scanner.rows[row % 2].data() + kMaxLanes;
    scan_row(view, image.bytes.data() + row * image.stride, row, depth + row * view.width, anchors);
    sum_up_row(anchors, scanner.rows[1 - row % 2].data() + kMaxLanes, view.width, scanner.found);
  }
}

// Projection::update() of each voxel in a block. `depth` has a zero after its last pixel.
void update_block(const Projection& shared, const BlockSteps& steps, const float* depth,
                  TsdfBlock& voxels, BlockVisit& visit) {
  const Projection view = shared;
  const size_t lanes = hn::Lanes(kF);
  const Vec3 first = view.block_in_image(visit.key);
  const int32_t no_pixel = view.width * view.height;
  const auto zero = hn::Zero(kF);
  const auto one = hn::Set(kF, 1);

  HWY_ALIGN int32_t pixels[kBlockVoxels];
  for (size_t i = 0; i < kBlockVoxels; i += lanes) {
    const auto z = hn::Add(hn::Set(kF, first.z), hn::Load(kF, steps.z + i));
    const auto inverse = hn::Div(one, z);
    const auto column = hn::Mul(hn::Add(hn::Set(kF, first.x), hn::Load(kF, steps.x + i)), inverse);
    const auto row = hn::Mul(hn::Add(hn::Set(kF, first.y), hn::Load(kF, steps.y + i)), inverse);
    const auto shown = hn::And(
        hn::And(hn::Gt(z, zero), hn::And(hn::Ge(column, zero), hn::Ge(row, zero))),
        hn::And(hn::Lt(column, hn::Set(kF, view.width)), hn::Lt(row, hn::Set(kF, view.height))));
    const auto whole = [&](auto value) HWY_ATTR {
      return hn::ConvertTo(kI, hn::IfThenElseZero(shown, value));
    };
    const auto pixel = hn::Add(hn::Mul(whole(row), hn::Set(kI, view.width)), whole(column));
    hn::Store(hn::IfThenElse(hn::RebindMask(kI, shown), pixel, hn::Set(kI, no_pixel)), kI,
              pixels + i);
  }
  if (!view.grid.holds(cell_in_block(visit.key, kBlockVoxels - 1))) {
    for (uint32_t i = 0; i < kBlockVoxels; ++i) {
      if (!view.grid.holds(cell_in_block(visit.key, i))) pixels[i] = no_pixel;
    }
  }

  // Plain loads, since microcode has made gathers slower than these on many processors.
  HWY_ALIGN float readings[kBlockVoxels];
#pragma GCC unroll 8
  for (size_t i = 0; i < kBlockVoxels; ++i) readings[i] = depth[static_cast<uint32_t>(pixels[i])];

  if (visit.blank) voxels = {};
  uint64_t changed = 0;
  for (size_t word = 0; word < 8; ++word) {
    uint64_t seen = 0;
    uint64_t solid = 0;
    for (size_t bit = 0; bit < 64; bit += lanes) {
      const size_t i = 64 * word + bit;
      const auto metres = hn::Load(kF, readings + i);
      const auto z = hn::Add(hn::Set(kF, first.z), hn::Load(kF, steps.z + i));
      const auto distance = hn::Sub(metres, z);
      const auto hit =
          hn::And(hn::Gt(metres, zero), hn::Gt(distance, hn::Set(kF, -view.truncation)));
      auto tsdf = hn::Load(kF, voxels.tsdf + i);
      auto weight = hn::Load(kF, voxels.weight + i);
      const auto frames = hn::Add(weight, one);
      const auto error = hn::Sub(hn::Min(distance, hn::Set(kF, view.truncation)), tsdf);
      tsdf = hn::IfThenElse(hit, hn::Add(tsdf, hn::Div(error, frames)), tsdf);
      weight = hn::IfThenElse(hit, hn::Min(frames, hn::Set(kF, view.max_weight)), weight);
      hn::Store(tsdf, kF, voxels.tsdf + i);
      hn::Store(weight, kF, voxels.weight + i);

      const auto weighed = hn::Gt(weight, zero);
      const auto behind = hn::And(weighed, hn::Le(tsdf, hn::Set(kF, view.grid.voxel / 2)));
      changed |= bits_of(hn::RebindMask(kI, hit));
      seen |= bits_of(hn::RebindMask(kI, weighed)) << bit;
      solid |= bits_of(hn::RebindMask(kI, behind)) << bit;
    }
    visit.masks.seen[word] = seen;
    visit.masks.solid[word] = solid;
  }
  visit.changed = changed != 0;
}

}  // namespace
}  // namespace sinew::fusion::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sinew::fusion {
namespace {

HWY_EXPORT(scan_rows);
HWY_EXPORT(update_block);

constexpr int32_t kRowsPerTask = 24;
constexpr size_t kBlocksPerTask = 8;

class CpuStore : public TsdfStore {
 public:
  CpuStore(uint32_t capacity, int threads)
      : threads_(threads), blocks_(capacity * sizeof(TsdfBlock)) {
    // With small pages, the first touch of a block costs more than several updates of it.
    madvise(blocks_.as<void>(), capacity * sizeof(TsdfBlock), MADV_HUGEPAGE);
  }

  void scan(const Projection& view, const DepthView& depth, PixelScan& found) override {
    depth_.resize(depth.size.pixels() + 1);
    depth_.back() = 0;
    const size_t tasks = (view.height + kRowsPerTask - 1) / kRowsPerTask;
    if (scanners_.size() < tasks) scanners_.resize(tasks);
    in_parallel(threads_, tasks, [&](size_t task, int) {
      RowScanner& scanner = scanners_[task];
      scanner.found.anchors.clear();
      scanner.found.faults = {};
      const auto first = static_cast<int32_t>(task) * kRowsPerTask;
      HWY_DYNAMIC_DISPATCH(scan_rows)
      (view, depth, first, std::min(first + kRowsPerTask, view.height), depth_.data(), scanner);
    });
    found.anchors.clear();
    found.faults = {};
    for (size_t task = 0; task < tasks; ++task) {
      const PixelScan& part = scanners_[task].found;
      found.anchors.insert(found.anchors.end(), part.anchors.begin(), part.anchors.end());
      for (uint32_t i = 0; i < kPixelFaults; ++i) found.faults[i] += part.faults[i];
    }
  }

  void update(const Projection& view, uint32_t, std::span<BlockVisit> visits) override {
    BlockSteps steps;
    for (uint32_t i = 0; i < kBlockVoxels; ++i) {
      const Vec3 step = view.step_in_image(i);
      steps.x[i] = step.x;
      steps.y[i] = step.y;
      steps.z[i] = step.z;
    }
    const size_t tasks = (visits.size() + kBlocksPerTask - 1) / kBlocksPerTask;
    in_parallel(threads_, tasks, [&](size_t task, int) {
      const size_t end = std::min((task + 1) * kBlocksPerTask, visits.size());
      for (size_t i = task * kBlocksPerTask; i < end; ++i) {
        HWY_DYNAMIC_DISPATCH(update_block)
        (view, steps, depth_.data(), blocks_.as<TsdfBlock>()[visits[i].block], visits[i]);
      }
    });
  }

  const TsdfBlock* read(uint32_t first, uint32_t, std::vector<TsdfBlock>&) const override {
    return blocks_.as<TsdfBlock>() + first;
  }
  void append(uint32_t block, const TsdfBlock& voxels) override {
    blocks_.as<TsdfBlock>()[block] = voxels;
  }

 private:
  int threads_;
  Reserve blocks_;
  std::vector<float> depth_;
  std::vector<RowScanner> scanners_;  // By task, so that what each needs does not hang on timing.
};

}  // namespace

std::unique_ptr<TsdfStore> make_cpu_store(uint32_t capacity, int threads) {
  return std::make_unique<CpuStore>(capacity, threads);
}

}  // namespace sinew::fusion
#endif
