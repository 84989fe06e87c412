// The vector code of depth_carver.h and evidence.h. vector_code.cc includes it for each target.

namespace sinew::fusion::HWY_NAMESPACE {
namespace {

// One row of the image. It is a copy, which no store can change, so that it stays in registers.
struct PixelRow {
  PixelRow(const Sight& s, int32_t row)
      : bytes(s.depth.bytes.data() + row * s.depth.stride),
        width(s.width),
        in_counts(s.depth.format == DepthView::Format::kCounts16),
        cells_per_unit(s.cells_per_unit),
        farthest(kFarthestReading / s.grid.voxel) {}

  // A vector of depths in cells, with 0 where there is no reading or no pixel.
  HWY_INLINE hn::Vec<Floats> depths(int32_t column) const {
    const hn::Rebind<uint16_t, Floats> shorts;
    const auto values =
        in_counts ? hn::ConvertTo(kF, hn::PromoteTo(kI, load(shorts, column))) : load(kF, column);
    const auto cells = hn::Mul(values, hn::Set(kF, cells_per_unit));
    return hn::IfThenElseZero(
        hn::And(hn::Gt(cells, hn::Zero(kF)), hn::Lt(cells, hn::Set(kF, farthest))), cells);
  }

  // The pixels need not be aligned, even to their own size.
  template <class D>
  HWY_INLINE hn::Vec<D> load(D d, int32_t column) const {
    using Pixel = hn::TFromD<D>;
    if (HWY_LIKELY(column + lanes() <= width)) {
      return hn::LoadU(d, reinterpret_cast<const Pixel*>(bytes) + column);
    }
    Pixel rest[kMaxLanes]{};
    for (size_t i = column * sizeof(Pixel), k = 0; i < width * sizeof(Pixel); ++i, ++k) {
      reinterpret_cast<std::byte*>(rest)[k] = bytes[i];
    }
    return hn::LoadU(d, rest);
  }

  const std::byte* bytes;
  int32_t width;
  bool in_counts;
  float cells_per_unit;
  float farthest;
};

HWY_INLINE hn::Vec<Ints> reach_of(hn::Vec<Floats> depths, float reach_per_cell) {
  return whole(hn::Min(hn::Mul(depths, hn::Set(kF, reach_per_cell)), hn::Set(kF, UINT16_MAX)));
}

// The voxel of each pixel in a row, as y << 16 | x and z, where z is -1 for a pixel with no hit.
struct RowCells {
  int32_t* xy;
  int32_t* z;
};

// Locates a row's pixels and writes its reaches. `above` and `most` hold, for each column, the last
// row's own reach and the band's greatest so far.
void scan_row(const Sight& s, int32_t row, int32_t* HWY_RESTRICT above, int32_t* HWY_RESTRICT most,
              RowCells cells, OccupancyReport& counts) {
  const PixelRow pixels(s, row);
  uint16_t* reach = s.reach + row * s.pitch;
  const int32_t pitch = s.pitch;
  const Cell size = s.grid.size;
  const float down = (row - s.cy) / s.fy;
  const Vec3 middle = s.grid_from_camera.rotate({0, down, 1});
  const Vec3 sideways = s.grid_from_camera.x;
  const Vec3 origin = s.grid_from_camera.origin;
  const auto cx = hn::Set(kF, s.cx);
  const auto per_column = hn::Set(kF, 1 / s.fx);
  const auto range_squared = hn::Set(kF, s.range * s.range);
  const float reach_per_cell = s.reach_per_cell;
  const auto zero = hn::Zero(kF);

  size_t readings = 0;
  size_t near_ones = 0;
  size_t hits = 0;
  auto columns = hn::Iota(kF, 0);
  for (int32_t column = 0; column < pitch; column += lanes()) {
    const auto depth = pixels.depths(column);
    const auto own = reach_of(depth, reach_per_cell);
    const auto both = hn::Min(own, hn::LoadU(kI, above + column));
    hn::StoreU(own, kI, above + column);
    hn::StoreU(hn::Max(both, hn::LoadU(kI, most + column)), kI, most + column);
    const hn::Rebind<uint16_t, Ints> shorts;
    hn::StoreU(hn::DemoteTo(shorts, both), shorts, reach + column);

    const auto right = hn::Mul(hn::Sub(columns, cx), per_column);
    columns = hn::Add(columns, hn::Set(kF, lanes()));
    const auto slant = hn::Add(hn::Mul(right, right), hn::Set(kF, down * down + 1));
    const auto read = hn::Gt(depth, zero);
    const auto near = hn::And(read, hn::Le(hn::Mul(hn::Mul(depth, depth), slant), range_squared));
    auto inside = near;
    const auto along = [&](float Vec3::* axis, int32_t side) HWY_ATTR {
      const auto ray =
          hn::Add(hn::Mul(right, hn::Set(kF, sideways.*axis)), hn::Set(kF, middle.*axis));
      const auto place = hn::Add(hn::Mul(depth, ray), hn::Set(kF, origin.*axis));
      inside = hn::And(inside, hn::And(hn::Ge(place, zero), hn::Lt(place, hn::Set(kF, side))));
      return place;
    };
    const auto x = along(&Vec3::x, size.x);
    const auto y = along(&Vec3::y, size.y);
    const auto z = along(&Vec3::z, size.z);
    hn::StoreU(hn::Or(hn::ShiftLeft<16>(whole(y)), whole(x)), kI, cells.xy + column);
    hn::StoreU(hn::IfThenElse(hn::RebindMask(kI, inside), whole(z), hn::Set(kI, -1)), kI,
               cells.z + column);
    readings += hn::CountTrue(kF, read);
    near_ones += hn::CountTrue(kF, near);
    hits += hn::CountTrue(kF, inside);
  }
  counts.no_reading += s.width - readings;
  counts.past_range += readings - near_ones;
  counts.outside += near_ones - hits;
  counts.hits += hits;
}

// Most pixels share a voxel with the one to their left or above them. This adds the others' voxels.
void add_new_hits(RowCells cells, RowCells above, int32_t width, RowCells fresh, BlockMasks& hits) {
  size_t count = 0;
  for (int32_t column = 0; column < width; column += lanes()) {
    const auto xy = hn::LoadU(kI, cells.xy + column);
    const auto z = hn::LoadU(kI, cells.z + column);
    const auto same_as = [&](RowCells other, int32_t at) HWY_ATTR {
      return hn::And(hn::Eq(xy, hn::LoadU(kI, other.xy + at)),
                     hn::Eq(z, hn::LoadU(kI, other.z + at)));
    };
    const auto is_new = hn::AndNot(hn::Or(same_as(cells, column - 1), same_as(above, column)),
                                   hn::Gt(z, hn::Set(kI, -1)));
    hn::StoreU(hn::Compress(xy, is_new), kI, fresh.xy + count);
    hn::StoreU(hn::Compress(z, is_new), kI, fresh.z + count);
    count += hn::CountTrue(kI, is_new);
  }
  for (size_t i = 0; i < count; ++i)
    hits.add({fresh.xy[i] & 0xffff, fresh.xy[i] >> 16, fresh.z[i]});
}

void scan_band(const Sight& s, int32_t band, int32_t* scratch, Evidence& found) {
  // Each row of the scratch has a margin on its left.
  const auto scratch_row = [&](int32_t value) {
    std::fill_n(scratch, s.pitch + kTileSide, value);
    scratch += s.pitch + kTileSide;
    return scratch - s.pitch;
  };
  int32_t* above = scratch_row(0);
  int32_t* most = scratch_row(0);
  RowCells cells{scratch_row(0), scratch_row(-1)};
  RowCells cells_above{scratch_row(0), scratch_row(-1)};
  const RowCells fresh{scratch_row(0), scratch_row(0)};

  const int32_t first = band * kTileSide;
  for (int32_t column = 0; first > 0 && column < s.width; column += lanes()) {
    hn::StoreU(reach_of(PixelRow(s, first - 1).depths(column), s.reach_per_cell), kI,
               above + column);
  }
  for (int32_t row = first; row < std::min(first + kTileSide, s.height); ++row) {
    scan_row(s, row, above, most, cells, found.counts);
    add_new_hits(cells, cells_above, s.width, fresh, found.hits);
    std::swap(cells, cells_above);
  }
  for (int32_t column = 0; column < s.pitch; column += kTileSide) {
    s.tile_reach[(band * s.pitch + column) / kTileSide] =
        *std::max_element(most + column, most + column + kTileSide);
  }
}

BlockMask carve_block(const Sight& s, uint32_t key) {
  const Cell corner = cell_in_block(key, 0);
  const Vec3 first = s.camera_from_grid.rotate(
      Vec3{corner.x + 0.5F, corner.y + 0.5F, corner.z + 0.5F} - s.grid_from_camera.origin);
  const auto zero = hn::Zero(kF);
  BlockMask misses = box_mask(key, {}, s.grid.size);
  for (int32_t layer = 0; layer < kBlockSide; ++layer) {
    uint64_t bits = 0;
    for (int32_t bit = 0; bit < 64; bit += lanes()) {
      const int32_t i = 64 * layer + bit;
      const auto x = hn::Add(hn::Set(kF, first.x), hn::Load(kF, s.steps[0] + i));
      const auto y = hn::Add(hn::Set(kF, first.y), hn::Load(kF, s.steps[1] + i));
      const auto z = hn::Add(hn::Set(kF, first.z), hn::Load(kF, s.steps[2] + i));
      const auto inverse = hn::Div(hn::Set(kF, 1), z);
      const auto u = hn::Add(hn::Mul(hn::Mul(x, hn::Set(kF, s.fx)), inverse), hn::Set(kF, s.cx));
      const auto v = hn::Add(hn::Mul(hn::Mul(y, hn::Set(kF, s.fy)), inverse), hn::Set(kF, s.cy));
      const auto squared = hn::Add(hn::Add(hn::Mul(x, x), hn::Mul(y, y)), hn::Mul(z, z));
      const auto shown = hn::And(
          hn::And(hn::And(hn::Gt(z, zero), hn::Le(squared, hn::Set(kF, s.range * s.range))),
                  hn::And(hn::Ge(u, zero), hn::Ge(v, zero))),
          hn::And(hn::Lt(u, hn::Set(kF, s.width - 1)), hn::Lt(v, hn::Set(kF, s.height - 1))));
      if (hn::AllFalse(kF, shown)) continue;

      // One load of 32 bits gets two columns, and each holds two rows.
      const auto pixel = hn::Add(hn::Mul(whole(v), hn::Set(kI, s.pitch)), whole(u));
      const auto offset = hn::IfThenElseZero(hn::RebindMask(kI, shown), hn::Add(pixel, pixel));
      const auto pair =
          hn::GatherOffset(kI, reinterpret_cast<const int32_t*>(s.reach + s.pitch), offset);
      const auto low = hn::Set(kI, UINT16_MAX);
      const auto reach = hn::Min(hn::And(pair, low), hn::And(hn::ShiftRight<16>(pair), low));
      const auto far_side =
          hn::Mul(hn::Add(z, hn::Set(kF, s.half_depth)), hn::Set(kF, s.reach_per_cell));
      bits |= bits_of(kF, hn::And(shown, hn::Le(far_side, hn::ConvertTo(kF, reach)))) << bit;
    }
    misses[layer] &= bits;
  }
  return misses;
}

bool weigh_evidence(OddsRule rule, const BlockMask& hits, const BlockMask& misses,
                    OddsBlock& block) {
  const hn::CappedTag<int8_t, 64> d;
  const auto where = [&](uint64_t bits) HWY_ATTR {
    return hn::LoadMaskBits(d, reinterpret_cast<const uint8_t*>(&bits));
  };
  BlockSpace space;
  for (size_t layer = 0; layer < kBlockSide; ++layer) {
    uint64_t below_even = 0;
    for (size_t bit = 0; bit < 64; bit += hn::Lanes(d)) {
      int8_t* odds = block.log_odds + 64 * layer + bit;
      const auto change =
          hn::IfThenElse(where(hits[layer] >> bit), hn::Set(d, rule.hit),
                         hn::IfThenElseZero(where(misses[layer] >> bit), hn::Set(d, rule.miss)));
      const auto sum = hn::SaturatedAdd(hn::Load(d, odds), change);
      hn::Store(hn::Clamp(sum, hn::Set(d, rule.least), hn::Set(d, rule.most)), d, odds);
      below_even |= bits_of(d, hn::Lt(sum, hn::Zero(d))) << bit;
    }
    space.seen[layer] = block.space.seen[layer] | hits[layer] | misses[layer];
    space.solid[layer] = space.seen[layer] & ~below_even;
  }
  return std::exchange(block.space, space) != space;
}

}  // namespace
}  // namespace sinew::fusion::HWY_NAMESPACE
