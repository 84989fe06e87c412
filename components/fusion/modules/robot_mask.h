// Tells the robot's own voxels from the others, and gives those their distance to it.
#pragma once

#include <sinew/fusion/catalog.h>
#include <sinew/fusion/sphere.h>

namespace sinew::fusion::modules {

SINEW_VOXEL_FIELD(Robot, "robot", uint8_t);
SINEW_VOXEL_FIELD(RobotDistance, "robot_distance", float);

// Appends a cloud's points, which have a field `radius`. False if it has none, or for a sphere that
// is not sound or one too many.
bool add_spheres(const CloudView& cloud, const Transform& pose, std::vector<Sphere>& spheres);

// Its devices' points are the centres of spheres, with a field `radius`. While one of them has no
// usable frame it writes nothing, so the robot then counts as an obstacle.
class RobotMask {
 public:
  explicit RobotMask(Settings& settings) : margin_(settings.number("margin", 0.05, 0, 100)) {}

  void before(std::span<const Frame* const> frames);
  void operator()(const Voxel& voxel, Writes<Robot, RobotDistance>& out) const {
    if (spheres_.empty()) return;
    const float distance = distance_to(voxel.centre);
    if (distance <= margin_) {
      out.set<Robot>(1);
    } else {
      out.set<RobotDistance>(distance);
    }
  }

 private:
  float distance_to(Vec3 point) const;

  float margin_;
  std::vector<Sphere> spheres_;
};

}  // namespace sinew::fusion::modules
