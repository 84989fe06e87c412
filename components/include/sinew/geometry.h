// Points and rigid motions in single precision, for code that runs for each point or voxel.
#pragma once

// Marks a function that a GPU may run too.
#ifdef __CUDACC__
#define SINEW_PORTABLE __host__ __device__
#else
#define SINEW_PORTABLE
#endif

namespace sinew {

// Metres, where it is a place.
struct Vec3 {
  float x;
  float y;
  float z;

  bool operator==(const Vec3&) const = default;
};

SINEW_PORTABLE constexpr Vec3 operator+(Vec3 a, Vec3 b) {
  return {a.x + b.x, a.y + b.y, a.z + b.z};
}
SINEW_PORTABLE constexpr Vec3 operator-(Vec3 a, Vec3 b) {
  return {a.x - b.x, a.y - b.y, a.z - b.z};
}
SINEW_PORTABLE constexpr Vec3 operator*(float s, Vec3 v) { return {s * v.x, s * v.y, s * v.z}; }
SINEW_PORTABLE constexpr float dot(Vec3 a, Vec3 b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
SINEW_PORTABLE constexpr Vec3 cross(Vec3 a, Vec3 b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

// Takes one frame's points to another's: the first frame's axes and origin, seen from the second.
struct Transform {
  Vec3 x{1, 0, 0};
  Vec3 y{0, 1, 0};
  Vec3 z{0, 0, 1};
  Vec3 origin{};

  SINEW_PORTABLE constexpr Vec3 rotate(Vec3 v) const { return v.x * x + v.y * y + v.z * z; }
  SINEW_PORTABLE constexpr Vec3 operator()(Vec3 point) const { return rotate(point) + origin; }
  SINEW_PORTABLE constexpr Transform inverse() const {
    return {{x.x, y.x, z.x},
            {x.y, y.y, z.y},
            {x.z, y.z, z.z},
            {-dot(x, origin), -dot(y, origin), -dot(z, origin)}};
  }

  // Whether it is a rotation and a finite shift, to a thousandth.
  constexpr bool rigid() const {
    const auto small = [](float error) { return error > -1e-3F && error < 1e-3F; };
    const Vec3 off = cross(x, y) - z;
    return small(dot(x, x) - 1) && small(dot(y, y) - 1) && small(dot(x, y)) && small(off.x) &&
           small(off.y) && small(off.z) && dot(origin, origin) < 1e30F;
  }
};

}  // namespace sinew
