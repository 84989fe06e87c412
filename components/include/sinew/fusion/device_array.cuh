// Memory on the GPU. Every failure of CUDA is a std::runtime_error.
#pragma once

#include <cuda_runtime.h>

#include <algorithm>
#include <memory>
#include <stdexcept>
#include <string>

namespace sinew::fusion::detail {

inline void check_cuda(cudaError_t error) {
  if (error != cudaSuccess) {
    throw std::runtime_error(std::string("CUDA has failed: ") + cudaGetErrorString(error));
  }
}

inline constexpr unsigned kGpuThreads = 256;
// Thread blocks for a kernel with one thread for each of `count` items.
inline unsigned gpu_blocks(size_t count) {
  return std::max<size_t>((count + kGpuThreads - 1) / kGpuThreads, 1);
}

template <class T>
class DeviceArray {
 public:
  T* data() const { return data_.get(); }

  // Makes room for so many, and keeps the first `keep`.
  T* reserve(size_t count, size_t keep = 0) {
    if (count <= capacity_) return data();
    T* fresh = nullptr;
    check_cuda(cudaMalloc(&fresh, count * sizeof(T)));
    std::unique_ptr<T, Free> owner(fresh);
    if (keep != 0) check_cuda(cudaMemcpy(fresh, data(), keep * sizeof(T), cudaMemcpyDefault));
    data_ = std::move(owner);
    capacity_ = count;
    return fresh;
  }
  T* upload(const T* from, size_t count) {
    reserve(count);
    if (count != 0) check_cuda(cudaMemcpy(data(), from, count * sizeof(T), cudaMemcpyDefault));
    return data();
  }
  // Waits for the kernels before it.
  void download(T* to, size_t count, size_t first = 0) const {
    if (count != 0)
      check_cuda(cudaMemcpy(to, data() + first, count * sizeof(T), cudaMemcpyDefault));
  }

 private:
  struct Free {
    void operator()(T* data) const { cudaFree(data); }
  };

  std::unique_ptr<T, Free> data_;
  size_t capacity_ = 0;
};

}  // namespace sinew::fusion::detail
