// A sphere with its centre at depth d in a convex solid and the radius d + t stands out by t. Such
// spheres are placed greedily over samples of the region. The region is then cut into the spheres'
// power cells, and each radius is set to reach its cell's farthest corner. That last step alone
// proves that the whole region is held, whatever the samples have missed.
#include "components/robot/cover.h"

#include <algorithm>
#include <unordered_set>
#include <utility>

#include "components/robot/sampling.h"

namespace sinew::robot {
namespace {

constexpr double kAim = 0.9;  // Of the tolerance. The rest is for the gaps between samples.
constexpr int kClimbSteps = 160;
constexpr double kRoundingGuard = 1e-8;

bool holds_point(const Sphere& sphere, Vec3d point) {
  return dot(point - sphere.centre, point - sphere.centre) <= sphere.radius * sphere.radius;
}

// One for each cell of a grid: corners before edges, and those before faces and the inside.
std::vector<Vec3d> sample_region(const Polytope& region, double spacing) {
  const Vec3d middle = region.middle();
  std::vector<Vec3d> samples;
  std::unordered_set<int64_t> taken;
  const auto add = [&](Vec3d point, double size) {
    const Vec3d cell = 1 / size * (point - middle);
    const int64_t key =
        (std::llround(cell.x) * 4096 + std::llround(cell.y)) * 4096 + std::llround(cell.z);
    if (taken.insert(key).second) samples.push_back(point);
  };
  const auto along = [&](Vec3d from, Vec3d to, const auto& visit) {
    const int steps = 1 + static_cast<int>(1.5 * norm(to - from) / spacing);
    for (int i = 1; i <= steps; ++i) visit(from + static_cast<double>(i) / steps * (to - from));
  };
  const auto each_edge = [&](const auto& visit) {
    for (const Polytope::Face& face : region.faces) {
      Vec3d from = face.corners.back();
      for (const Vec3d& to : face.corners) visit(face.corners[0], std::exchange(from, to), to);
    }
  };
  const auto on_surface = [&](Vec3d point) { add(point, spacing); };
  each_edge([&](Vec3d, Vec3d, Vec3d to) { on_surface(to); });
  each_edge([&](Vec3d, Vec3d from, Vec3d to) { along(from, to, on_surface); });
  each_edge([&](Vec3d apex, Vec3d from, Vec3d to) {
    along(from, to, [&](Vec3d base) { along(apex, base, on_surface); });
  });
  taken.clear();
  for (const Vec3d& point : std::vector(samples)) {
    for (const double share : {0.0, 0.3, 0.55, 0.8})
      add(middle + share * (point - middle), 3 * spacing);
  }
  return samples;
}

// A sphere that holds `hardest`, and as many other samples as a random climb finds.
Sphere place_sphere(const Polytope& solid, Vec3d hardest, const std::vector<Vec3d>& samples,
                    double tolerance, std::mt19937_64& random) {
  Sphere best{hardest, tolerance};
  ptrdiff_t most = 0;
  const auto attempt = [&](Vec3d centre) {
    const Sphere sphere{centre, solid.depth(centre) + tolerance};
    if (sphere.radius < 0.9 * tolerance || !holds_point(sphere, hardest)) return false;
    const ptrdiff_t held =
        std::ranges::count_if(samples, [&](Vec3d point) { return holds_point(sphere, point); });
    if (held < most) return false;
    best = sphere;
    return held > std::exchange(most, held);
  };
  const Vec3d inward = solid.middle() - hardest;
  for (int i = 0; i < 16; ++i) attempt(hardest + std::pow(0.75, i) * inward);
  for (int i = 0; i < kClimbSteps; ++i) {
    const Vec3d step = best.radius * std::pow(0.5, 1 + i % 4) * random_direction(random);
    while (attempt(best.centre + step)) {
    }
  }
  return best;
}

void drop_idle_spheres(const std::vector<Vec3d>& samples, std::vector<Sphere>& spheres) {
  for (size_t i = spheres.size(); i-- > 0;) {
    const auto held_alone = [&](Vec3d point) {
      const auto holds = [&](const Sphere& sphere) { return holds_point(sphere, point); };
      return holds(spheres[i]) && std::ranges::count_if(spheres, holds) == 1;
    };
    if (std::ranges::none_of(samples, held_alone)) spheres.erase(spheres.begin() + i);
  }
}

// None if it takes more than `most`.
std::vector<Sphere> place_spheres(const Polytope& solid, const Polytope& region, double tolerance,
                                  size_t most) {
  const std::vector<Vec3d> samples = sample_region(region, tolerance / 2);
  const Vec3d middle = region.middle();
  std::mt19937_64 random(1);
  std::vector<Sphere> spheres;
  for (std::vector<Vec3d> left = samples; !left.empty();) {
    if (spheres.size() == most) return {};
    const Vec3d hardest = std::ranges::max(left, {}, [&](Vec3d p) { return norm(p - middle); });
    spheres.push_back(place_sphere(solid, hardest, left, tolerance, random));
    std::erase_if(left, [&](Vec3d point) { return holds_point(spheres.back(), point); });
  }
  drop_idle_spheres(samples, spheres);
  return spheres;
}

// The part of the region that this sphere holds better than any other does.
Polytope power_cell(Polytope region, const std::vector<Sphere>& spheres, size_t index) {
  const Sphere& own = spheres[index];
  for (const Sphere& other : spheres) {
    const double apart = norm(other.centre - own.centre);
    if (apart == 0) continue;
    const Vec3d normal = 1 / apart * (other.centre - own.centre);
    const double ahead =
        (apart * apart + own.radius * own.radius - other.radius * other.radius) / (2 * apart);
    region.cut({normal, dot(normal, own.centre) + ahead});
  }
  return region;
}

}  // namespace

std::vector<Piece> cover(const Polytope& solid, const Polytope& region, double tolerance,
                         size_t most) {
  // This bounds the number of samples.
  tolerance = std::max(tolerance, region.reach_from(region.middle()) / 40);
  std::vector<Sphere> spheres;
  while ((spheres = place_spheres(solid, region, kAim * tolerance, most)).empty()) tolerance *= 1.3;
  std::vector<Piece> pieces;
  for (size_t i = 0; i < spheres.size(); ++i) {
    Polytope cell = power_cell(region, spheres, i);
    if (cell.faces.empty()) continue;
    const Sphere sphere{spheres[i].centre, cell.reach_from(spheres[i].centre) + kRoundingGuard};
    pieces.push_back({std::move(cell), sphere, tolerance});
  }
  return pieces;
}

}  // namespace sinew::robot
