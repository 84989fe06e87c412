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
    const auto face = [&](int32_t cell, float eye)
                          HWY_ATTR { return hn::Set(d, static_cast<float>(cell) - eye); };
    const auto x0 = face(cube.cell.x, band.eye.x), x1 = face(cube.cell.x + 1, band.eye.x);
    const auto y0 = face(cube.cell.y, band.eye.y), y1 = face(cube.cell.y + 1, band.eye.y);
    const auto z0 = face(cube.cell.z, band.eye.z), z1 = face(cube.cell.z + 1, band.eye.z);
    const auto row = hn::Set(words, cube.row);
    const size_t first = (std::max<uint32_t>(cube.top, band.top) - band.top) * pitch;
    const size_t end = std::min<uint32_t>(cube.bottom + 1 - band.top, band.rows) * pitch;
    for (size_t u = cube.left, right = cube.right; u <= right; u += hn::Lanes(d)) {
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
HWY_EXPORT(draw_cubes);

// The pixels, along one of the image's axes, that a box in the camera's frame may cover.
struct Shadow {
  float centre;  // Of the image, as are the next two.
  float focal;
  float last;

  // False if there are none. `per_depth` is for the box's near and far face.
  bool cover(float middle, float half, float per_near, float per_far, uint16_t& from,
             uint16_t& to) const {
    constexpr float kRounding = 0.05F;
    const float low = std::min((middle - half) * per_near, (middle - half) * per_far);
    const float high = std::max((middle + half) * per_near, (middle + half) * per_far);
    const float first = std::max(low * focal + centre - kRounding, 0.0F);
    const float end = std::min(high * focal + centre + kRounding, last);
    if (!(first <= end)) return false;
    from = static_cast<uint16_t>(first);
    from += from < first;
    to = static_cast<uint16_t>(end);
    return from <= to;
  }
};

}  // namespace

void FirstHits::project(const MapView& map, const MapField& solid, const PointSource& image,
                        size_t part) {
  const Transform to_camera = Transform{image.pose.x, image.pose.y, image.pose.z}.inverse();
  const Vec3 eye = map.grid.in_cells(image.pose.origin);
  const auto reach = [](Vec3 v) {
    return (std::abs(v.x) + std::abs(v.y) + std::abs(v.z)) * 0.505F;
  };
  const Vec3 half{reach(image.pose.x), reach(image.pose.y), reach(image.pose.z)};
  const uint32_t height = image.count / image.width;
  const Shadow across{image.lens.cx, 1 / image.lens.per_fx, static_cast<float>(image.width - 1)};
  const Shadow down{image.lens.cy, 1 / image.lens.per_fy, static_cast<float>(height - 1)};
  const auto covers = [&](Cell corner, float side, Cube& cube) {
    const Vec3 lowest{static_cast<float>(corner.x), static_cast<float>(corner.y),
                      static_cast<float>(corner.z)};
    const Vec3 p = to_camera.rotate(lowest - eye + side / 2 * Vec3{1, 1, 1});
    const Vec3 h = side * half;
    if (p.z + h.z <= 0) return false;
    const float per_near = 1 / std::max(p.z - h.z, 1e-12F);
    const float per_far = 1 / (p.z + h.z);
    return across.cover(p.x, h.x, per_near, per_far, cube.left, cube.right) &&
           down.cover(p.y, h.y, per_near, per_far, cube.top, cube.bottom);
  };

  const std::span bands(cubes_.data() + part * bands_, bands_);
  for (std::vector<Cube>& band : bands) band.clear();
  const size_t count = map.blocks.size();
  for (size_t i = count * part / parts_; i < count * (part + 1) / parts_; ++i) {
    Cube cube{};
    if (!covers(cell_in_block(map.blocks[i].key, 0), kBlockSide, cube)) continue;
    map.each(map.blocks[i], [&](Cell cell, uint32_t row) {
      if (!solid.is_set(row) || !covers(cell, 1, cube)) return;
      cube.cell = cell;
      cube.row = row;
      for (uint32_t b = cube.top / kBandRows; b <= cube.bottom / kBandRows; ++b) {
        bands[b].push_back(cube);
      }
    });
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
