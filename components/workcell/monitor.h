// From a depth frame and the robot's joints to the speed that the robot may have.
#pragma once

#include <sinew/robot/model.h>

#include "components/workcell/background.h"
#include "components/workcell/regions.h"
#include "components/workcell/separation.h"

namespace sinew::workcell {

inline constexpr size_t kMaxOccupied = 1024;
inline constexpr uint8_t kMaxRings = 24;

struct MonitorOptions {
  SeparationRule rule;  // Its reaction starts when the frame is judged. The frame's age is added.
  double acceleration = 5;  // The most, of the robot's fastest point.
  double interval = 0.08;   // The longest time until the next frame is judged.
  double height = 2;        // Up to which people can be.
  double offset = 0.2;
  double robot_margin = 0.06;  // By which the robot's spheres grow, for its silhouette.
  double base_radius = 0;
  int spikes = 0;  // Pixels with at most so many neighbours are cleared. 0 clears none.
  size_t least_pixels = 10;
};

// At the frame's time. The velocities are `rate` times those that the path has at full speed.
struct RobotMotion {
  std::span<const double> positions;
  std::span<const double> velocities;
  double rate = 1;
};

struct Verdict {
  const char* fault = nullptr;  // Why the frame cannot be trusted.
  bool collision = false;       // An object's silhouette has joined the robot's.
  size_t objects = 0;
  int rings = kMaxRings;  // From the one silhouette to the other.
  double separation = 0;
  double allowed_speed = 0;
  double speed = 0;  // The override.
};

class Monitor {
 public:
  // The model must outlive it. Throws std::invalid_argument if the background is another camera's.
  Monitor(const robot::Model& model, const Viewpoint& view, Background background,
          const MonitorOptions& options);

  Verdict judge(const Depths& frame, const RobotMotion& motion, double age);

  // These are of the last frame.
  const Viewpoint& view() const { return view_; }
  const Mask& robot() const { return robot_; }
  const Mask& objects() const { return objects_; }
  const Raster<uint8_t>& rings() const { return rings_; }
  const Mask& intrusions() const { return intrusions_; }
  // Of each cell of 0.3 m that an object fills or hides, the place that is nearest to the robot.
  void occupied(const Depths& frame, std::vector<robot::Sphere>& spheres) const;

 private:
  struct Hidden {
    Vec3d from;
    Vec3d to;
    double radius;  // Of its pixel.
  };

  void place_robot(const RobotMotion& motion);
  const char* flaw(const Depths& frame) const;
  void find_objects(const Depths& frame, Verdict& verdict);
  Hidden hidden_behind(Pixel pixel, double depth) const;
  double separation(const Depths& frame) const;

  const robot::Model& model_;
  Viewpoint view_;
  Background background_;
  MonitorOptions options_;
  std::vector<bool> moving_;  // By link.

  std::vector<robot::Sphere> spheres_;  // Of the moving links.
  robot::Sphere bound_;
  double path_speed_ = 0;  // Of the fastest point at full speed, or a bound on that.
  Depths expected_;
  Depths last_frame_;
  Mask robot_;
  Mask intrusions_;
  Mask scratch_;
  Mask objects_;
  Raster<uint8_t> rings_;
  RegionFinder finder_;
};

}  // namespace sinew::workcell
