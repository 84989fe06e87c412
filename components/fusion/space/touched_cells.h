// The cells whose cubes touch some spheres.
#pragma once

#include <sinew/fusion/sphere.h>

#include "components/fusion/space/block_masks.h"

namespace sinew::fusion {

void add_touched(const Grid& grid, std::span<const Sphere> spheres, BlockMasks& cells);
void remove_touched(const Grid& grid, std::span<const Sphere> spheres, BlockMasks& cells);

}  // namespace sinew::fusion
