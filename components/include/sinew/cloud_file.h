// Clouds and meshes in PLY and PCD files. Link Sinew::cloud_file.
//
// Whatever a file calls them, colour is the fields r, g, b and a, from 0 to 255, and a normal is
// nx, ny and nz. Each function throws std::runtime_error, which names the file and the cause. A
// file is replaced only once the new one is whole.
#pragma once

#include <sinew/frames.h>

#include <array>

namespace sinew {

// Little-endian points that own their bytes.
struct Cloud {
  std::vector<std::byte> bytes;
  size_t stride = 0;
  std::vector<PointField> fields;

  CloudView view() const { return {bytes, stride, fields}; }
};

// The content tells the format. It has x, y and z, which are NaN where a ray gave no point.
Cloud read_cloud(const std::string& path);
// The name tells the format: it ends in .ply or .pcd.
void write_cloud(const std::string& path, const CloudView& cloud);

// As PLY. There are no normals, or one for each vertex. Seen from outside, a triangle's corners run
// anticlockwise.
void write_mesh(const std::string& path, std::span<const Vec3> vertices,
                std::span<const Vec3> normals, std::span<const std::array<uint32_t, 3>> triangles);

}  // namespace sinew
