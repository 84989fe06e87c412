#include "components/fusion/base/gpu.h"

#include <stdexcept>

#ifdef SINEW_CUDA
#include <cuda_runtime_api.h>
#endif

namespace sinew::fusion {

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
