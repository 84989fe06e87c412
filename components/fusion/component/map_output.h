// A channel of voxel maps, each packed straight into its slot.
#pragma once

#include <sinew/capnp.h>
#include <sinew/component.h>
#include <sinew/fusion/map.h>
#include <sinew/msg/voxel_map.capnp.h>

namespace sinew::fusion {

// Says once for each run of failures what a packet that is too large would need.
class SizeWarning {
 public:
  SizeWarning(Component& c, std::string channel) : c_(c), channel_(std::move(channel)) {}
  void check(Status loan, size_t bytes);

 private:
  Component& c_;
  std::string channel_;
  bool told_ = false;
};

// Few slots, since the channel's memory is all taken at its start.
PortOptions map_port(size_t bytes);

class MapOutput {
 public:
  struct Header {
    const std::string& frame;
    Time origin;
    std::vector<std::string> stale;
    uint64_t dropped = 0;
  };

  MapOutput(Component& c, const std::string& channel, size_t bytes)
      : output_(c.output<msg::VoxelMap>(channel, map_port(bytes))), warning_(c, channel) {}

  void put(const Header& header, const std::function<bool(const Allocator&)>& fill);

 private:
  Output<msg::VoxelMap> output_;
  SizeWarning warning_;
};

}  // namespace sinew::fusion
