#include "components/sim/throwing/sketch.h"

#include <fmt/core.h>

#include "components/robot/state_message.h"
#include "components/sim/picture/hall.h"

namespace sinew::throwing {
namespace {

constexpr double kPixelsPerMetre = 170;

// From the robot's right, a little in front and above. z is the nearness.
Vec3d on_page(Vec3d p) {
  constexpr Vec3d kRight{0.906, 0.423, 0};
  constexpr Vec3d kUp{-0.088, 0.188, 0.978};
  return {190 + kPixelsPerMetre * dot(p, kRight), 620 - kPixelsPerMetre * dot(p, kUp),
          dot(p, cross(kRight, kUp))};
}

}  // namespace

std::string sketch(const Catcher& robot, std::span<const Throw> balls,
                   std::span<const Meeting> meetings) {
  std::string svg =
      R"svg(<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 1400 800" font-family="sans-serif" font-size="20">
<radialGradient id="robot" cx=".35" cy=".3" r=".8"><stop stop-color="#eef2f7"/><stop offset="1" stop-color="#53657d"/></radialGradient>
<radialGradient id="ball" cx=".35" cy=".3" r=".8"><stop stop-color="#ffd29a"/><stop offset="1" stop-color="#d9560b"/></radialGradient>
<rect width="1400" height="800" fill="white"/>
)svg";
  const auto add_line = [&](Vec3d from, Vec3d to) {
    svg += fmt::format("<path d='M{:.1f} {:.1f} {:.1f} {:.1f}' stroke='#d5d9de'/>\n",
                       on_page(from).x, on_page(from).y, on_page(to).x, on_page(to).y);
  };
  for (int x = -1; x <= 7; ++x) add_line({1.0 * x, -2, 0}, {1.0 * x, 2, 0});
  for (int y = -2; y <= 2; ++y) add_line({-1, 1.0 * y, 0}, {7, 1.0 * y, 0});

  std::vector<robot::Sphere> spheres;
  robot::place_spheres(robot.model, meetings[0].configuration, spheres);
  std::vector<std::pair<robot::Sphere, const char*>> all;
  all.reserve(spheres.size());
  for (const robot::Sphere& sphere : spheres) all.emplace_back(sphere, "fill='url(#robot)'");
  for (size_t i = 0; i < balls.size(); ++i) {
    const Meeting& met = meetings[i];
    for (int frame = 0; frame * 0.04 < met.arrival; ++frame) {
      all.push_back({{balls[i].flight.position(met.arrival - frame * 0.04), picture::Ball().radius},
                     frame == 0 ? "fill='url(#ball)'" : "fill='url(#ball)' opacity='.4'"});
    }
    svg += fmt::format(
        "<text x='30' y='{}'>{} (simulated): {:.1f} mm from the path, turned by {:.1f}°{}</text>\n",
        40 + 28 * i, met.caught() ? "Caught" : "Missed", 1e3 * met.distance, met.angle * 180 / M_PI,
        met.delay ? fmt::format(", closed at {:+.1f} ms", 1e3 * *met.delay) : "");
  }
  std::ranges::stable_sort(all, {}, [](const auto& one) { return on_page(one.first.centre).z; });
  for (const auto& [sphere, look] : all) {
    const Vec3d at = on_page(sphere.centre);
    svg += fmt::format("<circle cx='{:.1f}' cy='{:.1f}' r='{:.1f}' {}/>\n", at.x, at.y,
                       kPixelsPerMetre * sphere.radius, look);
  }
  return svg + "</svg>\n";
}

}  // namespace sinew::throwing
