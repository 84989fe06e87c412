// Machine on a CUDA GPU. All work goes to the default stream, so each copy waits for what is
// before.
#include <cub/device/device_radix_sort.cuh>
#include <cub/device/device_run_length_encode.cuh>

#include "components/fusion/engine/machine.h"

namespace sinew::fusion {
namespace {

using detail::check_cuda;

template <class Kernel>
__global__ void for_each_point(Kernel kernel, uint32_t count) {
  const size_t i = size_t{blockIdx.x} * blockDim.x + threadIdx.x;
  if (i < count) kernel(static_cast<uint32_t>(i));
}

template <class Kernel>
void launch_points(const Kernel& kernel, uint32_t count) {
  for_each_point<<<detail::gpu_blocks(count), detail::kGpuThreads>>>(kernel, count);
  check_cuda(cudaGetLastError());
}

class CudaMachine final : public Machine {
 public:
  void* buffer(size_t number, size_t bytes) override { return buffers_.at(number).reserve(bytes); }
  void copy(void* to, const void* from, size_t bytes) override {
    if (bytes != 0) check_cuda(cudaMemcpy(to, from, bytes, cudaMemcpyDefault));
  }

  bool runs(const detail::AnyModule& module) const override { return module.has_kernel(); }
  bool runs(const detail::AnyAggregator& aggregator) const override {
    return aggregator.has_kernel();
  }
  void run(const LocateKernel& kernel) override { launch_points(kernel, kernel.source.count); }
  void run(const BatchKernel& kernel) override { launch_points(kernel, kernel.batch.count); }
  void run(const detail::AnyModule& code, const detail::Batch& batch) override {
    code.launch(batch);
  }
  void run(const detail::AnyAggregator& aggregator, const detail::Reduction& reduction) override {
    aggregator.launch(reduction);
  }

  // CUB's radix sort is stable.
  uint32_t run(const Sorting& s) override {
    const int count = static_cast<int>(s.count);
    uint32_t* runs = run_count_.reserve(1);
    with_scratch([&](void* scratch, size_t& bytes) {
      return cub::DeviceRadixSort::SortPairs(scratch, bytes, s.addresses, s.sorted_addresses,
                                             s.points, s.sorted_points, count, 0,
                                             std::bit_width(kDropped));
    });
    with_scratch([&](void* scratch, size_t& bytes) {
      return cub::DeviceRunLengthEncode::Encode(scratch, bytes, s.sorted_addresses, s.run_addresses,
                                                s.run_lengths, runs, count);
    });
    uint32_t result = 0;
    run_count_.download(&result, 1);
    return result;
  }

 private:
  // With no scratch, a CUB call only says how much it needs.
  template <class Call>
  void with_scratch(const Call& call) {
    size_t bytes = 0;
    check_cuda(call(nullptr, bytes));
    check_cuda(call(scratch_.reserve(bytes + 1), bytes));
  }

  std::array<detail::DeviceArray<std::byte>, kBuffers> buffers_;
  detail::DeviceArray<std::byte> scratch_;
  detail::DeviceArray<uint32_t> run_count_;
};

}  // namespace

std::unique_ptr<Machine> make_cuda_machine() { return std::make_unique<CudaMachine>(); }

}  // namespace sinew::fusion
