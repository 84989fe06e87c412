// The fusion component's parameter `setup`: which channels feed which modules and maps.
#pragma once

#include <sinew/fusion/catalog.h>
#include <sinew/fusion/distance_field.h>
#include <sinew/fusion/engine.h>
#include <sinew/fusion/occupancy.h>
#include <sinew/fusion/scql.h>
#include <sinew/fusion/tsdf.h>

namespace sinew::fusion {

struct DeviceWiring {
  Frame::Kind kind = Frame::Kind::kCloud;
  // Channels. Those that the device has no use for are empty.
  std::string data, info, color, pose;
  std::chrono::nanoseconds max_skew = std::chrono::milliseconds(20);  // Of colour against depth.
};

// A map that grows from frame to frame.
template <class Options>
struct VolumeWiring {
  Options options;
  std::vector<size_t> devices;
  std::string load;  // A saved map to go on from.
  std::chrono::nanoseconds put_every = std::chrono::seconds(1);
};

struct DistanceWiring {
  DistanceOptions options;
  bool from_tsdf = false;
};

// The robot that the sensors of free space may see.
struct RobotWiring {
  std::string spheres;   // A channel.
  float margin = 0.02F;  // Readings so near to them are the robot's.
  float room = 0;        // At the start, what is unseen and so near to them counts as free.
};

struct Wiring {
  std::string frame = "world";
  Setup setup;
  Catalog catalog = Catalog::standard();
  std::vector<DeviceWiring> devices;
  std::vector<std::pair<std::string, Selector>> selections;  // Each with its channel.
  std::optional<VolumeWiring<OccupancyOptions>> free_space;
  std::optional<RobotWiring> robot;
  std::optional<VolumeWiring<TsdfOptions>> tsdf;
  std::optional<DistanceWiring> distance;
};

// Loads the plug-ins and analyses the set-up. Throws std::runtime_error, which names the line of
// each mistake that the analysis finds, or of the first other one.
Wiring read_wiring(const std::string& text);

}  // namespace sinew::fusion
