#include "components/fusion/modules/robot_mask.h"

#include "components/fusion/engine/conversion.h"

namespace sinew::fusion::modules {

void RobotMask::before(std::span<const Frame* const> frames) {
  spheres_.clear();
  const auto add = [this](const Frame* frame) {
    return frame != nullptr && frame->kind == Frame::Kind::kCloud &&
           add_spheres(frame->records, *frame->world_from_sensor, spheres_);
  };
  if (!std::ranges::all_of(frames, add)) spheres_.clear();
}

bool add_spheres(const CloudView& cloud, const Transform& pose, std::vector<Sphere>& spheres) {
  const std::array fields{cloud.find("x"), cloud.find("y"), cloud.find("z"), cloud.find("radius")};
  if (std::ranges::count(fields, nullptr) != 0 || spheres.size() + cloud.size() > kMaxSpheres) {
    return false;
  }
  for (size_t i = 0; i < cloud.size(); ++i) {
    const auto get = [&](size_t k) {
      const RecordField values{&cloud.bytes[fields[k]->offset], cloud.stride, fields[k]->type,
                               cloud.big_endian};
      return static_cast<float>(values.value(i));
    };
    const Sphere sphere{pose({get(0), get(1), get(2)}), get(3)};
    if (!sphere.sound()) return false;
    spheres.push_back(sphere);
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
