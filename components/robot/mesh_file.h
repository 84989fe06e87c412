// Collision meshes: STL, as text or binary, and OBJ. Every failure is an InputError.
#pragma once

#include <sinew/robot/model.h>

namespace sinew::robot {

inline constexpr size_t kMaxMeshFileSize = size_t{64} << 20;
inline constexpr size_t kMaxTriangles = 1'000'000;  // Of a mesh, and of all that a robot has.

// Each has at least one triangle, and each vertex is finite, used, and unlike the others. `name` is
// for errors.
TriangleMesh decode_stl(std::string_view bytes, const std::string& name);
TriangleMesh decode_obj(std::string_view bytes, const std::string& name);

// The name's ending gives the format.
TriangleMesh read_mesh(const std::string& path);

}  // namespace sinew::robot
