// Rendered depth frames for tests, and the maps that come of them.
#pragma once

#include <gmock/gmock.h>
#include <sinew/fusion/tsdf.h>

#include <cstring>

#include "components/camera/render/scene.h"

namespace sinew::fusion {

// Its width is no whole number of vectors.
inline constexpr camera::Sensor kSmallSensor{{157, 121}, {140, 143, 77.3, 61.2}, 5000};

struct Shot {
  Shot(const camera::Scene& scene, const camera::Pose& pose,
       const camera::Sensor& sensor = kSmallSensor) {
    std::vector<uint16_t> counts(sensor.size.pixels());
    camera::render(scene, sensor, pose, 1, counts);
    bytes.resize(2 * counts.size());
    std::memcpy(bytes.data(), counts.data(), bytes.size());
    frame = {{bytes, sensor.size, 2 * size_t{sensor.size.width}, DepthView::Format::kCounts16,
              1 / sensor.counts_per_metre},
             sensor.intrinsics,
             pose.transform()};
  }
  Shot(Shot&&) = default;

  // The same readings in rows that are not aligned, and lie further apart.
  void repack(DepthView::Format format) {
    DepthView& depth = frame.depth;
    const bool metres = format == DepthView::Format::kMetres32;
    const size_t pixel_bytes = metres ? 4 : 2;
    const size_t stride = depth.size.width * pixel_bytes + 5;
    std::vector<std::byte> fresh(1 + depth.size.height * stride - 5, std::byte{0x3f});
    for (size_t i = 0; i < depth.size.pixels(); ++i) {
      uint16_t count = 0;
      std::memcpy(&count, &bytes[2 * i], 2);
      const float value = count * static_cast<float>(depth.metres_per_count);
      std::memcpy(&fresh[1 + i / depth.size.width * stride + i % depth.size.width * pixel_bytes],
                  metres ? static_cast<const void*>(&value) : &count, pixel_bytes);
    }
    bytes = std::move(fresh);
    depth = {std::span(bytes).subspan(1), depth.size, stride, format, depth.metres_per_count};
  }

  // Once it is in metres.
  void set(size_t column, size_t row, float metres) {
    std::memcpy(&bytes[1 + row * frame.depth.stride + 4 * column], &metres, 4);
  }

  std::vector<std::byte> bytes;
  DepthFrame frame;
};

// From places spread evenly over a sphere around the target.
inline std::vector<Shot> shots_around(const camera::Scene& scene, int count, double radius,
                                      const camera::Vector& target = {},
                                      const camera::Sensor& sensor = kSmallSensor) {
  std::vector<Shot> shots;
  for (int i = 0; i < count; ++i) {
    const double z = (2.0 * i + 1) / count - 1;
    const double out = radius * std::sqrt(1 - z * z);
    const camera::Vector eye{target[0] + out * std::cos(2.4 * i),
                             target[1] + out * std::sin(2.4 * i), target[2] + radius * z};
    shots.emplace_back(scene, camera::look_at(eye, target), sensor);
  }
  return shots;
}

inline TsdfOptions cpu_options(const Grid& grid, int threads = 1) {
  return {.grid = grid, .resources = {.threads = threads, .backend = Backend::kCpu}};
}

inline Map map_of(const Tsdf& tsdf) {
  return Map([&](const Allocator& room) { return tsdf.pack(room); });
}

inline Map fuse_shots(const TsdfOptions& options, std::span<const Shot> shots) {
  Tsdf tsdf(options);
  for (const Shot& shot : shots) tsdf.integrate(shot.frame);
  return map_of(tsdf);
}

inline bool same_bytes(const Map& a, const Map& b) {
  return a.bytes().size() == b.bytes().size() &&
         std::memcmp(a.bytes().data(), b.bytes().data(), a.bytes().size()) == 0;
}

inline auto is_refused(const std::string& cause) {
  return testing::ThrowsMessage<std::invalid_argument>(testing::HasSubstr(cause));
}

}  // namespace sinew::fusion
