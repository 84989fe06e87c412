// Whether there is a GPU, for code that is compiled with or without CUDA.
#pragma once

#include <sinew/fusion/resources.h>

#include <map>
#include <span>
#include <string>

namespace sinew::fusion {

// Empty if a GPU can be used.
std::string why_no_gpu();
// Throws std::runtime_error if the back end is kCuda and there is none.
bool uses_gpu(Backend backend);

// Page-locks memory that a GPU reads again and again, as a channel's slots, so that it is copied by
// DMA. Where the driver refuses, copies are only slower.
class PinnedMemory {
 public:
  PinnedMemory() = default;
  PinnedMemory(const PinnedMemory&) = delete;
  ~PinnedMemory() { clear(); }

  // The bytes may be read-only. Those that overlap pinned ones are joined with them, since CUDA
  // refuses a copy from several ranges.
  void add(std::span<const std::byte> bytes);
  void clear();

 private:
  std::map<uintptr_t, uintptr_t> ranges_;  // From the start to the end, in whole pages.
};

}  // namespace sinew::fusion
