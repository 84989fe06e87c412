#include "components/tracker/scan.h"

namespace sinew::tracker {
namespace {

// A large circle is a near and fast ball, which is blurred, and is an ellipse away from the axis.
constexpr double kCentreNoiseByRadius = 0.015;
constexpr double kRadiusNoiseByRadius = 0.04;

// What motion capture sees of a ball wanders with the cameras that see it.
constexpr double kPointMemory = 0.1;

}  // namespace

Optics::Optics(const Camera& camera)
    : camera_(camera),
      lens_{camera.equidistant ? camera::Lens::Model::kEquidistant
                               : camera::Lens::Model::kRadialTangential,
            camera.distortion},
      valid_radius_(lens_.valid_radius()) {}

Vec3d Optics::centre_in_pixels(double x, double y) const {
  const auto [u, v] = lens_.distort(x, y);
  const Intrinsics& k = camera_.intrinsics;
  return {k.fx * u + k.cx, k.fy * v + k.cy, 0};
}

Matrix3 Optics::ideal_by_pixels(Vec3d ideal) const {
  constexpr double kStep = 1e-6;
  const Vec3d here = centre_in_pixels(ideal.x, ideal.y);
  const Vec3d by_x = 1 / kStep * (centre_in_pixels(ideal.x + kStep, ideal.y) - here);
  const Vec3d by_y = 1 / kStep * (centre_in_pixels(ideal.x, ideal.y + kStep) - here);
  const double area = cross(by_x, by_y).z;
  return {{{by_y.y / area, -by_y.x / area, 0},
           {-by_x.y / area, by_x.x / area, 0},
           {0, 0, 1 / std::sqrt(area)}}};
}

std::optional<Vec3d> Optics::to_pixels(Vec3d ideal) const {
  if (!(square(ideal.x) + square(ideal.y) < square(valid_radius_))) return {};
  Vec3d pixels = centre_in_pixels(ideal.x, ideal.y);
  pixels.z = ideal.z / ideal_by_pixels(ideal).at[2][2];
  if (!finite(pixels)) return {};
  return pixels;
}

std::optional<Vec3d> Optics::to_ideal(Vec3d pixels) const {
  Vec3d ideal{};
  for (int step = 0; step < 30; ++step) {
    const Matrix3 slope = ideal_by_pixels(ideal);
    const Vec3d off = Vec3d{pixels.x, pixels.y, 0} - centre_in_pixels(ideal.x, ideal.y);
    if (norm(off) < 1e-4) return Vec3d{ideal.x, ideal.y, pixels.z * slope.at[2][2]};
    // Newton's step, kept to where the model holds.
    Vec3d next = ideal + slope * off;
    for (int halved = 0; halved < 8 && norm(next) > valid_radius_; ++halved) {
      next = 0.5 * (next + ideal);
    }
    if (!(norm(next) <= valid_radius_)) break;
    ideal = next;
  }
  return {};
}

bool Optics::shows(Vec3d ideal) const {
  const std::optional<Vec3d> c = to_pixels(ideal);
  return c && c->x >= c->z && c->y >= c->z && c->x + c->z < camera_.size.width &&
         c->y + c->z < camera_.size.height;
}

void Scan::take_circles(std::span<const circles::Circle> circles, double pixel_noise) {
  detections.clear();
  for (const circles::Circle& circle : circles.first(std::min(circles.size(), kMaxDetections))) {
    const Vec3d pixels{circle.x, circle.y, circle.radius};
    if (!finite(pixels) || pixels.z < 0.5) continue;
    const std::optional<Vec3d> ideal = optics->to_ideal(pixels);
    if (!ideal || !finite(*ideal)) continue;
    Matrix3 noise;
    noise.add_diagonal(0, 3, square(pixel_noise));
    noise.add_diagonal(0, 2, square(kCentreNoiseByRadius * pixels.z));
    noise.add_diagonal(2, 1, square(kRadiusNoiseByRadius * pixels.z));
    const Matrix3 slope = optics->ideal_by_pixels(*ideal);
    // Clutter lies anywhere in the image, with a radius whose logarithm has a range of 3.
    const double room = optics->camera().size.pixels() * 3 * pixels.z * determinant(slope);
    const double count = std::clamp<size_t>(circles.size(), 5, kMaxDetections);
    detections.push_back({*ideal, slope * noise * slope.transposed(), std::log(count / room)});
  }
}

void Scan::take_points(std::span<const Vec3d> points, double point_noise) {
  pose = {.doubt = {.shift = point_noise, .memory = kPointMemory}};
  Matrix3 noise;
  noise.add_diagonal(0, 3, square(point_noise / 2));
  // Clutter lies anywhere in a room of 10 m³.
  const double log_clutter = std::log(std::clamp<size_t>(points.size(), 2, kMaxDetections) / 10.0);
  detections.clear();
  for (const Vec3d point : points) {
    if (detections.size() == kMaxDetections) break;
    if (finite(point)) detections.push_back({point, noise, log_clutter});
  }
}

Vec3d Scan::ray(Vec3d ideal) const {
  const Vec3d along{ideal.x, ideal.y, 1};
  return 1 / norm(along) * pose.world_from_camera.rotate(along);
}

}  // namespace sinew::tracker
