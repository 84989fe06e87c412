#include "components/fusion/engine/locate.h"

#include "components/fusion/engine/shard.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "components/fusion/engine/locate.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
#include "components/fusion/base/packer-inl.h"

namespace sinew::fusion::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr size_t kMaxLanes = 16;
using Floats = hn::CappedTag<float, kMaxLanes>;
using Ints = hn::RebindToSigned<Floats>;
using Words = hn::RebindToUnsigned<Floats>;
using V = hn::Vec<Floats>;
using M = hn::Mask<Floats>;
constexpr Floats kF;
constexpr Ints kI;
constexpr Words kW;

// Takes a chunk of points through three short loops: one long one would be bound by its latency.
// Every step rounds as the scalar code does.
class Locator {
 public:
  static constexpr uint32_t kChunk = 128;

  Locator(const PointSource& source, uint32_t shard, uint32_t shards)
      : s_(source), shard_(shard), shards_(shards) {}

  // Each places the points from `first` on in the world, and gives their number.
  template <class Pixel>
  HWY_INLINE uint32_t depth(uint32_t first) {
    const uint32_t v = first / s_.width;
    const uint32_t left = first % s_.width;
    const uint32_t count = std::min(kChunk, s_.width - left);
    const auto* pixels = static_cast<const Pixel*>(whole_vectors(
        s_.depth.first + v * s_.row_stride + left * sizeof(Pixel), count, sizeof(Pixel)));
    const V ray_y = all(s_.lens.ray(0, v).y);
    V column = hn::ConvertTo(kF, iota(left));
    for (uint32_t i = 0; i < count; i += hn::Lanes(kF), column += all(hn::Lanes(kF))) {
      const V z = load_depth(pixels + i) * all(s_.metres_per_count);
      const M finite = hn::And(hn::FirstN(kF, count - i), hn::Eq(z * all(0), all(0)));
      const M read = hn::And(finite, hn::Gt(z, all(0)));
      const V ray_x = (column - all(s_.lens.cx)) * all(s_.lens.per_fx);
      finite_ += hn::CountTrue(kF, finite);
      read_ += hn::CountTrue(kF, read);
      to_world(z * ray_x, z * ray_y, z, hn::And(read, within(z, s_.nearest, s_.farthest)), i);
    }
    return count;
  }

  HWY_INLINE uint32_t cloud(uint32_t first) {
    const uint32_t count = std::min(kChunk, s_.count - first);
    const float* points = interleaved(first, count);
    const float nearest = s_.nearest * s_.nearest;
    const float farthest = s_.farthest * s_.farthest;
    size_t finites = 0;
    for (uint32_t i = 0; i < count; i += hn::Lanes(kF)) {
      V x, y, z;
      hn::LoadInterleaved3(kF, points + size_t{3} * i, x, y, z);
      const M finite =
          hn::And(hn::FirstN(kF, count - i), hn::Eq(x * all(0) + y * all(0) + z * all(0), all(0)));
      finites += hn::CountTrue(kF, finite);
      to_world(x, y, z, hn::And(finite, within(x * x + y * y + z * z, nearest, farthest)), i);
    }
    finite_ += finites;
    read_ += finites;
    return count;
  }

  HWY_INLINE void find_cells(uint32_t count) {
    const V per_voxel = all(1 / s_.grid.voxel);
    for (uint32_t i = 0; i < count; i += hn::Lanes(kF)) {
      auto beyond = hn::Zero(kW);
      const auto cell = [&](const float* places, float lowest, int32_t size) HWY_ATTR {
        // The last bit of this sum is worth 1. NaN, and what is off the grid, give a large number.
        const V shift = all(0x1p23F);
        const V sum = hn::Floor(per_voxel * (hn::Load(kF, places + i) - all(lowest))) + shift;
        const auto whole = hn::BitCast(kW, sum) - hn::BitCast(kW, shift);
        beyond = beyond | (hn::Min(whole, hn::Set(kW, size - 1)) ^ whole);
        return whole;
      };
      const auto cx = cell(world_[0], s_.grid.lowest.x, s_.grid.size.x);
      const auto cy = cell(world_[1], s_.grid.lowest.y, s_.grid.size.y);
      const auto cz = cell(world_[2], s_.grid.lowest.z, s_.grid.size.z);
      const auto low = hn::Set(kW, 7);
      const auto key = hn::ShiftLeft<17>(hn::AndNot(low, cz)) |
                       hn::ShiftLeft<7>(hn::AndNot(low, cy)) | hn::ShiftRight<3>(cx);
      hn::Store(hn::IfThenElse(hn::Eq(beyond, hn::Zero(kW)), key, hn::Set(kW, kNoKey)), kW,
                keys_ + i);
      hn::Store(hn::ShiftLeft<6>(cz & low) | hn::ShiftLeft<3>(cy & low) | (cx & low), kW,
                indices_ + i);
    }
  }

  // Appends this shard's points to the `taken` in `out`, and gives the new number.
  HWY_INLINE size_t take(uint32_t first, uint32_t count, const Located out, size_t taken) {
    size_t insiders = 0;
    for (uint32_t i = 0; i < count; i += hn::Lanes(kF)) {
      const auto key = hn::Load(kW, keys_ + i);
      const auto inside = hn::Not(hn::Eq(key, hn::Set(kW, kNoKey)));
      const auto shard = hn::ShiftRight<16>(hn::ShiftRight<16>(key * hn::Set(kW, kShardFactor)) *
                                            hn::Set(kW, shards_));
      const auto mine = hn::And(inside, hn::Eq(shard, hn::Set(kW, shard_)));
      const Packer<Words> pack(mine);
      const auto keep = [&](auto values, void* column) HWY_ATTR {
        hn::StoreU(pack(hn::BitCast(kW, values)), kW, static_cast<uint32_t*>(column) + taken);
      };
      keep(iota(first + i), out.points);
      keep(key, out.keys);
      keep(hn::Load(kW, indices_ + i), out.indices);
      keep(hn::Load(kF, world_[0] + i), out.world[0]);
      keep(hn::Load(kF, world_[1] + i), out.world[1]);
      keep(hn::Load(kF, world_[2] + i), out.world[2]);
      taken += hn::CountTrue(kW, mine);
      insiders += hn::CountTrue(kW, inside);
    }
    seen_ += count;
    inside_ += insiders;
    return taken;
  }

  HWY_INLINE void add_to(PointCounts& counts) const {
    counts.not_finite += seen_ - finite_;
    counts.no_reading += finite_ - read_;
    counts.outside += read_ - inside_;
  }

 private:
  static constexpr uint32_t kNoKey = UINT32_MAX;

  HWY_INLINE static V all(float value) { return hn::Set(kF, value); }
  HWY_INLINE static M within(V value, float lowest, float highest) {
    return hn::And(hn::Ge(value, all(lowest)), hn::Le(value, all(highest)));
  }
  HWY_INLINE static hn::Vec<Ints> iota(uint32_t first) {
    alignas(64) static constexpr int32_t kSteps[kMaxLanes]{0, 1, 2,  3,  4,  5,  6,  7,
                                                           8, 9, 10, 11, 12, 13, 14, 15};
    return hn::Load(kI, kSteps) + hn::Set(kI, static_cast<int32_t>(first));
  }

  template <class Pixel>
  HWY_INLINE static V load_depth(const Pixel* pixels) {
    const auto raw = hn::LoadU(hn::Rebind<Pixel, Floats>(), pixels);
    if constexpr (std::is_same_v<Pixel, float>) {
      return raw;
    } else {
      return hn::ConvertTo(kF, hn::PromoteTo(kI, raw));
    }
  }

  // The same items, where a last vector may be read to its end.
  HWY_INLINE const void* whole_vectors(const void* items, uint32_t count, size_t size) {
    if (count % hn::Lanes(kF) == 0) return items;
    std::memset(copy_, 0, sizeof copy_);
    return std::memcpy(copy_, items, count * size);
  }

  HWY_INLINE const float* interleaved(size_t first, uint32_t count) {
    const RecordField* axes = s_.coordinates;
    const auto is_float = [](const RecordField& f) { return f.type == FieldType::kFloat; };
    const bool native = !axes[0].big_endian && std::all_of(axes, axes + 3, is_float);
    if (native && axes[0].stride == sizeof(Vec3) && axes[1].first == axes[0].first + 4 &&
        axes[2].first == axes[0].first + 8) {
      return static_cast<const float*>(
          whole_vectors(axes[0].first + first * sizeof(Vec3), count, sizeof(Vec3)));
    }
    if (count != kChunk) std::memset(copy_, 0, sizeof copy_);
    for (size_t a = 0; a < 3; ++a) {
      const RecordField axis = axes[a];
      for (size_t i = 0; i < count; ++i) {
        if (native) {
          std::memcpy(copy_ + 3 * i + a, axis.first + (first + i) * axis.stride, sizeof(float));
        } else {
          copy_[3 * i + a] = static_cast<float>(axis.value(first + i));
        }
      }
    }
    return copy_;
  }

  // A point that is not usable gets NaN for its x.
  HWY_INLINE void to_world(V x, V y, V z, M usable, size_t i) {
    const auto world = [&](float Vec3::* axis) HWY_ATTR {
      return x * all(s_.pose.x.*axis) + y * all(s_.pose.y.*axis) + z * all(s_.pose.z.*axis) +
             all(s_.pose.origin.*axis);
    };
    hn::Store(hn::Or(world(&Vec3::x), hn::VecFromMask(kF, hn::Not(usable))), kF, world_[0] + i);
    hn::Store(world(&Vec3::y), kF, world_[1] + i);
    hn::Store(world(&Vec3::z), kF, world_[2] + i);
  }

  alignas(64) float world_[3][kChunk];
  alignas(64) uint32_t keys_[kChunk];
  alignas(64) uint32_t indices_[kChunk];
  alignas(64) float copy_[3 * kChunk];
  const PointSource s_;  // A copy, so that the compiler knows that no store changes it.
  const uint32_t shard_;
  const uint32_t shards_;
  size_t seen_ = 0;
  size_t finite_ = 0;
  size_t read_ = 0;
  size_t inside_ = 0;
};

}  // namespace

HWY_FLATTEN size_t locate_with_vectors(const PointSource& source, uint32_t shard, uint32_t shards,
                                       uint32_t& next, const Located& out, PointCounts& counts) {
  Locator locator(source, shard, shards);
  size_t taken = 0;
  while (next < source.count && taken + Locator::kChunk <= detail::kBatchPoints) {
    const uint32_t count = source.kind == Frame::Kind::kCloud       ? locator.cloud(next)
                           : source.depth.type == FieldType::kFloat ? locator.depth<float>(next)
                                                                    : locator.depth<uint16_t>(next);
    locator.find_cells(count);
    taken = locator.take(next, count, out, taken);
    next += count;
  }
  locator.add_to(counts);
  return taken;
}

bool all_finite_in_vectors(const float* values, size_t count) {
  const auto flaws = [&](size_t i) HWY_ATTR { return hn::LoadU(kF, values + i) * hn::Zero(kF); };
  const size_t whole = count - count % hn::Lanes(kF);
  V any = hn::IfThenElseZero(hn::FirstN(kF, count - whole), flaws(whole));
#pragma GCC unroll 4
  for (size_t i = 0; i < whole; i += hn::Lanes(kF)) any = hn::Or(any, flaws(i));
  return hn::AllTrue(kF, hn::Eq(any, hn::Zero(kF)));
}

}  // namespace sinew::fusion::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sinew::fusion {

HWY_EXPORT(locate_with_vectors);
HWY_EXPORT(all_finite_in_vectors);

bool all_finite_floats(const float* values, size_t count) {
  return HWY_DYNAMIC_DISPATCH(all_finite_in_vectors)(values, count);
}

size_t locate_batch(const PointSource& source, uint32_t shard, uint32_t shards, uint32_t& next,
                    const Located& out, PointCounts& counts) {
  return HWY_DYNAMIC_DISPATCH(locate_with_vectors)(source, shard, shards, next, out, counts);
}

}  // namespace sinew::fusion
#endif
