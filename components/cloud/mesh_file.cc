// Writes a triangle mesh as PLY.
#include <fmt/core.h>
#include <sinew/cloud_file.h>

#include <algorithm>

#include "support/file.h"
#include "support/text_file.h"

namespace sinew {

void write_mesh(const std::string& path, std::span<const Vec3> vertices,
                std::span<const Vec3> normals, std::span<const std::array<uint32_t, 3>> triangles) {
  if (!normals.empty() && normals.size() != vertices.size()) {
    throw support::InputError({path}, "the mesh does not have one normal for each vertex");
  }
  // Some readers take only signed indices.
  const size_t indices = std::min<size_t>(vertices.size(), INT32_MAX);
  std::string file = fmt::format(
      "ply\nformat binary_little_endian 1.0\nelement vertex {}\n"
      "property float x\nproperty float y\nproperty float z\n{}"
      "element face {}\nproperty list uchar int vertex_indices\nend_header\n",
      vertices.size(),
      normals.empty() ? "" : "property float nx\nproperty float ny\nproperty float nz\n",
      triangles.size());
  file.reserve(file.size() + vertices.size_bytes() + normals.size_bytes() + triangles.size_bytes() +
               triangles.size());
  const auto append = [&](const auto& value) {
    file.append(reinterpret_cast<const char*>(&value), sizeof value);
  };
  for (size_t i = 0; i < vertices.size(); ++i) {
    append(vertices[i]);
    if (!normals.empty()) append(normals[i]);
  }
  for (const std::array<uint32_t, 3>& corners : triangles) {
    if (std::ranges::max(corners) >= indices) {
      throw support::InputError({path}, "a triangle names a vertex that the mesh does not have");
    }
    append(uint8_t{3});
    append(corners);
  }
  support::replace_file(path, {file});
}

}  // namespace sinew
