#include "components/guard/skeleton.h"

#include <algorithm>
#include <map>
#include <stdexcept>

namespace sinew::guard {
namespace {

using robot::Sphere;

constexpr size_t kBranches = 4;

// Near the smallest that holds them all: the centre takes ever shorter steps to the farthest point.
Ball ball_around(std::span<const Sphere> spheres) {
  const auto extent = [](Vec3d from, const Sphere& s) { return norm(s.centre - from) + s.radius; };
  const auto farthest = [&](Vec3d from) -> const Sphere& {
    return *std::ranges::max_element(spheres, {}, [&](const Sphere& s) { return extent(from, s); });
  };
  Vec3d centre = spheres.front().centre;
  for (int step = 2; step < 200 && spheres.size() > 1; ++step) {
    const Sphere& far = farthest(centre);
    const double distance = norm(far.centre - centre);
    if (distance == 0) break;
    centre = centre + (distance + far.radius) / distance / step * (far.centre - centre);
  }
  return {centre.as<float>(), static_cast<float>(extent(centre, farthest(centre)))};
}

// Sorts them along their longest side, and gives the two halves.
std::array<std::span<Sphere>, 2> halves(std::span<Sphere> spheres) {
  const auto along = [](double Vec3d::* axis) {
    return [axis](const Sphere& s) { return s.centre.*axis; };
  };
  const auto length = [&](double Vec3d::* axis) {
    const auto [low, high] = std::ranges::minmax(spheres, {}, along(axis));
    return high.centre.*axis - low.centre.*axis;
  };
  std::ranges::sort(spheres, {},
                    along(std::ranges::max({&Vec3d::x, &Vec3d::y, &Vec3d::z}, {}, length)));
  return {spheres.first(spheres.size() / 2), spheres.subspan(spheres.size() / 2)};
}

void grow_tree(std::span<Sphere> spheres, size_t root, std::vector<Ball>& balls) {
  balls[root] = ball_around(spheres);
  if (spheres.size() == 1) return;
  std::vector<std::span<Sphere>> groups;
  if (spheres.size() <= kBranches) {
    for (Sphere& sphere : spheres) groups.emplace_back(&sphere, 1);
  } else {
    for (const auto half : halves(spheres)) {
      for (const auto quarter : halves(half)) groups.push_back(quarter);
    }
  }
  const size_t first = balls.size();
  balls[root].first_child = first;
  balls[root].children = groups.size();
  balls.resize(first + groups.size());
  for (size_t i = 0; i < groups.size(); ++i) grow_tree(groups[i], first + i, balls);
}

Span span_between(const std::vector<Body>& bodies, size_t first, size_t second) {
  Span span;
  span.first = first;
  span.second = second;
  std::vector<size_t> falling;
  while (first != second) {
    // A parent's index is the lower, so the higher of the two is not above the other.
    size_t& lower = first > second ? first : second;
    (first > second ? span.way : falling).push_back(lower);
    lower = bodies[lower].parent;
  }
  span.rising = span.way.size();
  span.way.insert(span.way.end(), falling.rbegin(), falling.rend());
  return span;
}

struct Mount {
  size_t body = 0;
  Transformd pose{};  // Takes the link's frame to the body's.
  double reach = 0;   // The link's origin stays this near to the root, but by sliding.
};

}  // namespace

Skeleton::Skeleton(const robot::Model& model) : bodies(1) {
  std::vector<Mount> mounts(model.links.size());
  for (size_t i = 1; i < model.links.size(); ++i) {
    const robot::Link& link = model.links[i];
    const Mount& parent = mounts[link.parent];
    mounts[i] = {parent.body, parent.pose * link.origin, parent.reach + norm(link.origin.origin)};
    if (link.motion == robot::Link::Motion::kFixed) continue;
    bodies.push_back({parent.body, bodies[parent.body].depth + 1, mounts[i].pose,
                      link.motion == robot::Link::Motion::kPrismatic, link.axis, link.joint,
                      link.multiplier, link.offset});
    mounts[i].body = bodies.size() - 1;
    mounts[i].pose = {};
    depth = std::max(depth, bodies.back().depth);
  }

  std::map<size_t, size_t> part_of;
  const auto part = [&](size_t link) {
    const auto [place, fresh] = part_of.emplace(link, parts.size());
    if (!fresh) return place->second;
    std::vector<Sphere> spheres = model.links[link].spheres;
    if (spheres.empty()) {
      throw std::invalid_argument("link '" + model.links[link].name + "' has no spheres to guard");
    }
    for (Sphere& sphere : spheres) {
      size = std::max(size, mounts[link].reach + norm(sphere.centre) + sphere.radius);
      sphere.centre = mounts[link].pose(sphere.centre);
    }
    parts.push_back({mounts[link].body, static_cast<uint32_t>(balls.size())});
    balls.emplace_back();
    grow_tree(spheres, parts.back().ball, balls);
    return place->second;
  };

  std::map<std::pair<size_t, size_t>, std::vector<PartPair>> by_bodies;
  for (const robot::LinkPair& links : model.collision_pairs) {
    PartPair pair{links, part(links.first), part(links.second)};
    if (parts[pair.first].body > parts[pair.second].body) std::swap(pair.first, pair.second);
    by_bodies[{parts[pair.first].body, parts[pair.second].body}].push_back(pair);
  }
  for (const auto& [ends, carried] : by_bodies) {
    Span& span = spans.emplace_back(span_between(bodies, ends.first, ends.second));
    span.begin = pairs.size();
    pairs.insert(pairs.end(), carried.begin(), carried.end());
    span.end = pairs.size();
    longest_way = std::max(longest_way, span.way.size());
  }
}

}  // namespace sinew::guard
