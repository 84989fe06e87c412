// The voxel fusion engine: devices' frames go through modules into one map. docs/fusion.md is the
// guide.
//
//   Engine engine({.grid = Grid::centred(0.025, 256),
//                  .devices = {{.name = "lidar", .pose = Transform{}}},
//                  .modules = {{.module = "xyz", .devices = {"lidar"}}},
//                  .aggregators = {{"x", "mean"}, {"y", "mean"}, {"z", "mean"}}});
//   engine.submit(0, Frame::cloud(CloudView::of(points)), now);
//   if (engine.due(now)) engine.cycle(now);
//   use(engine.map());
#pragma once

#include <sinew/fusion/frame.h>
#include <sinew/fusion/map_view.h>
#include <sinew/fusion/resources.h>

#include <chrono>
#include <map>
#include <memory>
#include <stdexcept>

namespace sinew::fusion {

class Catalog;
class EngineCore;

// From any fixed start. The engine reads no clock.
using Instant = std::chrono::nanoseconds;

inline constexpr size_t kMaxDevices = 32;
inline constexpr size_t kMaxModules = 256;
inline constexpr size_t kMaxFramePoints = size_t{1} << 26;
inline constexpr int kKeepForever = 255;

struct Device {
  std::string name;
  bool images = false;            // Whether its frames are Frame::Kind::kImage.
  std::optional<Transform> pose;  // For frames that bring none.
  // With no frame for so long it is stale: cycles go on without it.
  std::chrono::nanoseconds timeout = std::chrono::seconds(1);
  // Metres: depth for a depth image, and distance for a cloud. Other points are dropped.
  float nearest = 0;
  float farthest = 1e6;
};

struct ModuleUse {
  std::string module;  // Its name in the catalog.
  std::string name;    // For `after` and for messages. Default: the same.
  std::vector<std::string> devices;
  std::map<std::string, std::string> settings;
  // Other fields for the module's Inputs, Reads and Writes, by position. Default: those it names.
  std::vector<std::string> inputs, reads, writes;
  std::vector<std::string> after;  // Overrides the order that follows from reads and writes.
};

enum class Trigger { kAllNew, kAnyNew, kPeriod };

struct Setup {
  Grid grid;
  std::vector<Device> devices;
  std::vector<ModuleUse> modules;
  std::map<std::string, std::string> aggregators;  // By field. Default: the field's own, or "last".
  Trigger trigger = Trigger::kAllNew;
  std::chrono::nanoseconds period{};
  // Cycles for which an inserted field outlasts its last write, that one included.
  int keep = 1;
  // What is kept weighs so much less in each cycle, where its aggregator has weights.
  double decay = 1;
  Resources resources;
};

struct Finding {
  enum Level { kOk, kWarning, kError, kFatal };

  Level level;
  std::string module;  // Empty where it is about no module.
  std::string text;
};

// Checks all that can be known without a frame. It goes on after an error, and stops at a kFatal.
std::vector<Finding> analyse(const Setup& setup, const Catalog& catalog);
Finding::Level worst(const std::vector<Finding>& findings);
// "error: module 'filter': ...".
std::string to_text(const Finding& finding);

// All counts are since the start.
struct DeviceStatus {
  bool stale = false;
  bool fresh = false;             // Whether the last cycle was the first with its frame.
  std::vector<Finding> findings;  // Of its modules against its latest layout.
  std::string last_refusal;

  uint64_t frames = 0;     // Accepted.
  uint64_t overtaken = 0;  // Of those, replaced by a newer one before any cycle.
  uint64_t no_pose = 0;
  uint64_t malformed = 0;
  uint64_t unfit = 0;  // Refused for an error among the findings.
  uint64_t layout_changes = 0;

  // Points.
  uint64_t no_reading = 0;
  uint64_t not_finite = 0;
  uint64_t outside = 0;  // Of the grid or the device's range.
};

struct EngineStatus {
  std::vector<DeviceStatus> devices;
  std::vector<Finding> warnings;    // Of analyse().
  std::vector<std::string> order;   // In which the modules run.
  std::vector<std::string> on_gpu;  // Those whose depth images and clouds a GPU inserts.
  uint64_t cycles = 0;
  uint64_t not_finite = 0;  // Values that modules have written.
  // Of the last cycle.
  uint64_t over_budget = 0;  // Writes that found no room.
  size_t memory = 0;         // Bytes of the budget.
};

// For one thread at a time. It runs its own threads inside cycle() and map().
class Engine {
 public:
  // Throws std::invalid_argument with each finding, if one is an error.
  explicit Engine(const Setup& setup);
  Engine(const Setup& setup, const Catalog& catalog);
  Engine(Engine&&) noexcept;
  ~Engine();

  // Makes this the device's frame. Its bytes must stay until another of that device is accepted.
  // False if it is refused: status() has counted it and says why, and the frame before stays.
  bool submit(size_t device, const Frame& frame, Instant now);
  // Null for a device that is stale or has none. It has its pose.
  const Frame* frame(size_t device) const;

  // Whether the trigger asks for a cycle. So does a device that has just gone stale.
  bool due(Instant now);
  // When due() may next turn true with no new frame.
  Instant next_due() const;
  // Builds the map from each device's frame. Where voxels are kept, it takes only new frames. What
  // a module throws comes out here, and leaves an empty map.
  void cycle(Instant now);

  // Of the last cycle, and valid until the next.
  const MapView& map();
  const EngineStatus& status() const;

 private:
  std::unique_ptr<EngineCore> core_;
};

}  // namespace sinew::fusion
