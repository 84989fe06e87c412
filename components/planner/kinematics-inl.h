// Poses and motions of a skeleton's bodies. vector_code.cc includes it for each target.

namespace sinew::planner::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, kMaxLanes>;
constexpr Floats kF;
constexpr hn::RebindToSigned<Floats> kI;
constexpr size_t kLanes = hn::MaxLanes(kF);
using V = hn::Vec<Floats>;
using M = hn::Mask<Floats>;

enum class Mode { kProbe, kSweep, kPush };

struct V3 {
  V x, y, z;
};

HWY_INLINE V all(float value) { return hn::Set(kF, value); }
HWY_INLINE V3 all(Vec3 v) { return {all(v.x), all(v.y), all(v.z)}; }
HWY_INLINE V load(const Lanes& from) { return hn::Load(kF, from.at); }
HWY_INLINE V3 load(const Lanes3& from) { return {load(from.x), load(from.y), load(from.z)}; }
HWY_INLINE void store(V v, Lanes& to) { hn::Store(v, kF, to.at); }
HWY_INLINE void store(const V3& v, Lanes3& to) {
  store(v.x, to.x);
  store(v.y, to.y);
  store(v.z, to.z);
}
HWY_INLINE uint32_t bits_of(M mask) {
  uint64_t bits = 0;
  hn::StoreMaskBits(kF, mask, reinterpret_cast<uint8_t*>(&bits));
  return bits;
}

HWY_INLINE V3 plus(const V3& a, const V3& b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
HWY_INLINE V3 minus(const V3& a, const V3& b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
HWY_INLINE V3 times(V s, const V3& v) { return {s * v.x, s * v.y, s * v.z}; }
// s * v + sum
HWY_INLINE V3 add_times(V s, const V3& v, const V3& sum) {
  return {hn::MulAdd(s, v.x, sum.x), hn::MulAdd(s, v.y, sum.y), hn::MulAdd(s, v.z, sum.z)};
}
HWY_INLINE V inner(const V3& a, const V3& b) {
  return hn::MulAdd(a.x, b.x, hn::MulAdd(a.y, b.y, a.z * b.z));
}
// a x b + sum
HWY_INLINE V3 add_cross(const V3& a, const V3& b, const V3& sum) {
  return {hn::MulAdd(a.y, b.z, hn::NegMulAdd(a.z, b.y, sum.x)),
          hn::MulAdd(a.z, b.x, hn::NegMulAdd(a.x, b.z, sum.y)),
          hn::MulAdd(a.x, b.y, hn::NegMulAdd(a.y, b.x, sum.z))};
}

HWY_INLINE V3 rotated(const BodyLanes& body, Vec3 v) {
  return add_times(all(v.x), load(body.x),
                   add_times(all(v.y), load(body.y), times(all(v.z), load(body.z))));
}
HWY_INLINE V3 placed(const BodyLanes& body, Vec3 p) {
  const V3 up = add_times(all(p.z), load(body.z), load(body.origin));
  return add_times(all(p.x), load(body.x), add_times(all(p.y), load(body.y), up));
}
HWY_INLINE V3 rotated(const Transform& t, const V3& v) {
  return add_times(v.x, all(t.x), add_times(v.y, all(t.y), times(v.z, all(t.z))));
}
HWY_INLINE V3 placed(const Transform& t, const V3& p) {
  return add_times(p.x, all(t.x),
                   add_times(p.y, all(t.y), add_times(p.z, all(t.z), all(t.origin))));
}

// A ball's centre, and for a sweep its motion.
struct Spot {
  V3 at;
  V3 motion;
};

template <Mode kMode>
HWY_INLINE Spot spot_of(const BodyLanes& body, const Ball& ball) {
  const V3 at = placed(body, ball.centre);
  if (kMode != Mode::kSweep) return {at, at};
  return {at, add_cross(load(body.turn), at, load(body.shift))};
}

// Both at once, to 2e-7: Taylor's series within a quarter turn of a multiple of pi.
HWY_INLINE void sine_and_cosine(V angle, V& sine, V& cosine) {
  constexpr float kPiHigh = 3.140625F;
  constexpr float kPiLow = std::numbers::pi - 3.140625;
  const auto halves = hn::NearestInt(angle * all(std::numbers::inv_pi_v<float>));
  const V count = hn::ConvertTo(kF, halves);
  const V r = hn::NegMulAdd(count, all(kPiLow), hn::NegMulAdd(count, all(kPiHigh), angle));
  const V r2 = r * r;
  const V r4 = r2 * r2;
  const auto terms = [&](float a, float b) HWY_ATTR { return hn::MulAdd(r2, all(b), all(a)); };
  const V s = hn::MulAdd(
      r4, hn::MulAdd(r4, terms(1.F / 362880, -1.F / 39916800), terms(1.F / 120, -1.F / 5040)),
      terms(1, -1.F / 6));
  const V tail = hn::MulAdd(r4, all(1.F / 479001600), terms(1.F / 40320, -1.F / 3628800));
  const V c = hn::MulAdd(r4, hn::MulAdd(r4, tail, terms(1.F / 24, -1.F / 720)), terms(1, -0.5F));
  const V sign = hn::BitCast(kF, hn::ShiftLeft<31>(halves));
  sine = hn::Xor(s * r, sign);
  cosine = hn::Xor(c, sign);
}

template <Mode kMode>
HWY_INLINE void follow_curve(Stage& stage, V t, V half) {
  for (size_t j = 0; j < stage.curve.size(); ++j) {
    const Cubic& c = stage.curve[j];
    const V second = hn::MulAdd(t, all(c[3]), all(c[2]));
    const V first = hn::MulAdd(t, second, all(c[1]));
    if (kMode == Mode::kSweep) {
      store(half * hn::MulAdd(t, hn::MulAdd(t, all(c[3]), second), first), stage.steps[j]);
    }
    store(hn::MulAdd(t, first, all(c[0])), stage.positions[j]);
  }
}

template <Mode kMode>
HWY_INLINE void place_bodies(Stage& stage, const Agenda& agenda) {
  const Body* bodies = stage.skeleton->bodies.data();
  const Ball* balls = stage.skeleton->balls.data();
  const Drive* drives = stage.drives.data();
  const Lanes* positions = stage.positions.data();
  const Lanes* steps = stage.steps.data();
  BodyLanes* lanes = stage.bodies.data();
  for (const uint32_t index : agenda.placed) {
    const Body& body = bodies[index];
    const Drive drive = drives[index];
    const BodyLanes& parent = lanes[body.parent];
    BodyLanes& own = lanes[index];
    const V value = hn::MulAdd(load(positions[drive.joint]), all(drive.scale), all(drive.zero));
    const V3 z = rotated(parent, body.mount.z);
    V3 origin = placed(parent, body.mount.origin);
    V3 x = rotated(parent, body.mount.x);
    V3 y = rotated(parent, body.mount.y);
    if (body.slides) {
      origin = add_times(value, z, origin);
    } else {
      V sine, cosine;
      sine_and_cosine(value, sine, cosine);
      const V3 turned = add_times(cosine, x, times(sine, y));
      y = add_times(cosine, y, times(hn::Neg(sine), x));
      x = turned;
    }
    store(x, own.x);
    store(y, own.y);
    store(z, own.z);
    store(origin, own.origin);
    if (kMode == Mode::kSweep) {
      const V3 step = times(load(steps[drive.joint]) * all(drive.scale), z);
      const V3 turn = load(parent.turn);
      const V3 shift = load(parent.shift);
      store(body.slides ? turn : plus(turn, step), own.turn);
      store(body.slides ? plus(shift, step) : add_cross(origin, step, shift), own.shift);
    }
    if (kMode == Mode::kPush) own.force = own.torque = {};
    if (body.root == Body::kBare) continue;
    const Spot root = spot_of<kMode>(own, balls[body.root]);
    store(root.at, own.root);
    if (kMode == Mode::kSweep) store(root.motion, own.motion);
  }
}

// From the forces on the bodies to those on the planned joints.
void gather_forces(Stage& stage, const Agenda& agenda) {
  for (Lanes& step : stage.steps) step = {};
  for (size_t i = agenda.placed.size(); i-- > 0;) {
    const uint32_t index = agenda.placed[i];
    const Body& body = stage.skeleton->bodies[index];
    const BodyLanes& own = stage.bodies[index];
    BodyLanes& parent = stage.bodies[body.parent];
    const V3 force = load(own.force);
    const V3 torque = load(own.torque);
    const V along =
        inner(load(own.z), body.slides ? force : add_cross(force, load(own.origin), torque));
    Lanes& step = stage.steps[stage.drives[index].joint];
    store(hn::MulAdd(along, all(stage.drives[index].scale), load(step)), step);
    store(plus(load(parent.force), force), parent.force);
    store(plus(load(parent.torque), torque), parent.torque);
  }
}

}  // namespace
}  // namespace sinew::planner::HWY_NAMESPACE
