// Reading a level along rays. vector_code.cc includes it once for each kind of processor.

namespace sinew::circles::HWY_NAMESPACE {
namespace {

// Cameras spend far fewer counts on colour than on brightness. This evens them out.
constexpr float kColourGain = 3;

// Evenly spread directions, from x towards y.
struct Fan {
  float cos[kFineRays];
  float sin[kFineRays];
};

// By turning step by step, since std::cos() is not constexpr.
constexpr Fan make_fan(int rays) {
  constexpr double kCos = 0.9951847266721969;  // Of a 64th of a turn.
  constexpr double kSin = 0.0980171403295606;
  static_assert(kFineRays == 64);
  Fan fan{};
  double x = 1;
  double y = 0;
  for (int step = 0, each = kFineRays / rays; step < kFineRays; ++step) {
    if (step % each == 0) {
      fan.cos[step / each] = x;
      fan.sin[step / each] = y;
    }
    y = kSin * std::exchange(x, kCos * x - kSin * y) + kCos * y;
  }
  return fan;
}

constexpr Fan kFan = make_fan(kRays);
constexpr Fan kFineFan = make_fan(kFineRays);

// A vector's worth of an outline's rays, in a level's pixels.
struct Rays {
  HWY_INLINE Rays(const Level& level, const Outline& outline, const Fan& fan, int first)
      : cos(load(fan.cos + first)),
        sin(load(fan.sin + first)),
        x(all(level.from_image(outline.x))),
        y(all(level.from_image(outline.y))),
        rim((all(outline.radius) + all(outline.oval_cos) * (cos * cos - sin * sin) +
             all(2 * outline.oval_sin) * cos * sin) *
            all(1 / level.scale)) {}

  // Whether the rim is in the image.
  HWY_INLINE auto seen(const Plane& plane) const {
    const auto within = [](Floats place, int size) {
      return hn::And(place > all(0.5F), place < all(size - 1.5F));
    };
    return hn::And(within(hn::MulAdd(rim, cos, x), plane.width),
                   within(hn::MulAdd(rim, sin, y), plane.height));
  }

  Floats cos;
  Floats sin;
  Floats x;
  Floats y;
  Floats rim;
};

// Bilinear. Beyond the border, the outermost pixels repeat.
HWY_INLINE Floats interpolate(const Plane& plane, Floats x, Floats y) {
  x = clamp(x, 0, plane.width - 1.001F);
  y = clamp(y, 0, plane.height - 1.001F);
  const Ints column = hn::ConvertTo(kI, x);
  const Ints row = hn::ConvertTo(kI, y);
  const Ints offset = row * hn::Set(kI, plane.stride) + column;
  // Four bytes are read for two: forwards above and backwards below, so never outside the plane.
  const auto* words = reinterpret_cast<const int32_t*>(plane.pixels);
  const Ints upper = hn::GatherOffset(kI, words, offset);
  const Ints lower = hn::GatherOffset(kI, words, offset + hn::Set(kI, plane.stride - 2));
  const Floats right = x - hn::ConvertTo(kF, column);
  return mix(mix(byte_of<0>(upper), byte_of<1>(upper), right),
             mix(byte_of<2>(lower), byte_of<3>(lower), right), y - hn::ConvertTo(kF, row));
}

// The value at `distance` along each ray, and `aside` from it. Colours are 0 for grey.
HWY_INLINE Floats read(const Level& level, int plane, const Rays& rays, Floats distance,
                       float aside = 0) {
  const Floats x = hn::MulAdd(distance, rays.cos, hn::NegMulAdd(all(aside), rays.sin, rays.x));
  const Floats y = hn::MulAdd(distance, rays.sin, hn::MulAdd(all(aside), rays.cos, rays.y));
  const Floats value = interpolate(level.planes[plane], x, y);
  return plane == 0 ? value : all(kColourGain) * (value - all(kNoColour));
}

}  // namespace
}  // namespace sinew::circles::HWY_NAMESPACE
