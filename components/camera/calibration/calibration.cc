#include "components/camera/calibration/calibration.h"

#include <fmt/core.h>

#include <numbers>
#include <tuple>

namespace sinew::camera {

std::string to_text(const Intrinsics& k) {
  return fmt::format("fx {}, fy {}, cx {}, cy {}", k.fx, k.fy, k.cx, k.cy);
}

std::array<double, 2> Lens::distort(double x, double y) const {
  const double r2 = x * x + y * y;
  if (model == Model::kEquidistant) {
    const auto& k = coefficients;
    const double radius = std::sqrt(r2);
    const double angle = std::atan(radius);
    const double a2 = angle * angle;
    const double bent = angle * (1 + a2 * (k[0] + a2 * (k[1] + a2 * (k[2] + a2 * k[3]))));
    const double scale = radius > 0 ? bent / radius : 1;
    return {x * scale, y * scale};
  }
  const auto [k1, k2, p1, p2, k3, k4, k5, k6] = coefficients;
  const double scale =
      (1 + r2 * (k1 + r2 * (k2 + r2 * k3))) / (1 + r2 * (k4 + r2 * (k5 + r2 * k6)));
  return {x * scale + 2 * p1 * x * y + p2 * (r2 + 2 * x * x),
          y * scale + 2 * p2 * x * y + p1 * (r2 + 2 * y * y)};
}

double Lens::valid_radius() const {
  constexpr int kSteps = 2000;
  // A fit of the rational model often has a pole and a zero side by side, well inside the image.
  // That blip is no end, so a turn counts only once it has lasted for a degree.
  constexpr int kLasting = kSteps / 90;
  const auto radius_at = [](int step) { return std::tan(step * (std::numbers::pi / 2 / kSteps)); };
  double before = 0;
  int last_rise = 0;
  for (int step = 1; step < kSteps && step - last_rise <= kLasting; ++step) {
    const double radius = radius_at(step);
    // The tangential terms cancel in this difference.
    const double seen = distort(radius, 0)[0] - distort(-radius, 0)[0];
    if (seen > before) last_rise = step;
    before = seen;
  }
  return radius_at(last_rise);
}

bool Calibration::ideal() const {
  const auto values = [](const Intrinsics& k) { return std::tie(k.fx, k.fy, k.cx, k.cy); };
  return lens.model == Lens::Model::kRadialTangential && lens.coefficients == Lens{}.coefficients &&
         skew == 0 && rectified_in_raw.orientation == Pose{}.orientation &&
         values(raw) == values(rectified.intrinsics);
}

Pose Calibration::rectify(const Pose& raw_pose) const {
  if (rectified_in_raw.orientation == Pose{}.orientation) return raw_pose;
  const auto axis = [&](const Vector& unit) {
    return raw_pose.rotate(rectified_in_raw.rotate(unit));
  };
  return pose_from_axes({axis({1, 0, 0}), axis({0, 1, 0}), axis({0, 0, 1})}, raw_pose.position)
      .value();
}

}  // namespace sinew::camera
