#include "components/camera/render/scene.h"

#include <algorithm>
#include <limits>
#include <random>
#include "components/camera/render/sphere_depth.h"

namespace sinew::camera {
namespace {

constexpr double kMiss = std::numeric_limits<double>::infinity();

// How many lengths of the ray the surface is from `eye`.
double hit(const Box& box, const Vector& eye, const Vector& inverse_ray) {
  double enter = -kMiss;
  double leave = kMiss;
  for (size_t axis = 0; axis < 3; ++axis) {
    const double low = (box.lowest[axis] - eye[axis]) * inverse_ray[axis];
    const double high = (box.highest[axis] - eye[axis]) * inverse_ray[axis];
    enter = std::max(enter, std::min(low, high));
    leave = std::min(leave, std::max(low, high));
  }
  return enter > leave || leave <= 0 ? kMiss : enter > 0 ? enter : leave;
}

// Mean 0, variance 1 and bell-shaped: the sum of four uniform numbers. Unlike the standard's
// distributions it is the same with every library.
double bell(uint64_t bits) {
  double sum = 0;
  for (int shift = 0; shift < 64; shift += 16) sum += static_cast<uint16_t>(bits >> shift);
  return (sum / UINT16_MAX - 2) * std::sqrt(3.0);
}

}  // namespace

void render(const Scene& scene, const Sensor& sensor, const Pose& pose, uint64_t seed,
            std::span<uint16_t> depth) {
  const Intrinsics& k = sensor.intrinsics;
  const Vector right = pose.rotate({1 / k.fx, 0, 0});
  std::vector<float> exact(sensor.size.pixels());
  for (size_t v = 0; v < sensor.size.height; ++v) {
    // Each ray has z = 1 in the camera's frame, so lengths along it are depths.
    const Vector first = pose.rotate({-k.cx / k.fx, (v - k.cy) / k.fy, 1});
    for (uint32_t u = 0; u < sensor.size.width; ++u) {
      const Vector inverse{1 / (first[0] + u * right[0]), 1 / (first[1] + u * right[1]),
                           1 / (first[2] + u * right[2])};
      double z = kMiss;
      for (const Box& box : scene.boxes) z = std::min(z, hit(box, pose.position, inverse));
      exact[v * sensor.size.width + u] = static_cast<float>(z);
    }
  }
  const Transform to_camera = pose.transform().inverse();
  for (const auto& [centre, radius] : scene.spheres) {
    draw_sphere(to_camera(Vec3d{centre[0], centre[1], centre[2]}.as<float>()), radius,
                {sensor.size, k}, exact.data());
  }
  std::mt19937_64 random(seed);
  for (size_t i = 0; i < exact.size(); ++i) {
    double z = exact[i];
    if (sensor.noise > 0) z += sensor.noise * z * z * bell(random());
    const double counts = z * sensor.counts_per_metre + 0.5;
    depth[i] = counts >= 1 && counts < UINT16_MAX + 1 ? static_cast<uint16_t>(counts) : 0;
  }
}

}  // namespace sinew::camera
