// The steps of projection.h on a GPU, with a thread for each pixel or voxel. The voxels stay there.
#include <sinew/fusion/device_array.cuh>

#include "components/fusion/surface/store.h"

namespace sinew::fusion {
namespace {

using detail::check_cuda;
using detail::DeviceArray;

// The tallies of a scan are its faults, and after them the number of anchors that it has listed.
constexpr uint32_t kTallies = kPixelFaults + 1;

__global__ void read_pixels(Projection view, const std::byte* image, size_t stride, float* depth,
                            uint32_t* anchors) {
  const int32_t pixel = blockIdx.x * blockDim.x + threadIdx.x;
  if (pixel >= view.width * view.height) return;
  const int32_t column = pixel % view.width;
  const int32_t row = pixel / view.width;
  const float metres = view.reading(image + row * stride, column);
  depth[pixel] = view.usable(metres);
  anchors[pixel] = view.anchor(metres, column, row);
}

__global__ void list_anchors(int32_t width, int32_t pixels, const uint32_t* anchors,
                             uint32_t* listed, uint32_t* tallies) {
  const int32_t pixel = blockIdx.x * blockDim.x + threadIdx.x;
  if (pixel >= pixels) return;
  const uint32_t anchor = anchors[pixel];
  if (anchor >= kEmptyPixel) {
    atomicAdd(tallies + (anchor - kEmptyPixel), 1U);
  } else if (is_new_anchor(anchors, width, pixel)) {
    listed[atomicAdd(tallies + kPixelFaults, 1U)] = anchor;
  }
}

// A block of threads for each visit, with a thread for each voxel.
__global__ void __launch_bounds__(kBlockVoxels)
    update_voxels(Projection view, const float* depth, TsdfBlock* blocks, BlockVisit* visits) {
  BlockVisit& visit = visits[blockIdx.x];
  TsdfBlock& voxels = blocks[visit.block];
  const uint32_t index = threadIdx.x;
  float tsdf = visit.blank ? 0 : voxels.tsdf[index];
  float weight = visit.blank ? 0 : voxels.weight[index];
  const bool hit = view.update(visit.key, index, depth, tsdf, weight);
  voxels.tsdf[index] = tsdf;
  voxels.weight[index] = weight;

  // Each warp has 32 bits of each mask.
  __shared__ uint32_t seen[kBlockVoxels / 32];
  __shared__ uint32_t solid[kBlockVoxels / 32];
  const uint32_t warp_seen = __ballot_sync(~0U, weight > 0);
  const uint32_t warp_solid = __ballot_sync(~0U, is_solid(tsdf, weight, view.grid.voxel));
  if (index % 32 == 0) {
    seen[index / 32] = warp_seen;
    solid[index / 32] = warp_solid;
  }
  const bool changed = __syncthreads_or(hit) != 0;
  if (index < 8) {
    visit.masks.seen[index] = seen[2 * index] | uint64_t{seen[2 * index + 1]} << 32;
    visit.masks.solid[index] = solid[2 * index] | uint64_t{solid[2 * index + 1]} << 32;
  }
  if (index == 0) visit.changed = changed;
}

class GpuStore : public TsdfStore {
 public:
  explicit GpuStore(uint32_t capacity) : capacity_(capacity) {}

  void scan(const Projection& view, const DepthView& depth, PixelScan& found) override {
    const int32_t pixels = view.width * view.height;
    const size_t row_bytes = view.width * (view.in_counts ? sizeof(uint16_t) : sizeof(float));
    image_.upload(depth.bytes.data(), (view.height - 1) * depth.stride + row_bytes);
    std::array<uint32_t, kTallies> tallies{};
    tallies_.upload(tallies.data(), kTallies);
    depth_.reserve(pixels);
    anchors_.reserve(pixels);
    listed_.reserve(pixels);

    const unsigned groups = detail::gpu_blocks(pixels);
    read_pixels<<<groups, detail::kGpuThreads>>>(view, image_.data(), depth.stride, depth_.data(),
                                                 anchors_.data());
    check_cuda(cudaGetLastError());
    list_anchors<<<groups, detail::kGpuThreads>>>(view.width, pixels, anchors_.data(),
                                                  listed_.data(), tallies_.data());
    check_cuda(cudaGetLastError());

    tallies_.download(tallies.data(), kTallies);
    std::copy_n(tallies.begin(), kPixelFaults, found.faults.begin());
    found.anchors.resize(tallies[kPixelFaults]);
    listed_.download(found.anchors.data(), found.anchors.size());
  }

  void update(const Projection& view, uint32_t blocks, std::span<BlockVisit> visits) override {
    if (visits.empty()) return;
    make_room(blocks);
    visits_.reserve(std::bit_ceil(visits.size()));
    visits_.upload(visits.data(), visits.size());
    update_voxels<<<visits.size(), kBlockVoxels>>>(view, depth_.data(), blocks_.data(),
                                                   visits_.data());
    check_cuda(cudaGetLastError());
    visits_.download(visits.data(), visits.size());
  }

  const TsdfBlock* read(uint32_t first, uint32_t count,
                        std::vector<TsdfBlock>& spare) const override {
    spare.resize(count);
    blocks_.download(spare.data(), count, first);
    return spare.data();
  }
  void append(uint32_t block, const TsdfBlock& voxels) override {
    make_room(block + 1);
    check_cuda(cudaMemcpy(blocks_.data() + block, &voxels, sizeof voxels, cudaMemcpyDefault));
  }

 private:
  void make_room(uint32_t blocks) {
    if (blocks <= room_) return;
    const uint32_t room = std::min(std::bit_ceil(blocks), capacity_);
    blocks_.reserve(room, room_);
    room_ = room;
  }

  uint32_t capacity_;
  uint32_t room_ = 0;
  DeviceArray<TsdfBlock> blocks_;
  DeviceArray<BlockVisit> visits_;
  DeviceArray<std::byte> image_;
  DeviceArray<float> depth_;
  DeviceArray<uint32_t> anchors_;
  DeviceArray<uint32_t> listed_;
  DeviceArray<uint32_t> tallies_;
};

}  // namespace

std::unique_ptr<TsdfStore> make_gpu_store(uint32_t capacity) {
  return std::make_unique<GpuStore>(capacity);
}

}  // namespace sinew::fusion
