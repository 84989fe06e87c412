// A truncated signed distance function: surfaces averaged over many depth images.
#pragma once

#include <sinew/frames.h>
#include <sinew/fusion/map.h>
#include <sinew/fusion/resources.h>

#include <memory>

namespace sinew::fusion {

struct TsdfOptions {
  Grid grid;
  float truncation = 4;   // In voxels: how far from a surface its distance is kept.
  float max_range = 4;    // Metres along the optical axis. A reading beyond it is ignored.
  float max_weight = 64;  // In frames. The lower it is, the sooner a change shows.
  Resources resources;

  // What makes them unfit for use, or null.
  const char* flaw() const;
};

// What became of one frame.
struct TsdfUpdate {
  // If it is not null, this is why the frame was refused, and nothing has changed.
  const char* refusal = nullptr;
  // The keys of the blocks in which a voxel was updated. They last until the next frame.
  std::span<const uint32_t> changed;

  // Each pixel is counted once.
  uint32_t pixels_used = 0;
  uint32_t pixels_empty = 0;    // Zero.
  uint32_t pixels_invalid = 0;  // NaN or negative.
  uint32_t pixels_far = 0;      // Beyond the range, or infinite.
  uint32_t pixels_outside = 0;  // Outside the grid.

  // For want of memory. Those nearest to the camera are taken first.
  uint32_t blocks_left_out = 0;
};

// One bit for each voxel of a block, as in MapBlock::mask.
struct TsdfMasks {
  uint64_t seen[8];
  uint64_t solid[8];  // Seen, and behind a surface or within half a voxel of it.
};

// Any number of threads may call its const functions, while none calls integrate().
class Tsdf {
 public:
  // Both throw std::invalid_argument with the cause, and std::runtime_error if there is no such
  // back end.
  explicit Tsdf(const TsdfOptions& options);
  // Goes on from what pack() gave. The map's grid takes the place of the options'.
  Tsdf(const TsdfOptions& options, const MapView& saved);
  Tsdf(Tsdf&&) noexcept;
  Tsdf& operator=(Tsdf&&) noexcept;
  ~Tsdf();

  TsdfUpdate integrate(const DepthFrame& frame);

  // The voxels that have been seen, with two float fields: `tsdf`, in metres and positive in front
  // of a surface, and `weight`. False if there was no room.
  bool pack(const Allocator& allocate) const;
  // All zeros for a block that it does not hold.
  TsdfMasks masks(uint32_t key) const;
  // Of all its blocks, until the next frame.
  std::span<const uint32_t> keys() const;

  const TsdfOptions& options() const;
  // What its blocks take of Resources::memory, in bytes.
  size_t memory() const;
  bool on_gpu() const;

 private:
  class Volume;
  std::unique_ptr<Volume> volume_;
};

}  // namespace sinew::fusion
