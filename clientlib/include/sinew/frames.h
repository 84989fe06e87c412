// What sensors measure, as views of somebody else's bytes. A camera's frame has x to the right, y
// down and z forward, and whole coordinates are the centres of pixels.
#pragma once

#include <sinew/field_type.h>
#include <sinew/geometry.h>

#include <cmath>
#include <span>
#include <string>
#include <vector>

namespace sinew {

struct ImageSize {
  uint32_t width = 0;
  uint32_t height = 0;

  size_t pixels() const { return size_t{width} * height; }
  bool operator==(const ImageSize&) const = default;
};

// A camera without distortion, in pixels. (x, y, z) is seen at (fx * x / z + cx, fy * y / z + cy).
struct Intrinsics {
  double fx = 0;
  double fy = 0;
  double cx = 0;
  double cy = 0;

  // Within these limits every point is finite in single precision.
  bool usable() const {
    return fx >= 1 && fy >= 1 && fx <= 1e6 && fy <= 1e6 && std::abs(cx) <= 1e6 &&
           std::abs(cy) <= 1e6;
  }
};

// Distances along the optical axis. 0 and NaN are no reading.
struct DepthView {
  enum class Format { kCounts16, kMetres32 };

  std::span<const std::byte> bytes;
  ImageSize size;
  size_t stride = 0;  // Bytes from row to row.
  Format format = Format::kCounts16;
  double metres_per_count = 0;

  // What makes it unfit for use, or null.
  const char* flaw() const;
};

// A depth image, with all that it takes to place its pixels in the world.
struct DepthFrame {
  DepthView depth;
  Intrinsics intrinsics;
  Transform world_from_camera;

  // What makes it unfit for use, or null.
  const char* flaw() const;
};

inline constexpr size_t kMaxPointFields = 1024;

struct PointField {
  std::string name;
  FieldType type = FieldType::kUnknown;
  uint32_t offset = 0;  // Bytes from the point's start. It need not be aligned.

  bool operator==(const PointField&) const = default;
};

// Records of one layout, one after the other, as ROS and PCL keep points.
struct CloudView {
  std::span<const std::byte> bytes;
  size_t stride = 0;  // Bytes from point to point.
  std::vector<PointField> fields;
  bool big_endian = false;

  // Of points that are x, y and z alone.
  static CloudView of(std::span<const Vec3> points);

  size_t size() const { return stride == 0 ? 0 : bytes.size() / stride; }
  // Null if it has none of that name.
  const PointField* find(std::string_view name) const;
  // A double holds any of the types exactly.
  double value(size_t point, const PointField& field) const;
  // What makes it unfit for use, or null.
  const char* flaw() const;
};

}  // namespace sinew
