// sinew-v4l2-camera: binds a Capture to ports.
#pragma once

#include <sinew/component.h>

#include "components/camera/v4l2/system_calls.h"

namespace sinew::camera {

// Makes the declarations, and gives the result of Component::run().
int run_v4l2_camera(Component& c, SystemCalls& system);

}  // namespace sinew::camera
