#include "components/fusion/surface/fuse/picture.h"

namespace sinew::fusion {
namespace {

// Each pixel is the mean of 2 x 2 samples.
constexpr int32_t kSamplesAcross = 2 * kPictureSize.width;
constexpr int32_t kSamplesDown = 2 * kPictureSize.height;

Vec3 unit_or(Vec3 v, Vec3 fallback) {
  const float length = std::sqrt(dot(v, v));
  return length > 1e-3F ? 1 / length * v : fallback;
}

// Not every world has z up, but cameras are mostly held upright: up is the world's axis that is
// nearest to the tops of the images, among those that their rows do not follow.
Vec3 find_up(std::span<const Transform> cameras) {
  Vec3 up{};
  float best = -INFINITY;
  for (const Vec3 axis :
       {Vec3{0, 0, 1}, {0, 0, -1}, {0, 1, 0}, {0, -1, 0}, {1, 0, 0}, {-1, 0, 0}}) {
    float score = 0;
    for (const Transform& camera : cameras) {
      // A camera more often looks down than up.
      score -= dot(axis, camera.y + 0.5F * camera.z) + std::abs(dot(axis, camera.x));
    }
    if (score > best) up = axis;
    best = std::max(best, score);
  }
  return up;
}

// Looks down at a slant, a little to the side of where the cameras look.
Transform choose_viewpoint(std::span<const Transform> cameras, Vec3 up) {
  Vec3 rows{};
  for (const Transform& camera : cameras) rows = rows + camera.x;
  const Vec3 ahead = unit_or(cross(up, rows), {up.y, up.z, up.x});
  const Vec3 level = 0.96F * ahead + 0.28F * cross(up, ahead);
  const Vec3 forward = 0.8F * level - 0.6F * up;
  const Vec3 right = cross(level, up);
  return {right, cross(forward, right), forward};
}

// The span of all but a few stray values.
template <class Value>
std::pair<float, float> bulk_of(const std::vector<Vec3>& points, Value value) {
  std::vector<float> values(points.size());
  std::ranges::transform(points, values.begin(), value);
  const auto nth = [&](size_t n) {
    std::ranges::nth_element(values, values.begin() + n);
    return values[n];
  };
  const size_t strays = values.size() / 500;
  return {nth(strays), nth(values.size() - 1 - strays)};
}

// In samples from the upper left corner, with the depth as z.
std::vector<Vec3> project_vertices(const Mesh& mesh, const Transform& viewpoint) {
  const Transform back = viewpoint.inverse();
  std::vector<Vec3> points = mesh.vertices;
  for (Vec3& p : points) p = back.rotate(p - mesh.vertices[0]);
  const auto [left, right] = bulk_of(points, &Vec3::x);
  const auto [top, bottom] = bulk_of(points, &Vec3::y);
  const float scale =
      0.92F / std::max({(right - left) / kSamplesAcross, (bottom - top) / kSamplesDown, 1e-9F});
  const Vec3 middle{(left + right) / 2, (top + bottom) / 2, 0};
  for (Vec3& p : points) p = scale * (p - middle) + 0.5F * Vec3{kSamplesAcross, kSamplesDown, 0};
  return points;
}

// From blue at the bottom to sand at the top, lit from over the viewer's left shoulder.
std::vector<Vec3> shade_vertices(const Mesh& mesh, const Transform& viewpoint, Vec3 up) {
  const auto [low, high] = bulk_of(mesh.vertices, [up](Vec3 p) { return dot(p, up); });
  const Vec3 light = viewpoint.rotate({-0.48F, -0.6F, -0.64F});
  std::vector<Vec3> colours(mesh.vertices.size());
  for (size_t i = 0; i < colours.size(); ++i) {
    const float height =
        std::clamp((dot(mesh.vertices[i], up) - low) / std::max(high - low, 1e-9F), 0.0F, 1.0F);
    const float lit = 0.3F + 0.7F * std::max(dot(mesh.normals[i], light), 0.0F);
    colours[i] = lit * ((1 - height) * Vec3{0.55F, 0.68F, 0.85F} + height * Vec3{1, 0.8F, 0.5F});
  }
  return colours;
}

struct PictureSample {
  float depth = INFINITY;
  std::array<uint8_t, 3> colour{255, 255, 255};
};

void fill_triangle(const std::array<Vec3, 3>& corners, const std::array<Vec3, 3>& colours,
                   std::vector<PictureSample>& samples) {
  const auto [a, b, c] = corners;
  const float area = cross(b - a, c - a).z;
  if (!(area < 0)) return;
  const auto cut = [](float at, float size) {
    return static_cast<int32_t>(std::clamp(std::ceil(at), 0.0F, size));
  };
  const int32_t left = cut(std::min({a.x, b.x, c.x}), kSamplesAcross);
  const int32_t right = cut(std::max({a.x, b.x, c.x}), kSamplesAcross);
  const int32_t bottom = cut(std::max({a.y, b.y, c.y}), kSamplesDown);
  for (int32_t y = cut(std::min({a.y, b.y, c.y}), kSamplesDown); y < bottom; ++y) {
    for (int32_t x = left; x < right; ++x) {
      const Vec3 p{static_cast<float>(x), static_cast<float>(y), 0};
      const Vec3 share =
          1 / area * Vec3{cross(b - p, c - p).z, cross(c - p, a - p).z, cross(a - p, b - p).z};
      const float depth = dot(share, {a.z, b.z, c.z});
      PictureSample& sample = samples[y * kSamplesAcross + x];
      if (std::min({share.x, share.y, share.z}) < 0 || depth >= sample.depth) continue;
      const Vec3 mix = share.x * colours[0] + share.y * colours[1] + share.z * colours[2];
      const auto level = [](float part) -> uint8_t { return std::min(255 * part, 255.0F); };
      sample = {depth, {level(mix.x), level(mix.y), level(mix.z)}};
    }
  }
}

}  // namespace

std::vector<uint8_t> draw_mesh(const Mesh& mesh, std::span<const Transform> cameras) {
  std::vector<PictureSample> samples(kSamplesAcross * kSamplesDown);
  if (!mesh.vertices.empty()) {
    const Vec3 up = find_up(cameras);
    const Transform viewpoint = choose_viewpoint(cameras, up);
    const std::vector<Vec3> points = project_vertices(mesh, viewpoint);
    const std::vector<Vec3> colours = shade_vertices(mesh, viewpoint, up);
    for (const auto [a, b, c] : mesh.triangles) {
      fill_triangle({points[a], points[b], points[c]}, {colours[a], colours[b], colours[c]},
                    samples);
    }
  }
  std::vector<uint8_t> rgb;
  rgb.reserve(3 * kPictureSize.pixels());
  for (int32_t y = 0; y < kSamplesDown; y += 2) {
    for (int32_t x = 0; x < kSamplesAcross; x += 2) {
      const PictureSample* upper = &samples[y * kSamplesAcross + x];
      const PictureSample* lower = upper + kSamplesAcross;
      for (size_t i = 0; i < 3; ++i) {
        rgb.push_back(
            (upper[0].colour[i] + upper[1].colour[i] + lower[0].colour[i] + lower[1].colour[i]) /
            4);
      }
    }
  }
  return rgb;
}

}  // namespace sinew::fusion
