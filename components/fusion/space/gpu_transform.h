// The distance transform's CUDA back end, for code that is not compiled as CUDA.
#pragma once

#include <sinew/fusion/grid.h>

#include <functional>

namespace sinew::fusion {

// Both arrays are the host's.
using TransformCall = std::function<void(const uint8_t* solid, int32_t* squared)>;

// Defined only with SINEW_CUDA. It holds 13 bytes of the GPU's memory for each cell.
TransformCall make_gpu_transform(Cell size);

}  // namespace sinew::fusion
