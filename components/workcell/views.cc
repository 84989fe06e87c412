#include "components/workcell/views.h"

#include <numeric>

#include "components/workcell/fence.h"

namespace sinew::workcell {
namespace {

constexpr Colour kRed{255, 0, 0};
constexpr Colour kGreen{0, 255, 0};
constexpr Colour kBlue{0, 0, 255};

Picture with_regions(Picture picture, const Monitor& monitor) {
  each_set(monitor.robot(), [&](Pixel p) { picture[p] = kGreen; });
  each_set(monitor.objects(), [&](Pixel p) { picture[p] = kRed; });
  return picture;
}

void draw_line(Pixel from, Pixel to, Colour colour, Picture& picture) {
  const int steps = std::max({std::abs(to.u - from.u), std::abs(to.v - from.v), 1});
  for (int i = 0; i <= steps; ++i) {
    const Pixel p{from.u + (to.u - from.u) * i / steps, from.v + (to.v - from.v) * i / steps};
    if (picture.holds(p)) picture[p] = colour;
  }
}

}  // namespace

Picture equalised(const Raster<uint16_t>& intensities) {
  std::vector<size_t> at_most(1 << 16);
  for (const uint16_t value : intensities.all) ++at_most[value];
  std::partial_sum(at_most.begin(), at_most.end(), at_most.begin());
  Picture picture(intensities.size());
  for (size_t i = 0; i < picture.all.size(); ++i)
    picture.all[i].fill(255 * at_most[intensities.all[i]] / at_most.back());
  return picture;
}

Colour colour_of(float depth) {
  if (depth == 0) return {};
  const float legs = std::min(depth / 1.875F, 4.0F);
  const auto level = [](float share) -> uint8_t { return 255 * std::clamp(share, 0.0F, 1.0F); };
  return {level(2 - legs), level(std::min(legs, 4 - legs)), level(legs - 2)};
}

Picture depth_view(const Depths& frame) {
  Picture picture(frame.size());
  std::ranges::transform(frame.all, picture.all.begin(), colour_of);
  return picture;
}

Picture intrusion_view(const Depths& frame, const Monitor& monitor) {
  Picture picture(frame.size());
  each_set(monitor.intrusions(), [&](Pixel p) {
    picture[p] = frame[p] == 0 ? Colour{255, 255, 255} : colour_of(frame[p]);
  });
  return picture;
}

Picture fence_view(const Monitor& monitor) {
  Picture picture = with_regions(Picture(monitor.robot().size()), monitor);
  const std::vector<Pixel> fence = find_fence(monitor.objects(), monitor.view().pixel_of({}));
  for (size_t i = 0; i < fence.size(); ++i)
    draw_line(fence[i], fence[(i + 1) % fence.size()], kBlue, picture);
  return picture;
}

Picture distance_view(const Monitor& monitor, int rings) {
  Picture picture(monitor.robot().size());
  for (size_t i = 0; i < picture.all.size(); ++i) {
    const int ring = monitor.rings().all[i];
    if (ring < rings) picture.all[i][1] = ring % 2 == 0 ? 140 : 70;
  }
  return with_regions(std::move(picture), monitor);
}

Picture calibration_view(Picture ground, const Monitor& monitor, std::span<const Marker> markers) {
  constexpr Colour kColours[] = {{255, 255, 0}, {255, 0, 255}, {0, 255, 255}};
  Picture picture = with_regions(std::move(ground), monitor);
  for (size_t i = 0; i < markers.size(); ++i) {
    const auto [u, v] = monitor.view().pixel_of(markers[i].in_robot);
    draw_line({u - 4, v}, {u + 4, v}, kColours[i % 3], picture);
    draw_line({u, v - 4}, {u, v + 4}, kColours[i % 3], picture);
  }
  return picture;
}

}  // namespace sinew::workcell
