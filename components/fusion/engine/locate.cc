#include "components/fusion/engine/locate.h"

#include "components/fusion/engine/shard.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "components/fusion/engine/locate.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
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

// Every step rounds as the scalar code does.
class Locator {
 public:
  Locator(const PointSource& source, uint32_t shard, uint32_t shards, const Located& out)
      : s_(source), per_voxel_(1 / source.grid.voxel), shard_(shard), shards_(shards), out_(out) {}

  template <class Pixel>
  HWY_INLINE void depth(uint32_t& next) {
    while (next < s_.count && has_room()) {
      const uint32_t v = next / s_.width;
      const std::byte* row = s_.depth.first + v * s_.row_stride;
      const V ray_y = hn::Set(kF, s_.lens.ray(0, v).y);
      uint32_t u = next % s_.width;
      for (; u < s_.width && has_room(); u += hn::Lanes(kF)) {
        const size_t lanes = std::min<size_t>(hn::Lanes(kF), s_.width - u);
        const V z = load_depth<Pixel>(row + u * sizeof(Pixel), lanes) * all(s_.metres_per_count);
        const M finite = hn::And(hn::FirstN(kF, lanes), hn::Eq(z * all(0), all(0)));
        const M read = hn::And(finite, hn::Gt(z, all(0)));
        const V column = hn::ConvertTo(kF, iota(u));
        const V ray_x = (column - all(s_.lens.cx)) * all(s_.lens.per_fx);
        tally(lanes, finite, read);
        emit(z * ray_x, z * ray_y, z, hn::And(read, within(z, s_.nearest, s_.farthest)),
             v * s_.width + u);
      }
      next = v * s_.width + std::min(u, s_.width);
    }
  }

  HWY_INLINE void cloud(uint32_t& next) {
    const RecordField* axes = s_.coordinates;
    const auto is_float = [](const RecordField& f) { return f.type == FieldType::kFloat; };
    const bool native = !axes[0].big_endian && std::all_of(axes, axes + 3, is_float);
    const bool packed = native && axes[0].stride == sizeof(Vec3) &&
                        axes[1].first == axes[0].first + 4 && axes[2].first == axes[0].first + 8;
    uint32_t point = next;
    for (; point < s_.count && has_room(); point += hn::Lanes(kF)) {
      const size_t lanes = std::min<size_t>(hn::Lanes(kF), s_.count - point);
      V x, y, z;
      if (packed && lanes == hn::Lanes(kF)) {
        hn::LoadInterleaved3(kF, reinterpret_cast<const float*>(axes[0].first) + size_t{3} * point,
                             x, y, z);
      } else {
        x = load_axis(axes[0], native, point, lanes);
        y = load_axis(axes[1], native, point, lanes);
        z = load_axis(axes[2], native, point, lanes);
      }
      const M finite =
          hn::And(hn::FirstN(kF, lanes), hn::Eq(x * all(0) + y * all(0) + z * all(0), all(0)));
      const M in_range =
          within(x * x + y * y + z * z, s_.nearest * s_.nearest, s_.farthest * s_.farthest);
      tally(lanes, finite, finite);
      emit(x, y, z, hn::And(finite, in_range), point);
    }
    next = std::min(point, s_.count);
  }

  HWY_INLINE size_t finish(PointCounts& counts) const {
    counts.not_finite += seen_ - finite_;
    counts.no_reading += finite_ - read_;
    counts.outside += read_ - inside_;
    return taken_;
  }

 private:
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
  HWY_INLINE static V load_depth(const std::byte* bytes, size_t lanes) {
    const auto load = [](const void* pixels) HWY_ATTR {
      const auto raw = hn::LoadU(hn::Rebind<Pixel, Floats>(), static_cast<const Pixel*>(pixels));
      if constexpr (std::is_same_v<Pixel, float>) {
        return raw;
      } else {
        return hn::ConvertTo(kF, hn::PromoteTo(kI, raw));
      }
    };
    if (lanes == hn::Lanes(kF)) return load(bytes);
    Pixel padded[kMaxLanes]{};
    std::memcpy(padded, bytes, lanes * sizeof(Pixel));
    return load(padded);
  }

  HWY_INLINE static V load_axis(const RecordField& axis, bool native, size_t first, size_t lanes) {
    float values[kMaxLanes]{};
    for (size_t i = 0; i < lanes; ++i) {
      if (native) {
        std::memcpy(values + i, axis.first + (first + i) * axis.stride, sizeof(float));
      } else {
        values[i] = static_cast<float>(axis.value(first + i));
      }
    }
    return hn::LoadU(kF, values);
  }

  HWY_INLINE bool has_room() const { return taken_ + hn::Lanes(kF) <= detail::kBatchPoints; }

  HWY_INLINE void tally(size_t lanes, M finite, M read) {
    seen_ += lanes;
    finite_ += hn::CountTrue(kF, finite);
    read_ += hn::CountTrue(kF, read);
  }

  HWY_INLINE void emit(V x, V y, V z, M usable, uint32_t first) {
    const Transform& pose = s_.pose;
    const auto world = [&](float Vec3::* axis) HWY_ATTR {
      return x * all(pose.x.*axis) + y * all(pose.y.*axis) + z * all(pose.z.*axis) +
             all(pose.origin.*axis);
    };
    const auto cell = [&](V place, float lowest, int32_t size) HWY_ATTR {
      const V in_cells = all(per_voxel_) * (place - all(lowest));
      usable = hn::And(usable, hn::And(hn::Ge(in_cells, all(0)),
                                       hn::Lt(in_cells, all(static_cast<float>(size)))));
      return hn::BitCast(kW, hn::ConvertTo(kI, in_cells));
    };
    const V wx = world(&Vec3::x);
    const V wy = world(&Vec3::y);
    const V wz = world(&Vec3::z);
    const auto cx = cell(wx, s_.grid.lowest.x, s_.grid.size.x);
    const auto cy = cell(wy, s_.grid.lowest.y, s_.grid.size.y);
    const auto cz = cell(wz, s_.grid.lowest.z, s_.grid.size.z);
    const auto low = hn::Set(kW, 7);
    const auto key = hn::ShiftLeft<17>(hn::AndNot(low, cz)) |
                     hn::ShiftLeft<7>(hn::AndNot(low, cy)) | hn::ShiftRight<3>(cx);
    const auto index = hn::ShiftLeft<6>(cz & low) | hn::ShiftLeft<3>(cy & low) | (cx & low);
    const auto shard = hn::ShiftRight<16>(hn::ShiftRight<16>(key * hn::Set(kW, kShardFactor)) *
                                          hn::Set(kW, shards_));
    inside_ += hn::CountTrue(kF, usable);
    const auto mine = hn::And(hn::RebindMask(kW, usable), hn::Eq(shard, hn::Set(kW, shard_)));
    if (hn::AllFalse(kW, mine)) return;
    const auto keep = [&](hn::Vec<Words> values, void* column) HWY_ATTR {
      hn::StoreU(hn::Compress(values, mine), kW, static_cast<uint32_t*>(column) + taken_);
    };
    keep(hn::BitCast(kW, iota(first)), out_.points);
    keep(key, out_.keys);
    keep(index, out_.indices);
    keep(hn::BitCast(kW, wx), out_.world[0]);
    keep(hn::BitCast(kW, wy), out_.world[1]);
    keep(hn::BitCast(kW, wz), out_.world[2]);
    taken_ += hn::CountTrue(kW, mine);
  }

  // Copies, so that the compiler knows that no store changes them.
  const PointSource s_;
  const float per_voxel_;
  const uint32_t shard_;
  const uint32_t shards_;
  const Located out_;
  size_t seen_ = 0;
  size_t finite_ = 0;
  size_t read_ = 0;
  size_t inside_ = 0;
  size_t taken_ = 0;
};

}  // namespace

HWY_FLATTEN size_t locate_with_vectors(const PointSource& source, uint32_t shard, uint32_t shards,
                                       uint32_t& next, const Located& out, PointCounts& counts) {
  Locator locator(source, shard, shards, out);
  if (source.kind == Frame::Kind::kCloud) {
    locator.cloud(next);
  } else if (source.depth.type == FieldType::kFloat) {
    locator.depth<float>(next);
  } else {
    locator.depth<uint16_t>(next);
  }
  return locator.finish(counts);
}

}  // namespace sinew::fusion::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sinew::fusion {

HWY_EXPORT(locate_with_vectors);

size_t locate_batch(const PointSource& source, uint32_t shard, uint32_t shards, uint32_t& next,
                    const Located& out, PointCounts& counts) {
  return HWY_DYNAMIC_DISPATCH(locate_with_vectors)(source, shard, shards, next, out, counts);
}

}  // namespace sinew::fusion
#endif
