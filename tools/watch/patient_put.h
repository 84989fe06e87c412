// Puts that meet their channel on its way into a new generation.
#pragma once

#include <sinew/status.h>

#include <chrono>
#include <thread>

namespace sinew::tools {

// Repeats `put` until the writer has followed its channel or has learnt why it may not, for 2 s at
// most.
template <class Put>
Status put_patiently(const Put& put) {
  Status status = put();
  for (int tries = 0; status == Status::kSpoiled && tries < 200; ++tries) {
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
    status = put();
  }
  return status;
}

}  // namespace sinew::tools
