// A truncated signed distance function: surfaces averaged over many depth images.
#pragma once

#include <sinew/frames.h>
#include <sinew/fusion/map.h>
#include <sinew/fusion/resources.h>
#include <sinew/fusion/space.h>

#include <memory>

namespace sinew::fusion {

struct TsdfOptions {
  Grid grid;
  float truncation = 4;   // In voxels: how far from a surface its distance is kept.
  float range = 4;        // Metres along the optical axis. A reading beyond it is ignored.
  float max_weight = 64;  // In frames. The lower it is, the sooner a change shows.
  Resources resources;

  // What makes them unfit for use, or null.
  const char* flaw() const;
};

// What one frame did. Each of its pixels is in one of the first five counts.
struct TsdfReport {
  uint64_t hits = 0;
  uint64_t no_reading = 0;  // Zero.
  uint64_t invalid = 0;     // NaN or negative.
  uint64_t past_range = 0;
  uint64_t outside = 0;          // Within the range, but not in the grid.
  uint32_t blocks_left_out = 0;  // For the memory budget. Those nearest to the camera come first.
  // The keys of the blocks in which a voxel was updated. Valid until the next frame.
  std::span<const uint32_t> changed;
};

// Functions that are given something with a flaw throw std::invalid_argument and change nothing.
// Any number of threads may call the const ones, while none calls integrate().
class Tsdf final : public Space {
 public:
  explicit Tsdf(const TsdfOptions& options);
  // Goes on from a map that pack() has made, in that map's grid. All of it must fit the budget.
  Tsdf(const TsdfOptions& options, const MapView& saved);
  Tsdf(Tsdf&&) noexcept;
  Tsdf& operator=(Tsdf&&) noexcept;
  ~Tsdf() override;

  TsdfReport integrate(const DepthFrame& frame);

  const Grid& grid() const override;
  // A voxel is solid if its centre is behind a surface, or within half a voxel in front of it.
  BlockSpace block_space(uint32_t key) const override;
  // Bytes of the budget that are in use.
  size_t memory() const;
  bool on_gpu() const;

  // The seen voxels, with two float fields: `tsdf`, in metres and positive in front of a surface,
  // and `weight`. False with no room.
  bool pack(const Allocator& allocate) const;

 private:
  class Volume;
  std::unique_ptr<Volume> volume_;
};

}  // namespace sinew::fusion
