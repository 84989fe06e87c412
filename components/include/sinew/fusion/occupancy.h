// A map that tells free space from solid, and both from what no sensor has seen.
#pragma once

#include <sinew/frames.h>
#include <sinew/fusion/map.h>
#include <sinew/fusion/resources.h>
#include <sinew/fusion/space.h>
#include <sinew/fusion/sphere.h>

#include <memory>
#include <optional>

namespace sinew::fusion {

struct OccupancyOptions {
  Grid grid;
  float range = 4;  // Metres from the sensor, and at most 2048 voxels.
  // The probability that a voxel is solid, given one frame with a reading in it, or through it.
  float hit = 0.7F;
  float miss = 0.4F;
  // A voxel's probability stays between these, so that the map can follow a change.
  float least = 0.12F;
  float most = 0.97F;
  Resources resources;  // It runs on the CPU with any back end.

  // What makes them unfit for use, or null.
  const char* flaw() const;
};

// What one frame did. Each of its pixels or points is in one of the first four counts.
struct OccupancyReport {
  uint64_t hits = 0;
  uint64_t no_reading = 0;
  uint64_t past_range = 0;
  uint64_t outside = 0;          // Within the range, but not in the grid.
  uint32_t blocks_left_out = 0;  // For the memory budget. They stay unseen.
  // The rising keys of the blocks whose BlockSpace has changed. Valid until the next frame.
  std::span<const uint32_t> changed;
};

// Functions that are given something with a flaw throw std::invalid_argument and change nothing.
class Occupancy final : public Space {
 public:
  explicit Occupancy(const OccupancyOptions& options);
  // Goes on from a map that pack() has made, in that map's grid. All of it must fit the budget.
  Occupancy(OccupancyOptions options, const MapView& saved);
  Occupancy(Occupancy&&) noexcept;
  Occupancy& operator=(Occupancy&&) noexcept;
  ~Occupancy() override;

  OccupancyReport integrate(const DepthFrame& frame);
  // Points in the sensor's frame, each seen from its origin.
  OccupancyReport integrate(std::span<const Vec3> points, const Transform& world_from_sensor);

  // Until the next call, a reading in a voxel that one of these touches changes nothing: it is of
  // the robot itself. It still counts in `hits`.
  void set_robot(std::span<const Sphere> spheres);
  // Gives a miss to each unseen voxel that one of these touches. A radius is at most 128 voxels.
  OccupancyReport assume_free(std::span<const Sphere> spheres);

  // That the voxel is solid, which it counts as from 0.5. Nothing if it is unseen.
  std::optional<float> probability(Cell cell) const;
  const Grid& grid() const override;
  BlockSpace block_space(uint32_t key) const override;
  // Bytes of the budget that are in use.
  size_t memory() const;

  // The seen voxels, with their probability as the float field `occupancy`. False with no room.
  bool pack(const Allocator& allocate) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace sinew::fusion
