#include <sinew/fusion/device_array.cuh>

#include "components/fusion/space/envelope.h"
#include "components/fusion/space/gpu_transform.h"

namespace sinew::fusion {
namespace {

__global__ void run_lines(EnvelopePass pass) {
  const size_t line = size_t{blockIdx.x} * blockDim.x + threadIdx.x;
  if (line < pass.lines) pass(line);
}

struct DeviceArrays {
  detail::DeviceArray<uint8_t> solid;
  detail::DeviceArray<int32_t> squared;
  detail::DeviceArray<int32_t> between;
  detail::DeviceArray<int16_t> places;
  detail::DeviceArray<int16_t> starts;
};

void launch(const EnvelopePass& pass) {
  run_lines<<<detail::gpu_blocks(pass.lines), detail::kGpuThreads>>>(pass);
  detail::check_cuda(cudaGetLastError());
}

}  // namespace

TransformCall make_gpu_transform(Cell size) {
  const size_t cells = cell_count(size);
  const auto device = std::make_shared<DeviceArrays>();
  const EnvelopeArrays arrays{device->solid.reserve(cells), device->squared.reserve(cells),
                              device->between.reserve(cells), device->places.reserve(cells),
                              device->starts.reserve(cells)};
  return [=](const uint8_t* solid, int32_t* squared) {
    device->solid.upload(solid, cells);
    run_envelope_passes(size, arrays, launch);
    device->squared.download(squared, cells);
  };
}

}  // namespace sinew::fusion
