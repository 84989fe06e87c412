// The maps that grow from frame to frame: free space, the TSDF, and the distance field of either.
#pragma once

#include <sinew/msg/distance_field.capnp.h>

#include "components/fusion/component/map_output.h"
#include "components/fusion/component/robot_body.h"

namespace sinew::fusion {

class Volumes {
 public:
  // Declares the outputs. The wiring must outlast this.
  Volumes(Component& c, const Wiring& wiring);
  // Makes or loads the maps, before the ports open.
  void set_up();
  // Takes the frames that were new in the engine's last cycle. `origins` is by device.
  void update(const Engine& engine, std::span<const Time> origins);

  bool on_gpu() const { return tsdf_.map && tsdf_.map->on_gpu(); }
  size_t memory() const;
  uint64_t blocks_left_out() const { return free_space_.left_out + tsdf_.left_out; }

 private:
  template <class Kind>
  struct Volume {
    std::optional<Kind> map;
    std::optional<MapOutput> output;
    Time next_put;
    std::vector<std::string> stale;  // As of the last put.
    uint64_t left_out = 0;
  };

  template <class Kind, class Options>
  void update(Volume<Kind>& volume, const VolumeWiring<Options>& wiring, const Engine& engine,
              std::span<const Time> origins);
  // False if the robot's place at that time is not known.
  bool place_robot(Time time);
  OccupancyReport integrate(Occupancy& map, const Frame& frame);
  void put_distances(Time origin);

  Component& c_;
  const Wiring& wiring_;
  Volume<Occupancy> free_space_;
  std::optional<RobotBody> robot_;
  bool robot_placed_ = false;
  Volume<Tsdf> tsdf_;
  std::optional<DistanceField> distances_;
  std::optional<Output<msg::DistanceField>> distance_output_;
  std::vector<uint32_t> changed_;
  std::vector<Vec3> points_;
};

}  // namespace sinew::fusion
