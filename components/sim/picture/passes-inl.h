// The vector code of passes.h. vector_code.cc includes it once for each kind of processor.

namespace sinew::picture::HWY_NAMESPACE {
namespace {

using namespace lanes::HWY_NAMESPACE;

constexpr hn::Rebind<uint8_t, decltype(kF)> kFewBytes;
constexpr hn::CappedTag<int16_t, kCell> kShorts;
constexpr hn::Rebind<uint8_t, decltype(kShorts)> kBytes;
constexpr int kShortLanes = hn::MaxLanes(kShorts);
static_assert(kCell % kShortLanes == 0);

// From 0 to 255.
HWY_INLINE void store_pixels(Floats values, uint8_t* to) {
  constexpr hn::RebindToUnsigned<decltype(kF)> kWords;
  // Adding 2^23 leaves a number's nearest whole in the lowest bits.
  hn::StoreU(hn::TruncateTo(kFewBytes, hn::BitCast(kWords, values + all(0x1p23F))), kFewBytes, to);
}

// A value that is given at a cell's corners, going down a vector's worth of its columns.
class Descent {
 public:
  HWY_INLINE Descent(const float* upper, const float* lower, int first) {
    const Floats share = hn::Iota(kF, first) * all(1.0F / kCell);
    top_ = mix(all(upper[0]), all(upper[1]), share);
    step_ = (mix(all(lower[0]), all(lower[1]), share) - top_) * all(1.0F / kCell);
  }
  HWY_INLINE Descent(const RayGrid& grid, const std::vector<float>& values, int corner, int first)
      : Descent(&values[corner], &values[corner + grid.stride], first) {}

  HWY_INLINE Floats at(int row) const { return hn::MulAdd(step_, all(row), top_); }

 private:
  Floats top_;
  Floats step_;
};

// A place in the hall's texture, and the first row of its face.
struct Hit {
  Floats column;
  Floats row;
  Floats face;
};

HWY_INLINE Hit cast(const Transform& camera, Floats x, Floats y) {
  const Vec3 from = Hall::kTexelsPerMetre * (camera.origin - Hall::kLowest);
  constexpr Vec3 kSize = Hall::kTexelsPerMetre * (Hall::kHighest - Hall::kLowest);
  const auto direction = [&](float Vec3::* axis) {
    return hn::MulAdd(x, all(camera.x.*axis),
                      hn::MulAdd(y, all(camera.y.*axis), all(camera.z.*axis)));
  };
  const auto to_face = [&](float Vec3::* axis) {
    const Floats speed = direction(axis);
    return hn::IfThenElse(speed > all(0), all(kSize.*axis - from.*axis), all(from.*axis)) /
           hn::Max(hn::Abs(speed), all(1e-9F));
  };
  const Floats to_x = to_face(&Vec3::x);
  const Floats to_y = to_face(&Vec3::y);
  const Floats distance = hn::Min(hn::Min(to_x, to_y), to_face(&Vec3::z));
  const auto place = [&](float Vec3::* axis) {
    return clamp(hn::MulAdd(distance, direction(axis), all(from.*axis)), 0.01F, kSize.*axis);
  };
  const auto face = [&](float Vec3::* axis, int first, int rows) {
    return hn::IfThenElse(direction(axis) > all(0), all(first + rows), all(first));
  };
  const auto across_x = distance == to_x;
  const auto wall = hn::Or(across_x, distance == to_y);
  const Floats first_row =
      hn::IfThenElse(wall,
                     hn::IfThenElse(across_x, face(&Vec3::x, 0, Hall::kWallRows),
                                    face(&Vec3::y, 2 * Hall::kWallRows, Hall::kWallRows)),
                     face(&Vec3::z, 4 * Hall::kWallRows, Hall::kFloorRows));
  return {hn::IfThenElse(across_x, place(&Vec3::y), place(&Vec3::x)),
          first_row + hn::IfThenElse(wall, place(&Vec3::z), place(&Vec3::y)), first_row};
}

HWY_INLINE Floats look_up(const uint16_t* texels, Floats x, Floats y) {
  const Ints column = hn::ConvertTo(kI, x);
  const Ints row = hn::ConvertTo(kI, y);
  const Ints four = hn::GatherOffset(kI, reinterpret_cast<const int32_t*>(texels),
                                     row * hn::Set(kI, 2 * Hall::kColumns) + column + column);
  const Floats down = y - hn::ConvertTo(kF, row);
  return mix(mix(byte_of<0>(four), byte_of<1>(four), down),
             mix(byte_of<2>(four), byte_of<3>(four), down), x - hn::ConvertTo(kF, column));
}

void draw_hall(const Hall& hall, const RayGrid& grid, const Transform& world_from_camera,
               float* scratch, uint8_t* canvas) {
  const Transform camera = world_from_camera;  // Copies, which stores of bytes cannot change.
  const uint16_t* texels = hall.texels();
  const int stride = grid.canvas_stride();
  const int next = grid.stride;
  float* upper = scratch;
  float* lower = scratch + 3 * next;
  for (int row = -1; row < grid.rows; ++row, std::swap(upper, lower)) {
    for (int i = 0, corner = (row + 1) * next; i < next; i += kLanes, corner += kLanes) {
      const Hit hit = cast(camera, load(&grid.x[corner]), load(&grid.y[corner]));
      store(hit.column, lower + i);
      store(hit.row, lower + next + i);
      store(hit.face, lower + 2 * next + i);
    }
    for (int cell = 0; row >= 0 && cell < grid.columns; ++cell) {
      const float* above = upper + 2 * next + cell;
      const float* below = lower + 2 * next + cell;
      const bool one_face = above[0] == above[1] && above[0] == below[0] && above[0] == below[1];
      for (int first = 0; first < kCell; first += kLanes) {
        uint8_t* to = canvas + (row * stride + cell) * kCell + first;
        if (one_face) {
          const Descent x(upper + cell, lower + cell, first);
          const Descent y(upper + next + cell, lower + next + cell, first);
          for (int i = 0; i < kCell; ++i)
            store_pixels(look_up(texels, x.at(i), y.at(i)), to + i * stride);
          continue;
        }
        const Descent x(grid, grid.x, row * next + cell, first);
        const Descent y(grid, grid.y, row * next + cell, first);
        for (int i = 0; i < kCell; ++i) {
          const Hit hit = cast(camera, x.at(i), y.at(i));
          store_pixels(look_up(texels, hit.column, hit.row), to + i * stride);
        }
      }
    }
  }
}

void smear(const uint8_t* from, std::span<const Tap> taps, int count, uint8_t* to) {
  constexpr hn::RebindToUnsigned<decltype(kShorts)> kSums;
  for (int i = 0; i < count; i += kShortLanes) {
    auto sum = hn::Set(kSums, 128);
    for (const Tap& tap : taps) {
      const auto mean = hn::AverageRound(hn::LoadU(kBytes, from + i + tap.offset),
                                         hn::LoadU(kBytes, from + i - tap.offset));
      sum = sum + hn::PromoteTo(kSums, mean) * hn::Set(kSums, tap.weight);
    }
    hn::StoreU(hn::DemoteTo(kBytes, hn::BitCast(kShorts, hn::ShiftRight<8>(sum))), kBytes, to + i);
  }
}

struct Directions {
  Floats x;
  Floats y;
  Floats z;

  HWY_INLINE Floats dot(Vec3 v) const {
    return hn::MulAdd(x, all(v.x), hn::MulAdd(y, all(v.y), z * all(v.z)));
  }
};

// The pixels with the ball over them.
HWY_INLINE Floats cover(const Directions& ray, const Glimpse& ball, const BallLook& look,
                        Floats behind) {
  const Vec3 centre = ball.direction;
  const Floats cosine = ray.dot(centre);
  const Directions aside{hn::NegMulAdd(cosine, all(centre.x), ray.x),
                         hn::NegMulAdd(cosine, all(centre.y), ray.y),
                         hn::NegMulAdd(cosine, all(centre.z), ray.z)};
  const Floats sine = hn::Sqrt(aside.x * aside.x + aside.y * aside.y + aside.z * aside.z);
  // The integral of a parabola, which has the standard deviation of its half width over root 5.
  const Floats depth = clamp((all(ball.sine) - sine) * all(0.4472F / look.softness), -1, 1);
  const Floats share = hn::MulAdd(depth, all(0.75F) - all(0.25F) * depth * depth, all(0.5F));
  // The surface's normal has a part aside, and one that faces the camera.
  const Floats scale = all(1) / hn::Max(sine, all(ball.sine));
  const Floats out = sine * scale;
  const Floats facing = hn::Sqrt(hn::NegMulAdd(out, out, all(1.01F)));
  const Floats lit = aside.dot(look.light) * scale - facing * all(dot(centre, look.light));
  const Floats shade = all(look.shade) * hn::MulAdd(clamp(lit, 0, 1), all(0.55F), all(0.45F));
  return mix(behind, shade, hn::IfThenElseZero(cosine > all(0), share));
}

void draw_ball(const RayGrid& grid, int column, int row, std::span<const Glimpse> glimpses,
               const BallLook& look, uint8_t* canvas) {
  for (int first = 0; first < kCell; first += kLanes) {
    const Descent xs(grid, grid.x, row * grid.stride + column, first);
    const Descent ys(grid, grid.y, row * grid.stride + column, first);
    uint8_t* to = canvas + (row * grid.canvas_stride() + column) * kCell + first;
    for (int i = 0; i < kCell; ++i, to += grid.canvas_stride()) {
      const Floats x = xs.at(i);
      const Floats y = ys.at(i);
      const Floats z = all(1) / hn::Sqrt(x * x + y * y + all(1));
      const Floats behind = hn::ConvertTo(kF, hn::PromoteTo(kI, hn::LoadU(kFewBytes, to)));
      Floats sum = all(0);
      for (const Glimpse& glimpse : glimpses)
        sum = sum + cover({x * z, y * z, z}, glimpse, look, behind);
      store_pixels(sum * all(1.0F / glimpses.size()), to);
    }
  }
}

void develop(const uint8_t* from, const Development& development, int width, uint8_t* to) {
  const Development d = development;
  const auto each = [](int value) { return hn::Set(kShorts, value); };
  for (int x = 0; x < width; x += kShortLanes) {
    const auto gain = hn::MulHigh(hn::LoadU(kShorts, d.column_gains + x), each(d.row_gain));
    const auto pixels = hn::ShiftLeft<7>(hn::PromoteTo(kShorts, hn::LoadU(kBytes, from + x)));
    const auto light = hn::MulHigh(pixels, hn::ShiftLeft<2>(gain));  // In 16ths of a count.
    // Photons make the noise grow with the light: from half as much in black.
    const auto spread = each(8192) + hn::ShiftLeft<2>(hn::Min(light, each(4096)));
    const auto noise = hn::LoadU(kShorts, d.noise[0] + x) + hn::LoadU(kShorts, d.noise[1] + x);
    const auto counts =
        hn::DemoteTo(kBytes, hn::ShiftRight<4>(light + hn::MulHigh(noise, spread) + each(9)));
    if (x + kShortLanes <= width) {
      hn::StoreU(counts, kBytes, to + x);
    } else {
      uint8_t last[kShortLanes];
      hn::StoreU(counts, kBytes, last);
      std::copy_n(last, width - x, to + x);
    }
  }
}

}  // namespace
}  // namespace sinew::picture::HWY_NAMESPACE
