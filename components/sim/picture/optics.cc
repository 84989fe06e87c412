#include "components/sim/picture/optics.h"

#include <stdexcept>

namespace sinew::picture {
namespace {

// Newton's method. Gives false if it does not settle.
bool find_ray(const camera::Calibration& camera, double u, double v, Vec3d& ray) {
  constexpr double kStep = 1e-6;
  const Intrinsics& k = camera.raw;
  ray = {(u - k.cx) / k.fx, (v - k.cy) / k.fy, 1};
  for (int round = 0; round < 30; ++round) {
    const auto at = pixel_of(camera, ray);
    const double du = u - at[0];
    const double dv = v - at[1];
    if (du * du + dv * dv < 1e-8) return true;
    const auto right = pixel_of(camera, ray + Vec3d{kStep, 0, 0});
    const auto down = pixel_of(camera, ray + Vec3d{0, kStep, 0});
    const double ux = right[0] - at[0];
    const double vx = right[1] - at[1];
    const double uy = down[0] - at[0];
    const double vy = down[1] - at[1];
    ray = ray + kStep / (ux * vy - uy * vx) * Vec3d{vy * du - uy * dv, ux * dv - vx * du, 0};
  }
  return false;
}

}  // namespace

std::array<double, 2> pixel_of(const camera::Calibration& camera, Vec3d point) {
  const auto [x, y] = camera.lens.distort(point.x / point.z, point.y / point.z);
  return {camera.raw.fx * x + camera.skew * y + camera.raw.cx, camera.raw.fy * y + camera.raw.cy};
}

RayGrid trace_rays(const camera::Calibration& camera) {
  const auto cells = [](uint32_t pixels) -> int { return (pixels + kCell - 1) / kCell + 2; };
  RayGrid grid{cells(camera.rectified.size.width), cells(camera.rectified.size.height)};
  grid.stride = (grid.columns / kCell + 1) * kCell;
  grid.x.resize(grid.stride * (grid.rows + 1));
  grid.y.resize(grid.x.size());
  const double widest = camera.lens.valid_radius();
  for (int row = 0; row <= grid.rows; ++row) {
    for (int column = 0; column <= grid.columns; ++column) {
      Vec3d ray;
      if (!find_ray(camera, (column - 1) * kCell, (row - 1) * kCell, ray) ||
          std::hypot(ray.x, ray.y) > widest) {
        throw std::invalid_argument("the lens model does not reach the image's corners");
      }
      grid.x[row * grid.stride + column] = ray.x;
      grid.y[row * grid.stride + column] = ray.y;
    }
  }
  return grid;
}

}  // namespace sinew::picture
