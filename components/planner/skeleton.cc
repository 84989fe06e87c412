#include "components/planner/skeleton.h"

#include <algorithm>
#include <set>

namespace sinew::planner {
namespace {

constexpr size_t kMaxChildren = 4;

// A rotation that takes z to the axis.
Transformd turned_to(Vec3d axis) {
  const Vec3d across = cross(std::abs(axis.y) < 0.9 ? Vec3d{0, 1, 0} : Vec3d{1, 0, 0}, axis);
  const Vec3d x = 1 / norm(across) * across;
  return {x, cross(axis, x), axis, {}};
}

const Ball& farthest(std::span<const Ball> leaves, Vec3 from) {
  return *std::ranges::max_element(
      leaves, {}, [&](const Ball& leaf) { return norm(leaf.centre - from) + leaf.radius; });
}

// Nearly the smallest: the centre takes ever shorter steps towards the farthest point.
Ball enclosing(std::span<const Ball> leaves) {
  Ball ball{.centre = leaves[0].centre};
  for (int step = 2; step < 100; ++step) {
    const Ball& far = farthest(leaves, ball.centre);
    const Vec3 to = far.centre - ball.centre;
    ball.centre = ball.centre + (1 + far.radius / std::max(norm(to), 1e-9F)) / step * to;
  }
  const Ball& far = farthest(leaves, ball.centre);
  ball.radius = norm(far.centre - ball.centre) + far.radius;
  for (const Ball& leaf : leaves) {
    ball.links |= leaf.links;
    ball.foes |= leaf.foes;
  }
  return ball;
}

// Sorts them along their longest extent, and gives the number before the middle of that.
size_t halve(std::span<Ball> leaves) {
  const Vec3 end = farthest(leaves, leaves[0].centre).centre;
  const Vec3 along = farthest(leaves, end).centre - end;
  const auto place = [&](const Ball& leaf) { return dot(leaf.centre, along); };
  std::ranges::stable_sort(leaves, {}, place);
  const float middle = (place(leaves.front()) + place(leaves.back())) / 2;
  const size_t before = std::ranges::lower_bound(leaves, middle, {}, place) - leaves.begin();
  const size_t least = (leaves.size() + 7) / 8;  // This bounds the depth.
  return std::clamp(before, least, leaves.size() - least);
}

void grow_tree(std::span<Ball> leaves, size_t at, std::vector<Ball>& balls) {
  if (leaves.size() == 1) {
    balls[at] = leaves[0];
    return;
  }
  std::vector<std::span<Ball>> parts{leaves};
  while (parts.size() < std::min(kMaxChildren, leaves.size())) {
    std::span<Ball>& largest = *std::ranges::max_element(parts, {}, &std::span<Ball>::size);
    const std::span<Ball> whole = largest;
    largest = whole.first(halve(whole));
    parts.push_back(whole.subspan(largest.size()));
  }
  const size_t first = balls.size();
  balls[at] = enclosing(leaves);
  balls[at].first = first;
  balls[at].count = parts.size();
  balls.resize(first + parts.size());
  for (size_t i = 0; i < parts.size(); ++i) grow_tree(parts[i], first + i, balls);
}

void measure_span(Body& body, std::span<const Ball> tree) {
  const auto [low, high] =
      std::ranges::minmax_element(tree, {}, [](const Ball& ball) { return ball.centre.z; });
  body.span_z = (low->centre.z + high->centre.z) / 2;
  for (const Ball& ball : tree) {
    body.span_radius = std::max(body.span_radius, norm(ball.centre - Vec3{0, 0, body.span_z}));
    body.off_axis = std::max(body.off_axis, std::hypot(ball.centre.x, ball.centre.y));
  }
}

}  // namespace

Skeleton::Skeleton(const robot::Model& model) : bodies(1), foes(model.links.size()) {
  std::vector<uint64_t> folded_foes(model.links.size());
  for (const auto [first, second] : model.collision_pairs) {
    foes[first][second] = foes[second][first] = true;
    folded_foes[first] |= folded_bit(second);
    folded_foes[second] |= folded_bit(first);
  }

  std::vector<uint32_t> body_of(model.links.size());
  std::vector<Transformd> body_from_link(model.links.size());
  std::vector<std::vector<Ball>> leaves(model.links.size());
  for (uint32_t i = 0; i < model.links.size(); ++i) {
    const robot::Link& link = model.links[i];
    if (i > 0) {
      body_of[i] = body_of[link.parent];
      body_from_link[i] = body_from_link[link.parent] * link.origin;
    }
    if (link.motion != robot::Link::Motion::kFixed) {
      const Transformd link_from_body = turned_to(link.axis);
      bodies.push_back({.parent = body_of[i],
                        .link = i,
                        .mount = (body_from_link[i] * link_from_body).as<float>(),
                        .slides = link.motion == robot::Link::Motion::kPrismatic});
      body_of[i] = bodies.size() - 1;
      body_from_link[i] = link_from_body.inverse();
    }
    for (const robot::Sphere& sphere : link.spheres) {
      leaves[body_of[i]].push_back({.centre = body_from_link[i](sphere.centre).as<float>(),
                                    .radius = static_cast<float>(sphere.radius),
                                    .first = i,
                                    .links = folded_bit(i),
                                    .foes = folded_foes[i]});
    }
  }

  for (size_t i = 0; i < bodies.size(); ++i) {
    if (leaves[i].empty()) continue;
    bodies[i].root = balls.size();
    balls.emplace_back();
    grow_tree(leaves[i], bodies[i].root, balls);
    measure_span(bodies[i], std::span(balls).subspan(bodies[i].root));
  }

  std::set<std::pair<uint32_t, uint32_t>> distinct;
  for (const auto [first, second] : model.collision_pairs) {
    const auto [low, high] = std::minmax(body_of[first], body_of[second]);
    if (low != high && !leaves[low].empty() && !leaves[high].empty()) distinct.emplace(low, high);
  }
  for (const auto& [low, high] : distinct) pairs.push_back({low, high});
}

}  // namespace sinew::planner
