// A shaded picture of a mesh.
#pragma once

#include <sinew/frames.h>
#include <sinew/fusion/mesh.h>

namespace sinew::fusion {

inline constexpr ImageSize kPictureSize{1280, 960};

// Three bytes for each pixel. It looks from above the cameras, of which there is at least one, and
// leaves out the backs of surfaces, so that a room is open to view.
std::vector<uint8_t> draw_mesh(const Mesh& mesh, std::span<const Transform> cameras);

}  // namespace sinew::fusion
