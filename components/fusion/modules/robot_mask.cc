#include "components/fusion/modules/robot_mask.h"

#include "components/fusion/engine/conversion.h"

namespace sinew::fusion::modules {

void RobotMask::before(std::span<const Frame* const> frames) {
  spheres_.clear();
  const auto add = [this](const Frame* frame) { return frame != nullptr && add_spheres(*frame); };
  if (!std::ranges::all_of(frames, add)) spheres_.clear();
}

bool RobotMask::add_spheres(const Frame& frame) {
  const CloudView& cloud = frame.records;
  if (frame.kind != Frame::Kind::kCloud || cloud.find("radius") == nullptr ||
      spheres_.size() + cloud.size() > kMaxSpheres) {
    return false;
  }
  for (size_t i = 0; i < cloud.size(); ++i) {
    const auto get = [&](const char* name) {
      const PointField& field = *cloud.find(name);
      const RecordField values{&cloud.bytes[field.offset], cloud.stride, field.type,
                               cloud.big_endian};
      return static_cast<float>(values.value(i));
    };
    const Sphere sphere{(*frame.world_from_sensor)({get("x"), get("y"), get("z")}), get("radius")};
    if (!(dot(sphere.centre, sphere.centre) < 1e12F && sphere.radius >= 0 &&
          sphere.radius < 1e6F)) {
      return false;
    }
    spheres_.push_back(sphere);
  }
  return true;
}

float RobotMask::distance_to(Vec3 point) const {
  float nearest = std::numeric_limits<float>::infinity();
  for (const Sphere& sphere : spheres_) {
    const Vec3 to = point - sphere.centre;
    nearest = std::min(nearest, std::sqrt(dot(to, to)) - sphere.radius);
  }
  return nearest;
}

}  // namespace sinew::fusion::modules
