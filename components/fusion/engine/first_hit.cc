#include "components/fusion/engine/first_hit.h"

#include <limits>

#include "components/fusion/base/threads.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "components/fusion/engine/first_hit.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sinew::fusion::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

void start_band(const PointSource& image, FirstHits::Band& band) {
  const hn::CappedTag<float, FirstHits::kMaxLanes> d;
  const auto steps = hn::Iota(d, 0);
  const Transform& pose = image.pose;
  constexpr std::array kAxes{&Vec3::x, &Vec3::y, &Vec3::z};
  for (size_t a = 0; a < 3; ++a) {
    const auto per_column = hn::Set(d, pose.x.*kAxes[a]);
    for (uint32_t v = 0; v < band.rows; ++v) {
      const auto rest =
          hn::Set(d, image.lens.ray(0, band.top + v).y * pose.y.*kAxes[a] + pose.z.*kAxes[a]);
      float* out = band.per_ray[a].data() + size_t{v} * band.pitch;
      for (uint32_t u = 0; u < band.pitch; u += hn::Lanes(d)) {
        const auto column = steps + hn::Set(d, static_cast<float>(u)) - hn::Set(d, image.lens.cx);
        const auto ray = column * hn::Set(d, image.lens.per_fx) * per_column + rest;
        // A ray along a face belongs to the cell above it, as a point does.
        const auto least = hn::Set(d, 1e-20F);
        hn::StoreU(hn::Set(d, 1) / hn::IfThenElse(hn::Lt(hn::Abs(ray), least), least, ray), d,
                   out + u);
      }
    }
  }
}

// The pixels that each of `count` cubes may cover, from their centres in the camera's frame.
void cast_shadows(const FirstHits::Optics& optics, size_t count, FirstHits::Shadows& shadows) {
  const hn::CappedTag<float, FirstHits::kMaxLanes> d;
  const hn::RebindToSigned<decltype(d)> ints;
  const auto all = [&](float value) HWY_ATTR { return hn::Set(d, value); };
  const FirstHits::Optics o = optics;
  for (size_t i = 0; i < count; i += hn::Lanes(d)) {
    const auto index = hn::Load(ints, shadows.indices + i);
    const auto low = hn::Set(ints, 7);
    const auto x = hn::ConvertTo(d, index & low);
    const auto y = hn::ConvertTo(d, hn::ShiftRight<3>(index) & low);
    const auto z = hn::ConvertTo(d, hn::ShiftRight<6>(index) & low);
    const auto centre = [&](float Vec3::* a) HWY_ATTR {
      return x * all(o.cells.x.*a) + y * all(o.cells.y.*a) + z * all(o.cells.z.*a) +
             all(o.cells.origin.*a);
    };
    const auto depth = centre(&Vec3::z);
    auto seen = hn::Gt(depth + all(o.half.z), hn::Zero(d));
    const auto per_near = all(1) / hn::Max(depth - all(o.half.z), all(1e-12F));
    const auto per_far = all(1) / hn::Max(depth + all(o.half.z), all(1e-12F));
    // Both ends in one word.
    const auto cover = [&](float Vec3::* a, const FirstHits::ImageAxis& axis) HWY_ATTR {
      constexpr float kRounding = 0.05F;
      const auto less = centre(a) - all(o.half.*a);
      const auto more = centre(a) + all(o.half.*a);
      const auto from =
          hn::Max(hn::Ceil(hn::Min(less * per_near, less * per_far) * all(axis.focal) +
                           all(axis.centre - kRounding)),
                  hn::Zero(d));
      const auto to = hn::Min(hn::Floor(hn::Max(more * per_near, more * per_far) * all(axis.focal) +
                                        all(axis.centre + kRounding)),
                              all(axis.last));
      seen = hn::And(seen, hn::Le(from, to));
      return hn::ConvertTo(ints, from) | hn::ShiftLeft<16>(hn::ConvertTo(ints, to));
    };
    hn::Store(cover(&Vec3::x, o.across), ints, shadows.columns + i);
    const auto rows = cover(&Vec3::y, o.down);
    hn::Store(hn::IfThenElse(hn::RebindMask(ints, seen), rows, hn::Set(ints, FirstHits::kUnseen)),
              ints, shadows.rows + i);
  }
}

// Of two that are equally near, the first stays.
void draw_cubes(std::span<const FirstHits::Cube> cubes, FirstHits::Band& band) {
  const hn::CappedTag<float, FirstHits::kMaxLanes> d;
  const hn::RebindToUnsigned<decltype(d)> words;
  const float* per_x = band.per_ray[0].data();
  const float* per_y = band.per_ray[1].data();
  const float* per_z = band.per_ray[2].data();
  float* nearest = band.nearest.data();
  uint32_t* hit = band.hit.data();
  const size_t pitch = band.pitch;
  for (const FirstHits::Cube& cube : cubes) {
    const Cell at = cell_in_block(cube.key, cube.index);
    const auto face = [&](int32_t cell, float eye)
                          HWY_ATTR { return hn::Set(d, static_cast<float>(cell) - eye); };
    const auto x0 = face(at.x, band.eye.x), x1 = face(at.x + 1, band.eye.x);
    const auto y0 = face(at.y, band.eye.y), y1 = face(at.y + 1, band.eye.y);
    const auto z0 = face(at.z, band.eye.z), z1 = face(at.z + 1, band.eye.z);
    const auto row = hn::Set(words, cube.row);
    const size_t first = (std::max<uint32_t>(cube.rows.first, band.top) - band.top) * pitch;
    const size_t end = std::min<uint32_t>(cube.rows.last + 1 - band.top, band.rows) * pitch;
    for (size_t u = cube.columns.first, right = cube.columns.last; u <= right; u += hn::Lanes(d)) {
      for (size_t i = first + u; i < end; i += pitch) {
        const auto px = hn::LoadU(d, per_x + i);
        const auto py = hn::LoadU(d, per_y + i);
        const auto pz = hn::LoadU(d, per_z + i);
        const auto enter = hn::Max(hn::Max(hn::Min(x0 * px, x1 * px), hn::Min(y0 * py, y1 * py)),
                                   hn::Max(hn::Min(z0 * pz, z1 * pz), hn::Zero(d)));
        const auto leave = hn::Min(hn::Min(hn::Max(x0 * px, x1 * px), hn::Max(y0 * py, y1 * py)),
                                   hn::Max(z0 * pz, z1 * pz));
        const auto before = hn::LoadU(d, nearest + i);
        const auto wins = hn::Lt(enter, hn::Min(leave, before));
        hn::StoreU(hn::IfThenElse(wins, enter, before), d, nearest + i);
        hn::StoreU(hn::IfThenElse(hn::RebindMask(words, wins), row, hn::LoadU(words, hit + i)),
                   words, hit + i);
      }
    }
  }
}

}  // namespace sinew::fusion::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sinew::fusion {
namespace {

HWY_EXPORT(start_band);
HWY_EXPORT(cast_shadows);
HWY_EXPORT(draw_cubes);

}  // namespace

void FirstHits::project(const MapView& map, const MapField& solid, const PointSource& image,
                        size_t part) {
  const auto reach = [](Vec3 v) {
    return (std::abs(v.x) + std::abs(v.y) + std::abs(v.z)) * 0.505F;
  };
  const Vec3 half{reach(image.pose.x), reach(image.pose.y), reach(image.pose.z)};
  const Vec3 eye = map.grid.in_cells(image.pose.origin);
  const uint32_t height = image.count / image.width;
  Optics optics{Transform{image.pose.x, image.pose.y, image.pose.z}.inverse(),
                {},
                {image.lens.cx, 1 / image.lens.per_fx, static_cast<float>(image.width - 1)},
                {image.lens.cy, 1 / image.lens.per_fy, static_cast<float>(height - 1)}};
  Shadows shadows{};
  const auto cast = [&](Cell corner, float side, size_t count) {
    const Vec3 lowest{static_cast<float>(corner.x), static_cast<float>(corner.y),
                      static_cast<float>(corner.z)};
    optics.cells.origin = optics.cells.rotate(lowest - eye + side / 2 * Vec3{1, 1, 1});
    optics.half = side * half;
    HWY_DYNAMIC_DISPATCH(cast_shadows)(optics, count, shadows);
  };

  const std::span bands(cubes_.data() + part * bands_, bands_);
  for (std::vector<Cube>& band : bands) band.clear();
  const size_t blocks = map.blocks.size();
  for (size_t i = blocks * part / parts_; i < blocks * (part + 1) / parts_; ++i) {
    const MapBlock& block = map.blocks[i];
    const Cell corner = cell_in_block(block.key, 0);
    shadows.indices[0] = 0;
    cast(corner, kBlockSide, 1);
    if (shadows.rows[0] == kUnseen) continue;
    size_t count = 0;
    for (int32_t word = 0; word < 8; ++word) {
      for (uint64_t bits = block.mask[word]; bits != 0; bits &= bits - 1) {
        shadows.indices[count++] = word * 64 + std::countr_zero(bits);
      }
    }
    cast(corner, 1, count);
    for (size_t k = 0; k < count; ++k) {
      const uint32_t row = map.nth_row(block.first + k);
      if (shadows.rows[k] == kUnseen || !solid.is_set(row)) continue;
      const Cube cube{block.key, row, std::bit_cast<Ends>(shadows.columns[k]),
                      std::bit_cast<Ends>(shadows.rows[k]),
                      static_cast<uint32_t>(shadows.indices[k])};
      for (uint32_t b = cube.rows.first / kBandRows; b <= cube.rows.last / kBandRows; ++b) {
        bands[b].push_back(cube);
      }
    }
  }
}

std::span<const uint32_t> FirstHits::find(const MapView& map, const MapField& solid,
                                          const PointSource& image, int threads) {
  const uint32_t height = image.count / image.width;
  parts_ = size_t{8} * threads;
  bands_ = (height + kBandRows - 1) / kBandRows;
  cubes_.resize(std::max(cubes_.size(), parts_ * bands_));
  scratch_.resize(threads);
  rows_.resize(image.count);
  in_parallel(threads, parts_, [&](size_t part, int) { project(map, solid, image, part); });
  in_parallel(threads, bands_, [&](size_t number, int thread) {
    Band& band = scratch_[thread];
    band.top = number * kBandRows;
    band.rows = std::min(kBandRows, height - band.top);
    band.pitch = (image.width / kMaxLanes + 2) * kMaxLanes;
    band.eye = map.grid.in_cells(image.pose.origin);
    const size_t size = size_t{band.pitch} * band.rows;
    for (std::vector<float>& axis : band.per_ray) axis.resize(size);
    band.nearest.assign(size, std::numeric_limits<float>::infinity());
    band.hit.assign(size, 0);
    HWY_DYNAMIC_DISPATCH(start_band)(image, band);
    for (size_t part = 0; part < parts_; ++part) {
      HWY_DYNAMIC_DISPATCH(draw_cubes)(cubes_[part * bands_ + number], band);
    }
    for (size_t v = 0; v < band.rows; ++v) {
      std::copy_n(&band.hit[v * band.pitch], image.width, &rows_[(band.top + v) * image.width]);
    }
  });
  return rows_;
}

}  // namespace sinew::fusion
#endif
