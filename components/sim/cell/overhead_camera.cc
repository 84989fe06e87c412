#include "components/sim/cell/overhead_camera.h"

#include "components/camera/render/sphere_depth.h"

namespace sinew::cell {
namespace {

constexpr size_t kWidth = OverheadCamera::kLens.size.width;
constexpr size_t kPixels = kWidth * OverheadCamera::kLens.size.height;
constexpr size_t kNoiseStarts = 1 << 16;
constexpr float kFloor = OverheadCamera::kPose.origin.z;

void draw(const Spheres& spheres, float share, std::vector<float>& depth) {
  for (const auto& [centre, radius] : spheres) {
    camera::draw_sphere(OverheadCamera::kPose.inverse()(centre.as<float>()), share * radius,
                        OverheadCamera::kLens, depth.data());
  }
}

}  // namespace

OverheadCamera::OverheadCamera(uint64_t seed)
    : dice_(seed), noise_(kNoiseStarts + kWidth), things_(kPixels) {
  for (float& factor : noise_) factor = (1 + 0.01F * dice_.normal()) / kMetresPerCount;
}

void OverheadCamera::render(const Spheres& robot, const Spheres& people,
                            std::span<uint16_t> depth) {
  std::ranges::fill(things_, kFloor);
  draw(robot, 0.9F, things_);
  exact_ = things_;
  draw(people, 1, exact_);
  for (size_t first = 0; first < kPixels; first += kWidth) {
    const float* noise = &noise_[dice_.bits() % kNoiseStarts];
    const float* row = &exact_[first];
    float nearer = 0;
    for (size_t u = 0; u < kWidth; ++u) depth[first + u] = static_cast<int>(row[u] * noise[u]);
    for (size_t u = 0; u < kWidth; ++u) nearer += row[u] != kFloor ? 1 : 0;
    for (size_t i = first; nearer > 0 && i < first + kWidth; ++i) {
      if (exact_[i] == kFloor) continue;
      if (exact_[i] != things_[i] && dice_.bits() % 10 == 0) depth[i] = 0;
      for (const size_t beside : {i - 1, i + 1, i - kWidth, i + kWidth}) {
        if (beside >= kPixels || exact_[beside] < exact_[i] + 0.3F || dice_.bits() % 3 != 0)
          continue;
        depth[dice_.bits() % 2 == 0 ? i : beside] =
            dice_.between(exact_[i], exact_[beside]) / kMetresPerCount;
      }
    }
  }
  for (size_t count = kPixels / 300; count > 0; --count) depth[dice_.bits() % kPixels] = 0;
}

void OverheadCamera::render_intensity(std::span<uint16_t> intensity) const {
  for (size_t i = 0; i < kPixels; ++i) {
    const float albedo = exact_[i] != things_[i] ? 0.15F : exact_[i] != kFloor ? 0.9F : 0.4F;
    const float off_axis = std::hypot(i % kWidth - kLens.intrinsics.cx,
                                      std::floor(1.0 * i / kWidth) - kLens.intrinsics.cy) /
                           kLens.intrinsics.fx;
    intensity[i] =
        std::min(2e5F * albedo / (exact_[i] * exact_[i] * (1 + off_axis * off_axis)), 65535.0F);
  }
}

}  // namespace sinew::cell
