#include "components/tracker/pose_history.h"

#include <algorithm>
#include <ranges>

namespace sinew::tracker {
namespace {

constexpr double kLongestGap = 0.06;
constexpr double kLongestOverhang = 0.012;

}  // namespace

Transformd rotation_by(Vec3d turn) {
  const double angle = norm(turn);
  if (angle == 0) return {};
  const Vec3d axis = 1 / angle * turn;
  const double sine = std::sin(angle);
  const double cosine = std::cos(angle);
  const auto turned = [&](Vec3d v) {
    return cosine * v + sine * cross(axis, v) + (1 - cosine) * dot(axis, v) * axis;
  };
  return {turned({1, 0, 0}), turned({0, 1, 0}), turned({0, 0, 1})};
}

Vec3d turn_of(const Transformd& r) {
  const Vec3d by_sine = 0.5 * Vec3d{r.y.z - r.z.y, r.z.x - r.x.z, r.x.y - r.y.x};
  const double sine = norm(by_sine);
  if (sine == 0) return {};
  return std::atan2(sine, (r.x.x + r.y.y + r.z.z - 1) / 2) / sine * by_sine;
}

std::optional<PoseHistory::Sample> PoseHistory::at(double time) const {
  if (samples_.size() < 2 || !(time >= samples_[0].time) || time > newest() + kLongestOverhang) {
    return {};
  }
  const auto inner = std::views::iota(size_t{1}, samples_.size() - 1);
  const size_t later =
      *std::ranges::partition_point(inner, [&](size_t i) { return samples_[i].time < time; });
  const Sample& a = samples_[later - 1];
  const Sample& b = samples_[later];
  if (b.time - a.time > kLongestGap) return {};
  // Two samples that are very close tell no speed.
  const double share = std::min((time - a.time) / (b.time - a.time), 16.0);
  Transformd pose = a.pose * rotation_by(share * turn_of(a.pose.inverse() * b.pose));
  pose.origin = a.pose.origin + share * (b.pose.origin - a.pose.origin);
  return Sample{time, pose, b.variance};
}

}  // namespace sinew::tracker
