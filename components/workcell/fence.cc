#include "components/workcell/fence.h"

namespace sinew::workcell {
namespace {

double wedge(Vec3d a, Vec3d b) { return cross(a, b).z; }
double length(Vec3d a) { return std::hypot(a.x, a.y); }

// It visits each pixel that the line crosses, so that it cannot slip through a diagonal.
Pixel first_object(const Mask& objects, Pixel at, Pixel end) {
  const int wide = std::abs(end.u - at.u);
  const int high = std::abs(end.v - at.v);
  for (int across = 0, down = 0; at != end && !(objects.holds(at) && objects[at] != 0);) {
    if (down == high || (across < wide && (2 * across + 1) * high < (2 * down + 1) * wide)) {
      at.u += end.u > at.u ? 1 : -1;
      ++across;
    } else {
      at.v += end.v > at.v ? 1 : -1;
      ++down;
    }
  }
  return at;
}

}  // namespace

std::vector<Pixel> find_fence(const Mask& objects, Pixel base) {
  std::vector<Pixel> fence;
  Pixel border;
  for (const Pixel step : {Pixel{1, 0}, {0, 1}, {-1, 0}, {0, -1}}) {
    for (int left = (step.u != 0 ? objects.width : objects.height) - 1; left > 0; --left) {
      fence.push_back(first_object(objects, base, border));
      border = {border.u + step.u, border.v + step.v};
    }
  }
  return fence;
}

double chord_ratio(Vec3d point, Vec3d from, Vec3d to) {
  return wedge(from, to - from) / wedge(point, to - from);
}

std::vector<Vec3d> find_detour(std::span<const Vec3d> fence, double margin, Vec3d from, Vec3d to) {
  constexpr double kSameAngle = 0.02;
  const double way = wedge(from, to) < 0 ? -1 : 1;
  const auto angle = [&](Vec3d p) {
    return way * std::atan2(wedge(from, p), from.x * p.x + from.y * p.y);
  };
  const double sweep = angle(to);
  std::vector<Vec3d> points;
  for (const Vec3d point : fence) {
    const double left = std::max(length(point) - margin, 1e-6);
    if (std::abs(angle(point) - sweep) < kSameAngle && left < length(to))
      to = left / length(to) * to;
    if (angle(point) > 0 && angle(point) < sweep && length(point) > 0)
      points.push_back(left / length(point) * point);
  }
  std::erase_if(points, [&](Vec3d p) { return !(chord_ratio(p, from, to) > 1); });
  std::ranges::sort(points, {}, angle);
  points.push_back(to);
  std::vector<Vec3d> chain{from};
  for (const Vec3d point : points) {
    while (chain.size() > 1 &&
           way * wedge(chain.back() - chain.end()[-2], point - chain.back()) >= 0)
      chain.pop_back();
    chain.push_back(point);
  }
  return chain;
}

}  // namespace sinew::workcell
