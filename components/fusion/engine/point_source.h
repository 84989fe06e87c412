// Where one point of a frame lies: the definition, which the GPU runs and vector code matches.
#pragma once

#include "components/fusion/engine/conversion.h"

namespace sinew::fusion {

// Pixels to directions with z = 1 in the camera's frame.
struct Lens {
  float cx;
  float cy;
  float per_fx;
  float per_fy;

  static Lens of(const Intrinsics& k) {
    return {static_cast<float>(k.cx), static_cast<float>(k.cy), static_cast<float>(1 / k.fx),
            static_cast<float>(1 / k.fy)};
  }
  SINEW_PORTABLE Vec3 ray(uint32_t u, uint32_t v) const {
    return {(static_cast<float>(u) - cx) * per_fx, (static_cast<float>(v) - cy) * per_fy, 1};
  }
};

enum class Fate : uint8_t { kInside, kNoReading, kNotFinite, kOutOfRange, kOffGrid };

struct PointCounts {
  uint64_t no_reading = 0;
  uint64_t not_finite = 0;
  uint64_t outside = 0;

  void add(Fate fate, uint64_t count) {
    if (fate == Fate::kNoReading) no_reading += count;
    if (fate == Fate::kNotFinite) not_finite += count;
    if (fate == Fate::kOutOfRange || fate == Fate::kOffGrid) outside += count;
  }
};

struct PointSource {
  Frame::Kind kind;
  uint32_t count;
  uint32_t width;  // Of an image. A cloud is one row.
  Lens lens;
  RecordField depth;  // Of the first row.
  size_t row_stride;
  float metres_per_count;
  RecordField coordinates[3];
  Transform pose;
  float nearest;
  float farthest;
  Grid grid;

  // The frame has been checked, and has its pose.
  static PointSource of(const Frame& frame, const Device& device, const Grid& grid);

  // In the sensor's frame.
  SINEW_PORTABLE Vec3 cloud_point(uint32_t point) const {
    return {static_cast<float>(coordinates[0].value(point)),
            static_cast<float>(coordinates[1].value(point)),
            static_cast<float>(coordinates[2].value(point))};
  }

  // For a depth image or a cloud. `world` is good for kOffGrid too.
  SINEW_PORTABLE Fate locate(uint32_t point, Vec3& world, Cell& cell) const {
    Vec3 p{};
    if (kind == Frame::Kind::kDepth) {
      RecordField row = depth;
      row.first += point / width * row_stride;
      const float z = static_cast<float>(row.value(point % width)) * metres_per_count;
      if (z * 0 != 0) return Fate::kNotFinite;
      if (z <= 0) return Fate::kNoReading;
      if (z < nearest || z > farthest) return Fate::kOutOfRange;
      p = z * lens.ray(point % width, point / width);
    } else {
      p = cloud_point(point);
      if (p.x * 0 + p.y * 0 + p.z * 0 != 0) return Fate::kNotFinite;
      if (dot(p, p) < nearest * nearest || dot(p, p) > farthest * farthest) {
        return Fate::kOutOfRange;
      }
    }
    world = pose(p);
    return grid.locate(world, cell) ? Fate::kInside : Fate::kOffGrid;
  }

  // For an image.
  Vec3 direction(uint32_t pixel) const {
    const Vec3 ray = pose.rotate(lens.ray(pixel % width, pixel / width));
    return 1 / std::sqrt(dot(ray, ray)) * ray;
  }
};

}  // namespace sinew::fusion
