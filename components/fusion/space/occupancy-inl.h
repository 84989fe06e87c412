// The vector code of depth_carver.h and evidence.h. vector_code.cc includes it for each target.

namespace sinew::fusion::HWY_NAMESPACE {
namespace {

// With this added, a place in the grid has its cell in bits 10 to 22, and needs no conversion.
constexpr float kCellBias = kMaxGridSide;

// Copies a row of the image into `rows`, where it is aligned and padded with zeros.
void stage_row(const Sight& s, int32_t row, BandRows& rows) {
  const std::byte* pixels = s.depth.bytes.data() + row * s.depth.stride;
  std::swap(rows.reach, rows.reach_above);
  uint16_t* reach = rows.reach.data();
  if (s.depth.format == DepthView::Format::kCounts16) {
    std::memcpy(reach, pixels, s.width * sizeof(uint16_t));
    return;
  }
  float* metres = rows.metres.data();
  std::memcpy(metres, pixels, s.width * sizeof(float));
  const hn::Rebind<uint16_t, Ints> shorts;
  const auto scale = hn::Set(kF, s.reach_per_cell / s.grid.voxel);
  for (int32_t column = 0, end = s.width; column < end; column += lanes()) {
    const auto raw = hn::LoadU(kF, metres + column);
    const auto depth = hn::IfThenElseZero(
        hn::And(hn::Gt(raw, hn::Zero(kF)), hn::Lt(raw, hn::Set(kF, kFarthestReading))), raw);
    hn::StoreU(depth, kF, metres + column);
    const auto steps = hn::ConvertTo(kI, hn::Min(hn::Mul(depth, scale), hn::Set(kF, UINT16_MAX)));
    hn::StoreU(hn::DemoteTo(shorts, steps), shorts, reach + column);
  }
}

void write_reaches(const Sight& s, int32_t row, BandRows& rows) {
  const hn::CappedTag<uint16_t, kTileSide> d;
  const uint16_t* own = rows.reach.data();
  const uint16_t* above = rows.reach_above.data();
  uint16_t* most = rows.most_reach.data();
  uint16_t* reach = s.reach + row * s.pitch;
  for (int32_t column = 0, end = s.pitch; column < end; column += hn::Lanes(d)) {
    const auto least =
        hn::Min(hn::Min(hn::LoadU(d, own + column), hn::LoadU(d, own + column + 1)),
                hn::Min(hn::LoadU(d, above + column), hn::LoadU(d, above + column + 1)));
    hn::StoreU(least, d, reach + column);
    hn::StoreU(hn::Max(least, hn::LoadU(d, most + column)), d, most + column);
  }
}

// Finds the voxel of each pixel in the staged row, and counts the pixels by their fate.
void locate_row(const Sight& s, int32_t row, BandRows& rows, OccupancyReport& counts) {
  // Copies, which no store can change, stay in registers.
  const bool in_counts = s.depth.format == DepthView::Format::kCounts16;
  const bool may_leave = !s.grid_holds_range;
  const uint16_t* raw = rows.reach.data();
  const float* metres = rows.metres.data();
  const float* by_column = s.by_column;
  int32_t* xy = rows.xy.data() + kMaxLanes;
  int32_t* zs = rows.z.data() + kMaxLanes;
  const size_t pitch = s.pitch;
  const float down = (row - s.cy) / s.fy;
  const Vec3 middle = s.cells_per_unit * s.grid_from_camera.rotate({0, down, 1});
  const Vec3 origin = s.grid_from_camera.origin + Vec3{kCellBias, kCellBias, kCellBias};
  const Vec3 end{kCellBias + s.grid.size.x, kCellBias + s.grid.size.y, kCellBias + s.grid.size.z};
  const auto row_slant = hn::Set(kF, down * down + 1);
  const auto range_squared = hn::Set(kF, std::pow(s.range / s.cells_per_unit, 2.0F));

  size_t readings = 0;
  size_t near_ones = 0;
  size_t outside = 0;
  for (size_t column = 0; column < pitch; column += lanes()) {
    const hn::Rebind<uint16_t, Ints> shorts;
    const auto depth = in_counts
                           ? hn::ConvertTo(kF, hn::PromoteTo(kI, hn::LoadU(shorts, raw + column)))
                           : hn::LoadU(kF, metres + column);
    const auto part = [&](size_t i)
                          HWY_ATTR { return hn::LoadU(kF, by_column + i * pitch + column); };
    const auto along = [&](size_t axis, float of_row, float start) HWY_ATTR {
      return hn::Add(hn::Mul(depth, hn::Add(part(axis), hn::Set(kF, of_row))), hn::Set(kF, start));
    };
    const auto x = along(0, middle.x, origin.x);
    const auto y = along(1, middle.y, origin.y);
    const auto z = along(2, middle.z, origin.z);
    const auto read = hn::Gt(depth, hn::Zero(kF));
    const auto length_squared = hn::Mul(hn::Mul(depth, depth), hn::Add(part(3), row_slant));
    auto hit = hn::And(read, hn::Le(length_squared, range_squared));
    readings += hn::CountTrue(kF, read);
    near_ones += hn::CountTrue(kF, hit);
    if (may_leave) {
      const auto within = [](auto place, float limit) HWY_ATTR {
        return hn::And(hn::Ge(place, hn::Set(kF, kCellBias)), hn::Lt(place, hn::Set(kF, limit)));
      };
      const auto inside = hn::And(within(x, end.x), hn::And(within(y, end.y), within(z, end.z)));
      outside += hn::CountTrue(kF, hn::AndNot(inside, hit));
      hit = hn::And(hit, inside);
    }
    const auto low = hn::And(hn::ShiftRight<10>(hn::BitCast(kI, x)), hn::Set(kI, 0xffff));
    const auto high = hn::AndNot(hn::Set(kI, 0xffff), hn::ShiftLeft<6>(hn::BitCast(kI, y)));
    hn::StoreU(hn::Or(low, high), kI, xy + column);
    hn::StoreU(hn::IfThenElseZero(hn::RebindMask(kI, hit), hn::ShiftRight<10>(hn::BitCast(kI, z))),
               kI, zs + column);
  }
  counts.no_reading += s.width - readings;
  counts.past_range += readings - near_ones;
  counts.outside += outside;
  counts.hits += near_ones - outside;
}

// Most pixels share a voxel with the one to their left or above them. This adds the others' voxels.
void add_new_hits(int32_t width, BandRows& rows, BlockMasks& hits) {
  const int32_t* xy = rows.xy.data() + kMaxLanes;
  const int32_t* z = rows.z.data() + kMaxLanes;
  const int32_t* xy_above = rows.xy_above.data() + kMaxLanes;
  const int32_t* z_above = rows.z_above.data() + kMaxLanes;
  int32_t* fresh = rows.fresh.data();
  using Words = hn::RebindToUnsigned<Ints>;
  const Words bits;
  size_t count = 0;
  auto columns = hn::Iota(kI, 0);
  for (int32_t column = 0; column < width; column += lanes()) {
    const auto own_xy = hn::LoadU(kI, xy + column);
    const auto own_z = hn::LoadU(kI, z + column);
    const auto unlike = [&](const int32_t* other_xy, const int32_t* other_z) HWY_ATTR {
      return hn::BitCast(bits, hn::Or(hn::Xor(own_xy, hn::LoadU(kI, other_xy + column)),
                                      hn::Xor(own_z, hn::LoadU(kI, other_z + column))));
    };
    const auto least = hn::Min(hn::Min(unlike(xy - 1, z - 1), unlike(xy_above, z_above)),
                               hn::BitCast(bits, own_z));
    const auto is_new = hn::Ne(least, hn::Zero(bits));
    const Packer<Words> pack(is_new);
    hn::StoreU(hn::BitCast(kI, pack(hn::BitCast(bits, columns))), kI, fresh + count);
    count += hn::CountTrue(bits, is_new);
    columns = hn::Add(columns, hn::Set(kI, lanes()));
  }
  constexpr int32_t kCell = kMaxGridSide - 1;
  for (const int32_t column : std::span(fresh, count)) {
    hits.add({xy[column] & kCell, xy[column] >> 16 & kCell, z[column] & kCell});
  }
  std::swap(rows.xy, rows.xy_above);
  std::swap(rows.z, rows.z_above);
}

void scan_band(const Sight& s, int32_t band, BandRows& rows, Evidence& found) {
  rows.reset(s.pitch);
  const int32_t first = band * kTileSide;
  if (first > 0) stage_row(s, first - 1, rows);
  for (int32_t row = first; row < std::min(first + kTileSide, s.height); ++row) {
    stage_row(s, row, rows);
    write_reaches(s, row, rows);
    locate_row(s, row, rows, found.counts);
    add_new_hits(s.width, rows, found.hits);
  }
  for (int32_t column = 0; column < s.pitch; column += kTileSide) {
    uint16_t most = 0;
    for (int32_t i = 0; i < kTileSide; ++i) most = std::max(most, rows.most_reach[column + i]);
    s.tile_reach[(band * s.pitch + column) / kTileSide] = most;
  }
}

// Rounds down, or at a whole number perhaps to the one below, if that is not negative.
HWY_INLINE hn::Vec<Ints> pixel_before(hn::Vec<Floats> place) {
  const auto bias = hn::Set(kF, 3 << 22);  // Floats this large are whole numbers.
  const auto rounded = hn::Add(hn::Sub(place, hn::Set(kF, 0.5F)), bias);
  return hn::Sub(hn::BitCast(kI, rounded), hn::BitCast(kI, bias));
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

      const auto pixel = hn::IfThenElseZero(
          hn::RebindMask(kI, shown),
          hn::Add(hn::Mul(pixel_before(v), hn::Set(kI, s.pitch)), pixel_before(u)));
      // Gathers load 32 bits, which are two reaches.
      const auto pair = hn::GatherIndex(kI, reinterpret_cast<const int32_t*>(s.reach + s.pitch),
                                        hn::ShiftRight<1>(pixel));
      const auto odd = hn::TestBit(pixel, hn::Set(kI, 1));
      const auto reach =
          hn::And(hn::IfThenElse(odd, hn::ShiftRight<16>(pair), pair), hn::Set(kI, UINT16_MAX));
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
