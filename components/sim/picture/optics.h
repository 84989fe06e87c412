// Between a real camera's pixels and its rays.
#pragma once

#include <array>

#include "components/camera/calibration/calibration.h"
#include "components/sim/picture/passes.h"

namespace sinew::picture {

// Of a point in front of the camera.
std::array<double, 2> pixel_of(const camera::Calibration& camera, Vec3d point);

// Throws std::invalid_argument if the lens has no ray for some pixel of the image.
RayGrid trace_rays(const camera::Calibration& camera);

}  // namespace sinew::picture
