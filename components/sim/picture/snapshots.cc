#include "components/sim/picture/snapshots.h"

#include <algorithm>

#include "components/sim/picture/dice.h"
#include "components/sim/picture/shake.h"

namespace sinew::picture {
namespace {

Vec3d any_vector(Dice& dice, float most) {
  return {dice.between(-most, most), dice.between(-most, most), dice.between(-most, most)};
}

Transformd any_view(Dice& dice) {
  const double pan = dice.between(-0.6F, 0.6F);
  const double tilt = dice.between(-0.15F, 0.35F);
  const Vec3d forward{std::cos(pan) * std::cos(tilt), std::sin(pan) * std::cos(tilt),
                      std::sin(tilt)};
  const Vec3d right{std::sin(pan), -std::cos(pan), 0};
  return {right, cross(forward, right), forward, {0, 0, 1.6}};
}

}  // namespace

std::array<Snapshot, 2> snap_balls(Renderer& renderer, uint64_t seed) {
  Dice dice(seed);
  std::array<Transformd, 2> views;
  const Shake shake(dice.bits());
  const double time = dice.between(0, 100);
  views.fill(any_view(dice) * shake.steady_from_head(time));
  views[1].origin = views[0]({0.2, 0, 0});

  std::array<Snapshot, 2> snapshots;
  std::vector<Ball> balls;
  while (balls.size() < 3) {
    const Vec3d ray{dice.between(-0.75F, 0.75F), dice.between(-0.55F, 0.55F), 1};
    const Ball ball{.position = views[0](dice.between(0.7F, 7) / norm(ray) * ray),
                    .velocity = any_vector(dice, 4),
                    .albedo = dice.between(0.3F, 1)};
    const auto free_outline = [&](int side) {
      const std::optional<Outline> outline = renderer.outline_of(ball, views[side]);
      const auto overlaps = [&](const Outline& other) {
        return std::hypot(other.x - outline->x, other.y - outline->y) <
               1.2 * (other.radius + outline->radius);
      };
      return outline && std::ranges::none_of(snapshots[side].balls, overlaps) ? outline
                                                                              : std::nullopt;
    };
    const std::array outlines{free_outline(0), free_outline(1)};
    const Vec3d p = ball.position;
    if (!outlines[0] || !outlines[1] || p.z < 0.1 || p.z > 4.9 || std::abs(p.y) > 4.7) continue;
    balls.push_back(ball);
    for (const int side : {0, 1}) snapshots[side].balls.push_back(*outlines[side]);
  }

  const Vec3d turning = any_vector(dice, 1) + views[0].rotate(shake.angular_velocity(time));
  Shot shot{.angular_velocity = turning, .balls = balls, .time = time};
  for (const int side : {0, 1}) {
    shot.world_from_camera = views[side];
    shot.seed = dice.bits();
    snapshots[side].pixels.resize(catching_camera().rectified.size.pixels());
    renderer.draw(shot, snapshots[side].pixels);
  }
  return snapshots;
}

}  // namespace sinew::picture
