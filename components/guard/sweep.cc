#include "components/guard/sweep.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "components/guard/sweep.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sinew::guard::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<float, Batch::kSize>;
using Lanes = hn::Vec<Tag>;

HWY_INLINE Lanes all(float value) { return hn::Set(Tag(), value); }

HWY_INLINE Lanes dot(Lanes ax, Lanes ay, Lanes az, Lanes bx, Lanes by, Lanes bz) {
  return hn::MulAdd(ax, bx, hn::MulAdd(ay, by, hn::Mul(az, bz)));
}

HWY_INLINE Lanes coordinate(const Transform& pose, float Vec3::* axis,
                            const std::array<Batch::Numbers, 3>& centres, size_t lane) {
  return hn::Add(dot(all(pose.x.*axis), all(pose.y.*axis), all(pose.z.*axis),
                     hn::Load(Tag(), &centres[0][lane]), hn::Load(Tag(), &centres[1][lane]),
                     hn::Load(Tag(), &centres[2][lane])),
                 all(pose.origin.*axis));
}

// One step of the induction in docs/guard.md. The joints so far move the point p by at most
// `travel`, and by at most `advance` along the unit vector n. Afterwards that holds with this
// joint.
HWY_INLINE void add_joint(const Axis& axis, Lanes px, Lanes py, Lanes pz, Lanes nx, Lanes ny,
                          Lanes nz, Lanes& travel, Lanes& advance, Lanes& linear) {
  const Lanes wx = all(axis.direction.x);
  const Lanes wy = all(axis.direction.y);
  const Lanes wz = all(axis.direction.z);
  const Lanes half = all(axis.half);
  const Lanes along = dot(nx, ny, nz, wx, wy, wz);
  if (axis.slides) {
    travel = hn::Add(travel, half);
    advance = hn::MulAdd(half, hn::Abs(along), advance);
    linear = hn::MulAdd(half, hn::Abs(along), linear);
    return;
  }
  const Lanes rx = hn::Sub(px, all(axis.point.x));
  const Lanes ry = hn::Sub(py, all(axis.point.y));
  const Lanes rz = hn::Sub(pz, all(axis.point.z));
  const Lanes tx = hn::NegMulAdd(wz, ry, hn::Mul(wy, rz));
  const Lanes ty = hn::NegMulAdd(wx, rz, hn::Mul(wz, rx));
  const Lanes tz = hn::NegMulAdd(wy, rx, hn::Mul(wx, ry));
  const Lanes inward =
      hn::Sub(hn::Mul(along, dot(wx, wy, wz, rx, ry, rz)), dot(nx, ny, nz, rx, ry, rz));

  // Each is at least the greatest value of its namesake over the angles of the interval.
  const Lanes sine = hn::Min(half, all(1));
  const Lanes chord = hn::Min(half, all(2));
  const Lanes versine = hn::Mul(hn::Mul(chord, chord), all(0.5F));

  const Lanes step = hn::Mul(chord, hn::Sqrt(dot(tx, ty, tz, tx, ty, tz)));
  const Lanes tangent = hn::Mul(sine, hn::Abs(dot(nx, ny, nz, tx, ty, tz)));
  const Lanes own = hn::Min(hn::MulAdd(versine, hn::Max(inward, all(0)), tangent), step);
  // A little above 1, since rounding must not make the root too small where n is near the axis.
  const Lanes tilt = hn::Mul(chord, hn::Sqrt(hn::NegMulAdd(along, along, all(1.00001F))));
  advance = hn::Add(own, hn::Min(hn::MulAdd(tilt, travel, advance), travel));
  travel = hn::Add(travel, step);
  linear = hn::Add(linear, tangent);
}

void bound_batch(const Sweep& sweep, Batch& batch) {
  const Tag d;
  for (size_t lane = 0; lane < Batch::kSize; lane += hn::Lanes(d)) {
    const Lanes ax = coordinate(sweep.first, &Vec3::x, batch.first, lane);
    const Lanes ay = coordinate(sweep.first, &Vec3::y, batch.first, lane);
    const Lanes az = coordinate(sweep.first, &Vec3::z, batch.first, lane);
    const Lanes bx = coordinate(sweep.second, &Vec3::x, batch.second, lane);
    const Lanes by = coordinate(sweep.second, &Vec3::y, batch.second, lane);
    const Lanes bz = coordinate(sweep.second, &Vec3::z, batch.second, lane);
    Lanes nx = hn::Sub(bx, ax);
    Lanes ny = hn::Sub(by, ay);
    Lanes nz = hn::Sub(bz, az);
    const Lanes distance = hn::Sqrt(dot(nx, ny, nz, nx, ny, nz));
    const Lanes scale = hn::Div(all(1), hn::Max(distance, all(1e-9F)));
    nx = hn::Mul(nx, scale);
    ny = hn::Mul(ny, scale);
    nz = hn::Mul(nz, scale);

    Lanes linear = hn::Zero(d);
    Lanes first_travel = hn::Zero(d);
    Lanes first_advance = hn::Zero(d);
    for (size_t i = 0; i < sweep.pivot; ++i) {
      add_joint(sweep.axes[i], ax, ay, az, nx, ny, nz, first_travel, first_advance, linear);
    }
    Lanes second_travel = hn::Zero(d);
    Lanes second_advance = hn::Zero(d);
    for (size_t i = sweep.axes.size(); i-- > sweep.pivot;) {
      add_joint(sweep.axes[i], bx, by, bz, hn::Neg(nx), hn::Neg(ny), hn::Neg(nz), second_travel,
                second_advance, linear);
    }
    hn::Store(hn::Sub(distance, hn::Load(d, &batch.needed[lane])), d, &batch.gap[lane]);
    hn::Store(hn::Add(first_advance, second_advance), d, &batch.loss[lane]);
    hn::Store(linear, d, &batch.linear[lane]);
  }
}

}  // namespace sinew::guard::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sinew::guard {

HWY_EXPORT(bound_batch);

void bound_losses(const Sweep& sweep, Batch& batch) {
  HWY_DYNAMIC_DISPATCH(bound_batch)(sweep, batch);
}

}  // namespace sinew::guard
#endif
