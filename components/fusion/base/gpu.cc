#include "components/fusion/base/gpu.h"

#include <unistd.h>

#include <stdexcept>

#ifdef SINEW_CUDA
#include <cuda_runtime_api.h>
#endif

namespace sinew::fusion {
namespace {

// With no size, it ends the pinning. A refusal must not stay behind as CUDA's last error.
void set_pinned([[maybe_unused]] uintptr_t start, [[maybe_unused]] size_t size) {
#ifdef SINEW_CUDA
  void* address = reinterpret_cast<void*>(start);  // NOLINT(performance-no-int-to-ptr)
  if (size != 0) {
    cudaHostRegister(address, size, cudaHostRegisterReadOnly);
  } else {
    cudaHostUnregister(address);
  }
  cudaGetLastError();
#endif
}

}  // namespace

void PinnedMemory::add(std::span<const std::byte> bytes) {
  if (bytes.empty()) return;
  const auto page = static_cast<uintptr_t>(sysconf(_SC_PAGESIZE));
  const auto address = reinterpret_cast<uintptr_t>(bytes.data());
  uintptr_t start = address / page * page;
  uintptr_t end = (address + bytes.size() + page - 1) / page * page;
  for (auto range = ranges_.begin(); range != ranges_.end();) {
    if (range->first <= start && end <= range->second) return;
    if (range->second <= start || end <= range->first) {
      ++range;
      continue;
    }
    start = std::min(start, range->first);
    end = std::max(end, range->second);
    set_pinned(range->first, 0);
    range = ranges_.erase(range);
  }
  set_pinned(start, end - start);
  ranges_.emplace(start, end);
}

void PinnedMemory::clear() {
  for (const auto& [start, end] : ranges_) set_pinned(start, 0);
  ranges_.clear();
}

std::string why_no_gpu() {
#ifdef SINEW_CUDA
  int devices = 0;
  const cudaError_t error = cudaGetDeviceCount(&devices);
  if (error != cudaSuccess) return std::string("CUDA says: ") + cudaGetErrorString(error);
  int major = 0;
  int minor = 0;
  cudaDeviceGetAttribute(&major, cudaDevAttrComputeCapabilityMajor, 0);
  cudaDeviceGetAttribute(&minor, cudaDevAttrComputeCapabilityMinor, 0);
  if (10 * major + minor >= SINEW_CUDA) return "";
  return "the GPU is older than this build's CMAKE_CUDA_ARCHITECTURES";
#else
  return "this build has no CUDA";
#endif
}

bool uses_gpu(Backend backend) {
  if (backend == Backend::kCpu) return false;
  const std::string reason = why_no_gpu();
  if (backend == Backend::kCuda && !reason.empty()) {
    throw std::runtime_error("the CUDA back end cannot be used: " + reason);
  }
  return reason.empty();
}

}  // namespace sinew::fusion
