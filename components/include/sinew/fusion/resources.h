// What a map may use.
#pragma once

#include <cstddef>

namespace sinew::fusion {

enum class Backend {
  kAuto,  // A GPU if this build has CUDA and one is present, else the CPU.
  kCpu,
  kCuda,  // Refused, with the reason, where there is none.
};

struct Resources {
  // Results are the same for any number. 0 is one for each core that the process may use.
  int threads = 0;
  // Bytes. What does not fit is left out and counted, and the map stays valid.
  size_t memory = size_t{1} << 30;
  Backend backend = Backend::kAuto;
};

}  // namespace sinew::fusion
