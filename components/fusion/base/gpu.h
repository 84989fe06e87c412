// Whether there is a GPU, for code that is compiled with or without CUDA.
#pragma once

#include <sinew/fusion/resources.h>

#include <string>

namespace sinew::fusion {

// Empty if a GPU can be used.
std::string why_no_gpu();
// Throws std::runtime_error if the back end is kCuda and there is none.
bool uses_gpu(Backend backend);

}  // namespace sinew::fusion
