// The space that a robot can reach from its base without passing an object.
#pragma once

#include "components/workcell/raster.h"

namespace sinew::workcell {

// For each pixel of the image's border in turn, the first object on the line to it, or else itself.
std::vector<Pixel> find_fence(const Mask& objects, Pixel base);

}  // namespace sinew::workcell
