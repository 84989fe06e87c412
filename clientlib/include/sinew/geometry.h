// Points and rigid motions: in single precision for code that runs for each point or voxel, and in
// double precision for robots.
#pragma once

#include <cmath>

// Marks a function that a GPU may run too.
#ifdef __CUDACC__
#define SINEW_PORTABLE __host__ __device__
#else
#define SINEW_PORTABLE
#endif

namespace sinew {

// Metres, where it is a place.
template <class T>
struct BasicVec3 {
  T x;
  T y;
  T z;

  bool operator==(const BasicVec3&) const = default;

  template <class U>
  SINEW_PORTABLE constexpr BasicVec3<U> as() const {
    return {static_cast<U>(x), static_cast<U>(y), static_cast<U>(z)};
  }

  friend SINEW_PORTABLE constexpr BasicVec3 operator+(BasicVec3 a, BasicVec3 b) {
    return {a.x + b.x, a.y + b.y, a.z + b.z};
  }
  friend SINEW_PORTABLE constexpr BasicVec3 operator-(BasicVec3 a, BasicVec3 b) {
    return {a.x - b.x, a.y - b.y, a.z - b.z};
  }
  friend SINEW_PORTABLE constexpr BasicVec3 operator*(T s, BasicVec3 v) {
    return {s * v.x, s * v.y, s * v.z};
  }
  friend SINEW_PORTABLE constexpr T dot(BasicVec3 a, BasicVec3 b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
  }
  friend SINEW_PORTABLE constexpr BasicVec3 cross(BasicVec3 a, BasicVec3 b) {
    return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
  }
  friend SINEW_PORTABLE T norm(BasicVec3 v) { return std::sqrt(dot(v, v)); }
};

// Takes one frame's points to another's: the first frame's axes and origin, seen from the second.
template <class T>
struct BasicTransform {
  using Vector = BasicVec3<T>;

  Vector x{1, 0, 0};
  Vector y{0, 1, 0};
  Vector z{0, 0, 1};
  Vector origin{};

  SINEW_PORTABLE constexpr Vector rotate(Vector v) const { return v.x * x + v.y * y + v.z * z; }
  SINEW_PORTABLE constexpr Vector operator()(Vector point) const { return rotate(point) + origin; }
  SINEW_PORTABLE constexpr BasicTransform inverse() const {
    return {{x.x, y.x, z.x},
            {x.y, y.y, z.y},
            {x.z, y.z, z.z},
            {-dot(x, origin), -dot(y, origin), -dot(z, origin)}};
  }
  // a_from_b * b_from_c is a_from_c.
  SINEW_PORTABLE constexpr BasicTransform operator*(const BasicTransform& inner) const {
    return {rotate(inner.x), rotate(inner.y), rotate(inner.z), (*this)(inner.origin)};
  }

  template <class U>
  SINEW_PORTABLE constexpr BasicTransform<U> as() const {
    return {x.template as<U>(), y.template as<U>(), z.template as<U>(), origin.template as<U>()};
  }

  // Whether it is a rotation and a finite shift, to a thousandth.
  constexpr bool rigid() const {
    const auto small = [](T error) { return error > -1e-3F && error < 1e-3F; };
    const Vector off = cross(x, y) - z;
    return small(dot(x, x) - 1) && small(dot(y, y) - 1) && small(dot(x, y)) && small(off.x) &&
           small(off.y) && small(off.z) && dot(origin, origin) < 1e30F;
  }
};

using Vec3 = BasicVec3<float>;
using Vec3d = BasicVec3<double>;
using Transform = BasicTransform<float>;
using Transformd = BasicTransform<double>;

}  // namespace sinew
