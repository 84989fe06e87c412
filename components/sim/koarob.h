// A rendered depalletising cell like Poeppel's KoARob: five colour-and-depth cameras and a thermal
// one look at an arm with warm motors, a pallet, a hot control cabinet and a walking person.
//
// Shapes are boxes and spheres. The arm stands still, and the noise on all but the person is the
// same in each frame.
#pragma once

#include <vector>

#include "components/camera/render/scene.h"

namespace sinew::sim {

class KoarobCell {
 public:
  static constexpr size_t kDepthCameras = 5;  // The thermal camera's number follows theirs.
  static constexpr camera::Sensor kSensor{{640, 480}, {525, 525, 319.5, 239.5}, 1000, 0.001};
  // As radiometric cameras count.
  static constexpr double kKelvinPerCount = 0.01;

  struct Images {
    std::vector<uint16_t> depth;
    std::vector<std::array<uint8_t, 3>> color;
    std::vector<uint16_t> heat;
  };

  explicit KoarobCell(uint64_t seed);

  static camera::Pose pose(size_t camera);
  static std::vector<camera::Sphere> arm();
  // The truth, for tests: the spot on the floor.
  static camera::Vector person_at(double seconds);

  void render(size_t camera, double seconds, Images& images) const;

 private:
  uint64_t seed_;
  std::vector<Images> backgrounds_;
};

}  // namespace sinew::sim
