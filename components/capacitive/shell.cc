#include "components/capacitive/shell.h"

#include <algorithm>
#include <functional>

namespace sinew::capacitive {

Shells::Shells(const Field& field, float spacing, float farthest)
    : spacing_(spacing), half_(1.25F * farthest / spacing) {
  constexpr float kStep = 0.001F;
  std::vector<double> on_axis{kElectrodeVolts};
  while (kStep * on_axis.size() < farthest) {
    on_axis.push_back(std::min(on_axis.back(), field.volts({0, 0, kStep * on_axis.size()})));
  }
  for (int k = -half_; k <= half_; ++k) {
    for (int j = -half_; j <= half_; ++j) {
      for (int i = -half_; i <= half_; ++i) {
        const Vec3 point{spacing * i, spacing * j, spacing * k};
        const double volts = norm(point) > spacing * half_ ? 0 : field.volts(point);
        const auto level = std::ranges::lower_bound(on_axis, volts, std::greater{});
        grid_.push_back(level == on_axis.end() ? INFINITY : kStep * (level - on_axis.begin()));
        if (level != on_axis.end()) places_.push_back({point, grid_.back()});
      }
    }
  }
  std::ranges::stable_sort(places_, {}, &Place::distance);
}

std::span<const Shells::Place> Shells::between(double nearest, double farthest) const {
  return {std::ranges::lower_bound(places_, nearest, {}, &Place::distance),
          std::ranges::upper_bound(places_, farthest, {}, &Place::distance)};
}

float Shells::distance_of(Vec3 point) const {
  if (!(norm(point) < spacing_ * half_)) return INFINITY;
  const auto index = [&](float along) { return std::lround(along / spacing_) + half_; };
  const int side = 2 * half_ + 1;
  return grid_[(index(point.z) * side + index(point.y)) * side + index(point.x)];
}

}  // namespace sinew::capacitive
