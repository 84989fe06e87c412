// The steps of projection.h on a GPU, with a thread for each pixel or voxel. The voxels stay there.
#include <sinew/fusion/device_array.cuh>

#include "components/fusion/surface/store.h"

namespace sinew::fusion {
namespace {

using detail::check_cuda;
using detail::DeviceArray;

// The tallies of a scan are its faults, and after them the number of anchors that it has listed.
constexpr uint32_t kTallies = kPixelFaults + 1;

__global__ void find_anchors(Projection view, const std::byte* image, uint32_t* anchors) {
  const uint32_t pixel = blockIdx.x * blockDim.x + threadIdx.x;
  if (pixel >= view.width * view.height) return;
  anchors[pixel] = view.anchor(image, pixel % view.width, pixel / view.width);
}

__global__ void list_anchors(uint32_t width, uint32_t pixels, const uint32_t* anchors,
                             uint32_t* listed, uint32_t* tallies) {
  const uint32_t pixel = blockIdx.x * blockDim.x + threadIdx.x;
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
    update_voxels(Projection view, const std::byte* image, TsdfBlock* blocks, BlockVisit* visits) {
  BlockVisit& visit = visits[blockIdx.x];
  TsdfBlock& voxels = blocks[visit.block];
  const uint32_t index = threadIdx.x;
  float tsdf = visit.blank ? 0 : voxels.tsdf[index];
  float weight = visit.blank ? 0 : voxels.weight[index];
  const bool hit = view.update(image, visit.key, index, tsdf, weight);
  voxels.tsdf[index] = tsdf;
  voxels.weight[index] = weight;

  // Each warp has half a word of each mask, and the lower half comes first.
  const uint32_t updated = __ballot_sync(~0U, hit);
  const uint32_t solid = __ballot_sync(~0U, hit && is_solid(tsdf, view.grid.voxel));
  if (index % 32 == 0) {
    reinterpret_cast<uint32_t*>(&visit.updated)[index / 32] = updated;
    reinterpret_cast<uint32_t*>(&visit.solid)[index / 32] = solid;
  }
}

class GpuStore : public TsdfStore {
 public:
  explicit GpuStore(uint32_t capacity) : capacity_(capacity) {}

  void scan(const Projection& view, const std::byte* image, PixelScan& found) override {
    const uint32_t pixels = view.width * view.height;
    image_.upload(image, (view.height - 1) * view.stride + view.width * view.pixel_bytes);
    std::array<uint32_t, kTallies> tallies{};
    tallies_.upload(tallies.data(), kTallies);
    anchors_.reserve(pixels);
    listed_.reserve(pixels);

    const unsigned groups = detail::gpu_blocks(pixels);
    find_anchors<<<groups, detail::kGpuThreads>>>(view, image_.data(), anchors_.data());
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
    make_room(blocks);
    if (visits.empty()) return;
    visits_.reserve(std::bit_ceil(visits.size()));
    visits_.upload(visits.data(), visits.size());
    update_voxels<<<visits.size(), kBlockVoxels>>>(view, image_.data(), blocks_.data(),
                                                   visits_.data());
    check_cuda(cudaGetLastError());
    visits_.download(visits.data(), visits.size());
  }

  const TsdfBlock* read(uint32_t first, uint32_t count,
                        std::vector<TsdfBlock>& spare) const override {
    spare.resize(count);
    // After a failure to make room, the last blocks have none, and hold nothing.
    if (first < room_) blocks_.download(spare.data(), std::min(count, room_ - first), first);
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
  DeviceArray<uint32_t> anchors_;
  DeviceArray<uint32_t> listed_;
  DeviceArray<uint32_t> tallies_;
};

}  // namespace

std::unique_ptr<TsdfStore> make_gpu_store(uint32_t capacity) {
  return std::make_unique<GpuStore>(capacity);
}

}  // namespace sinew::fusion
