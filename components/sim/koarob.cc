#include "components/sim/koarob.h"

#include <algorithm>
#include <bit>

namespace sinew::sim {
namespace {

using camera::Scene;
using camera::Vector;

struct Material {
  std::array<uint8_t, 3> color;
  double celsius;
};

// Draws what is nearer than what the images hold, within a window of them.
void draw(const Scene& scene, const Material& material, const camera::Pose& pose, uint64_t seed,
          KoarobCell::Images& images, std::array<uint32_t, 2> corner = {},
          ImageSize size = KoarobCell::kSensor.size) {
  camera::Sensor sensor = KoarobCell::kSensor;
  sensor.size = size;
  sensor.intrinsics.cx -= corner[0];
  sensor.intrinsics.cy -= corner[1];
  std::vector<uint16_t> depth(size.pixels());
  camera::render(scene, sensor, pose, seed, depth);
  const auto heat = std::lround((material.celsius + 273.15) / KoarobCell::kKelvinPerCount);
  for (size_t i = 0; i < depth.size(); ++i) {
    const size_t pixel =
        (corner[1] + i / size.width) * KoarobCell::kSensor.size.width + corner[0] + i % size.width;
    if (depth[i] == 0 || (images.depth[pixel] != 0 && images.depth[pixel] < depth[i])) continue;
    images.depth[pixel] = depth[i];
    images.color[pixel] = material.color;
    images.heat[pixel] = heat;
  }
}

}  // namespace

KoarobCell::KoarobCell(uint64_t seed) : seed_(seed), backgrounds_(kDepthCameras + 1) {
  const std::pair<Scene, Material> parts[] = {
      {{{}, {{{-3.11, -3.11, 0.01}, {3.11, 3.11, 3.11}}}}, {{150, 150, 150}, 19}},
      {{{}, {{{0.6, 0.2, 0}, {1.8, 1.0, 0.94}}}}, {{190, 150, 90}, 18}},
      {{{}, {{{-1.9, 1.2, 0}, {-1.3, 1.7, 1.21}}}}, {{60, 60, 70}, 46}},
      {{arm(), {}}, {{240, 110, 20}, 33}}};
  const size_t pixels = kSensor.size.pixels();
  for (size_t i = 0; i < backgrounds_.size(); ++i) {
    Images& images = backgrounds_[i];
    images.depth.resize(pixels);
    images.color.resize(pixels);
    images.heat.resize(pixels);
    for (const auto& [scene, material] : parts) draw(scene, material, pose(i), seed + i, images);
  }
}

camera::Pose KoarobCell::pose(size_t camera) {
  constexpr Vector kEyes[] = {{2.9, 2.9, 2.9},  {-2.9, 2.9, 2.9}, {-2.9, -2.9, 2.9},
                              {2.9, -2.9, 2.9}, {0, -3, 2.9},     {0.3, -3, 2.9}};
  return camera::look_at(kEyes[camera], {0, camera < 4 ? 0 : -0.6, 0.5});
}

std::vector<camera::Sphere> KoarobCell::arm() {
  return {{{0, 0.6, 0.25}, 0.3},    {{0, 0.6, 0.65}, 0.25},    {{0.1, 0.6, 1.0}, 0.18},
          {{0.2, 0.6, 1.3}, 0.18},  {{0.45, 0.6, 1.45}, 0.15}, {{0.7, 0.6, 1.45}, 0.13},
          {{0.92, 0.6, 1.4}, 0.11}, {{1.05, 0.6, 1.25}, 0.1}};
}

Vector KoarobCell::person_at(double seconds) {
  return {1.1 * std::sin(0.6 * seconds), -0.6 + 0.25 * std::cos(0.6 * seconds), 0};
}

void KoarobCell::render(size_t camera, double seconds, Images& images) const {
  images = backgrounds_[camera];
  const auto [x, y, z] = person_at(seconds);
  const Scene body{{},
                   {{{x - 0.12, y - 0.22, 0.85}, {x + 0.12, y + 0.22, 1.5}},
                    {{x - 0.08, y - 0.2, 0}, {x + 0.08, y - 0.04, 0.85}},
                    {{x - 0.08, y + 0.04, 0}, {x + 0.08, y + 0.2, 0.85}}}};
  const Scene head{{{{x, y, 1.62}, 0.12}}};

  // Only the pixels of the person's bounding box, which is always in front of each camera.
  const Transform to_camera = pose(camera).transform().inverse();
  const Intrinsics& k = kSensor.intrinsics;
  const std::array<double, 2> size{1.0 * kSensor.size.width, 1.0 * kSensor.size.height};
  std::array<double, 2> low = size;
  std::array<double, 2> high{};
  for (int corner = 0; corner < 8; ++corner) {
    const Vec3 p = to_camera({static_cast<float>(x + ((corner & 1) != 0 ? 0.13 : -0.13)),
                              static_cast<float>(y + ((corner & 2) != 0 ? 0.23 : -0.23)),
                              (corner & 4) != 0 ? 1.75F : 0});
    const std::array pixel{k.fx * p.x / p.z + k.cx, k.fy * p.y / p.z + k.cy};
    for (size_t axis = 0; axis < 2; ++axis) {
      low[axis] = std::min(low[axis], std::clamp(std::floor(pixel[axis]), 0.0, size[axis]));
      high[axis] = std::max(high[axis], std::clamp(std::ceil(pixel[axis]), 0.0, size[axis]));
    }
  }
  const std::array corner{static_cast<uint32_t>(low[0]), static_cast<uint32_t>(low[1])};
  const ImageSize window{static_cast<uint32_t>(high[0] - low[0]),
                         static_cast<uint32_t>(high[1] - low[1])};
  const uint64_t seed = (seed_ + camera) ^ std::bit_cast<uint64_t>(seconds);
  draw(body, {{40, 70, 150}, 29.5}, pose(camera), seed, images, corner, window);
  draw(head, {{220, 170, 140}, 34}, pose(camera), seed, images, corner, window);
}

}  // namespace sinew::sim
