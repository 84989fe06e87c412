// The steps of projection.h, on vector units and threads.
#include <sys/mman.h>

#include <cmath>
#include <utility>

#include "components/fusion/base/reserve.h"
#include "components/fusion/base/threads.h"
#include "components/fusion/surface/store.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "components/fusion/surface/cpu_store.cc"
#include <hwy/cache_control.h>
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#ifndef SINEW_TSDF_ONCE
#define SINEW_TSDF_ONCE
namespace sinew::fusion {
namespace {

constexpr size_t kMaxLanes = 16;

// What it takes to scan some rows, and what has been found in them.
struct alignas(64) RowScanner {
  std::vector<uint32_t> above;  // After one spare, the last anchor in each column.
  std::vector<uint32_t> news;   // Of a row: a vector's column << 16, and a bit for each new anchor.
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
using Words = hn::RebindToUnsigned<Floats>;
constexpr Floats kF;
constexpr Words kU;

// Projection::reading() of a vector's worth of pixels, which need not be aligned.
template <class Pixel>
HWY_INLINE hn::Vec<Floats> readings(const Projection& view, const void* pixels) {
  const auto raw = hn::LoadU(hn::Rebind<Pixel, Floats>(), static_cast<const Pixel*>(pixels));
  if constexpr (std::is_same_v<Pixel, float>) {
    return raw;
  } else {
    const auto counts = hn::ConvertTo(kF, hn::PromoteTo(hn::RebindToSigned<Floats>(), raw));
    return hn::Mul(counts, hn::Set(kF, view.metres_per_count));
  }
}

// With kRounderBits left in.
HWY_INLINE hn::Vec<Words> rounded(hn::Vec<Floats> value) {
  return hn::BitCast(kU, hn::Add(value, hn::Set(kF, kRounder)));
}

template <class Mask>
HWY_INLINE uint64_t bits_of(Mask mask) {
  uint8_t bytes[8]{};
  hn::StoreMaskBits(kU, hn::RebindMask(kU, mask), bytes);
  uint16_t bits = 0;
  std::memcpy(&bits, bytes, sizeof bits);
  return bits;
}

// Projection::anchor() of each pixel in a row. Lists those that differ from the one above.
template <class Pixel>
void scan_row(const Projection& shared, const std::byte* image, uint32_t row, RowScanner& scanner) {
  const Projection view = shared;  // No store can change a copy, so it stays in registers.
  const uint32_t lanes = hn::Lanes(kF);
  const std::byte* pixels = image + row * view.stride;
  uint32_t* above = scanner.above.data() + 1;
  const Transform& blocks = view.blocks_from_image;
  const Vec3 ray = view.ray_of_row(row);

  uint32_t zeros = 0;
  uint32_t positives = 0;
  uint32_t in_range = 0;
  uint32_t in_grid = 0;
  uint32_t column = 0;
  uint32_t* news = scanner.news.data();
  for (auto columns = hn::Iota(kF, 0); column + lanes <= view.width; column += lanes) {
    const auto metres = readings<Pixel>(view, pixels + column * sizeof(Pixel));
    const auto positive = hn::Gt(metres, hn::Zero(kF));
    auto used = hn::RebindMask(kU, hn::And(positive, hn::Le(metres, hn::Set(kF, view.range))));
    zeros += hn::CountTrue(kF, hn::Eq(metres, hn::Zero(kF)));
    positives += hn::CountTrue(kF, positive);
    in_range += hn::CountTrue(kU, used);

    const auto block_along = [&](float step, float start, float origin, float size) HWY_ATTR {
      const auto direction = hn::Add(hn::Mul(columns, hn::Set(kF, step)), hn::Set(kF, start));
      const auto p = hn::Add(hn::Mul(metres, direction), hn::Set(kF, origin));
      // The bits of a negative float, or of NaN, are above those of any positive one.
      used = hn::And(used, hn::Lt(hn::BitCast(kU, p), hn::Set(kU, std::bit_cast<uint32_t>(size))));
      return rounded(hn::Add(hn::Min(p, hn::Set(kF, kLastAnchor)), hn::Set(kF, view.anchor_shift)));
    };
    const auto x = block_along(blocks.x.x, ray.x, blocks.origin.x, view.grid_in_blocks.x);
    const auto y = block_along(blocks.x.y, ray.y, blocks.origin.y, view.grid_in_blocks.y);
    const auto z = block_along(blocks.x.z, ray.z, blocks.origin.z, view.grid_in_blocks.z);
    in_grid += hn::CountTrue(kU, used);

    const auto key = hn::Xor(hn::Xor(x, hn::Set(kU, kRounderBits)),
                             hn::Xor(hn::ShiftLeft<10>(y), hn::ShiftLeft<20>(z)));
    const auto old = hn::LoadU(kU, above + column);
    hn::StoreU(hn::IfThenElse(used, key, old), kU, above + column);
    // With no branch, which noise would make a poor guess.
    *news = column << 16 | bits_of(hn::And(used, hn::Ne(key, old)));
    news += (*news & 0xffff) != 0;
    columns = hn::Add(columns, hn::Set(kF, lanes));
  }

  PixelScan& found = scanner.found;
  for (const uint32_t entry : std::span(scanner.news.data(), news)) {
    const uint32_t* anchors = above + (entry >> 16);
    const auto as_left = hn::Eq(hn::LoadU(kU, anchors), hn::LoadU(kU, anchors - 1));
    for (uint64_t bits = entry & 0xffff & ~bits_of(as_left); bits != 0; bits &= bits - 1) {
      found.anchors.push_back(anchors[std::countr_zero(bits)]);
    }
  }
  found.count(kEmptyPixel) += zeros;
  found.count(kInvalidPixel) += column - zeros - positives;
  found.count(kFarPixel) += positives - in_range;
  found.count(kOutsidePixel) += in_range - in_grid;

  for (; column < view.width; ++column) {
    const uint32_t anchor = view.anchor(image, column, row);
    if (anchor >= kEmptyPixel) {
      ++found.count(anchor);
    } else if (std::exchange(above[column], anchor) != anchor) {
      found.anchors.push_back(anchor);
    }
  }
}

void scan_rows(const Projection& view, const std::byte* image, uint32_t first, uint32_t end,
               RowScanner& scanner) {
  scanner.found.clear();
  scanner.above.assign(1 + view.width, kEmptyPixel);
  scanner.news.resize(1 + view.width / hn::Lanes(kF));
  for (uint32_t row = first; row < end; ++row) {
    (view.in_counts() ? scan_row<uint16_t> : scan_row<float>)(view, image, row, scanner);
  }
}

// A block's voxels on their way through Projection::update().
struct alignas(64) BlockWork {
  uint32_t offsets[kBlockVoxels];  // Of their pixels, in bytes.
  float depths[kBlockVoxels];      // Infinite where the frame does not show them.
};

// Gives a bit for each layer of 64 voxels that has any in the image.
HWY_INLINE uint32_t project_block(const Projection& view, const BlockSteps& steps, uint32_t key,
                                  const TsdfBlock& voxels, BlockWork& work) {
  const Vec3 first = view.block_in_image(key);
  uint32_t layers = 0;
  for (size_t i = 0; i < kBlockVoxels; i += hn::Lanes(kF)) {
    hwy::Prefetch(voxels.tsdf + i);
    hwy::Prefetch(voxels.weight + i);
    const auto z = hn::Add(hn::Set(kF, first.z), hn::Load(kF, steps.z + i));
    const auto inverse = hn::Div(hn::Set(kF, 1), z);
    const auto pixel = [&](float start, const float* step) HWY_ATTR {
      const auto at = hn::Mul(hn::Add(hn::Set(kF, start), hn::Load(kF, step + i)), inverse);
      return hn::Sub(rounded(at), hn::Set(kU, kRounderBits));
    };
    const auto column = pixel(first.x, steps.x);
    const auto row = pixel(first.y, steps.y);
    const auto shown = hn::And(
        hn::RebindMask(kU, hn::Gt(z, hn::Zero(kF))),
        hn::And(hn::Lt(column, hn::Set(kU, view.width)), hn::Lt(row, hn::Set(kU, view.height))));
    const auto offset = hn::Add(hn::Mul(row, hn::Set(kU, view.stride)),
                                hn::ShiftLeftSame(column, view.in_counts() ? 1 : 2));
    hn::Store(hn::IfThenElseZero(shown, offset), kU, work.offsets + i);
    hn::Store(hn::IfThenElse(hn::RebindMask(kF, shown), z, hn::Set(kF, INFINITY)), kF,
              work.depths + i);
    layers |= uint32_t{!hn::AllFalse(kU, shown)} << i / 64;
  }
  if (!view.grid.holds(cell_in_block(key, kBlockVoxels - 1))) {
    for (uint32_t i = 0; i < kBlockVoxels; ++i) {
      if (!view.grid.holds(cell_in_block(key, i))) work.depths[i] = INFINITY;
    }
  }
  return layers;
}

template <class Pixel>
void update_block_from(const Projection& shared, const BlockSteps& steps, const std::byte* image,
                       TsdfBlock& voxels, BlockVisit& visit) {
  const Projection view = shared;
  BlockWork work;
  const uint32_t layers = project_block(view, steps, visit.key, voxels, work);

  // Plain loads, since microcode has made gathers slower than these on many processors.
  HWY_ALIGN Pixel pixels[kBlockVoxels];
  for (uint32_t left = layers; left != 0; left &= left - 1) {
    const size_t start = 64 * std::countr_zero(left);
#pragma GCC unroll 64
    for (size_t i = 0; i < 64; ++i) {
      const volatile uint32_t& offset = work.offsets[start + i];  // Or it is vectorised, badly.
      std::memcpy(pixels + start + i, image + offset, sizeof(Pixel));
    }
  }

  if (visit.blank) voxels = {};
  for (uint32_t left = layers; left != 0; left &= left - 1) {
    const size_t layer = std::countr_zero(left);
    uint64_t updated = 0;
    uint64_t solid = 0;
#pragma GCC unroll 4
    for (size_t bit = 0; bit < 64; bit += hn::Lanes(kF)) {
      const size_t i = 64 * layer + bit;
      const auto metres = readings<Pixel>(view, pixels + i);
      const auto distance = hn::Sub(metres, hn::Load(kF, work.depths + i));
      const auto hit =
          hn::And(hn::And(hn::Gt(metres, hn::Zero(kF)), hn::Le(metres, hn::Set(kF, view.range))),
                  hn::Gt(distance, hn::Set(kF, -view.truncation)));
      const auto old = hn::Load(kF, voxels.tsdf + i);
      const auto weight = hn::Load(kF, voxels.weight + i);
      const auto frames = hn::Add(weight, hn::Set(kF, 1));
      const auto error = hn::Sub(hn::Min(distance, hn::Set(kF, view.truncation)), old);
      const auto tsdf = hn::Add(old, hn::Div(error, frames));
      hn::Store(hn::IfThenElse(hit, tsdf, old), kF, voxels.tsdf + i);
      hn::Store(hn::IfThenElse(hit, hn::Min(frames, hn::Set(kF, view.max_weight)), weight), kF,
                voxels.weight + i);
      updated |= bits_of(hit) << bit;
      solid |= bits_of(hn::Le(tsdf, hn::Set(kF, view.grid.voxel / 2))) << bit;
    }
    visit.updated[layer] = updated;
    visit.solid[layer] = updated & solid;
  }
}

void update_blocks(const Projection& view, const BlockSteps& steps, const std::byte* image,
                   TsdfBlock* blocks, std::span<BlockVisit> visits) {
  const auto update = view.in_counts() ? update_block_from<uint16_t> : update_block_from<float>;
  for (BlockVisit& visit : visits) update(view, steps, image, blocks[visit.block], visit);
}

}  // namespace
}  // namespace sinew::fusion::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sinew::fusion {
namespace {

HWY_EXPORT(scan_rows);
HWY_EXPORT(update_blocks);

constexpr uint32_t kRowsPerTask = 24;
constexpr size_t kBlocksPerTask = 8;

class CpuStore : public TsdfStore {
 public:
  CpuStore(uint32_t capacity, int threads)
      : threads_(threads), blocks_(capacity * sizeof(TsdfBlock)) {
    // With small pages, the first touch of a block costs more than several updates of it.
    madvise(blocks_.as<void>(), capacity * sizeof(TsdfBlock), MADV_HUGEPAGE);
  }

  void scan(const Projection& view, const std::byte* image, PixelScan& found) override {
    image_ = image;
    const size_t tasks = (view.height + kRowsPerTask - 1) / kRowsPerTask;
    if (scanners_.size() < tasks) scanners_.resize(tasks);
    const auto scan = HWY_DYNAMIC_DISPATCH(scan_rows);
    in_parallel(threads_, tasks, [&](uint32_t task, int) {
      const uint32_t first = task * kRowsPerTask;
      scan(view, image, first, std::min(first + kRowsPerTask, view.height), scanners_[task]);
    });
    found.clear();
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
    const auto update = HWY_DYNAMIC_DISPATCH(update_blocks);
    in_parallel(threads_, tasks, [&](size_t task, int) {
      const std::span<BlockVisit> rest = visits.subspan(task * kBlocksPerTask);
      update(view, steps, image_, blocks_.as<TsdfBlock>(),
             rest.first(std::min(kBlocksPerTask, rest.size())));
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
  const std::byte* image_ = nullptr;
  std::vector<RowScanner> scanners_;  // By task, so that what each needs does not hang on timing.
};

}  // namespace

std::unique_ptr<TsdfStore> make_cpu_store(uint32_t capacity, int threads) {
  return std::make_unique<CpuStore>(capacity, threads);
}

}  // namespace sinew::fusion
#endif
