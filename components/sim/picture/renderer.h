// Draws what a grey camera sees of balls in a hall. docs/circles.md says what is modelled.
#pragma once

#include <memory>
#include <optional>

#include "components/camera/calibration/calibration.h"
#include "components/sim/picture/hall.h"

namespace sinew::picture {

// 1616 x 1220 pixels, a focal length of 1200, and barrel distortion of 6% in the corners.
camera::Calibration catching_camera();

struct Sensor {
  double exposure = 1.5e-3;  // Seconds.
  double blur = 0.8;         // Of a ball's edge: the standard deviation in pixels, at least 0.3.
  double noise = 2;          // At mid grey: the standard deviation in counts, up to 16.
  double light_swing = 0.3;  // The share by which the light comes and goes, up to 0.5.
};

// All at the middle of the exposure, and in the world's frame.
struct Shot {
  Transformd world_from_camera;  // The camera has x to the right, y down and z forward.
  Vec3d velocity{};              // The camera's.
  Vec3d angular_velocity{};      // rad/s
  std::span<const Ball> balls;
  double time = 0;    // Seconds. The light depends on it.
  uint64_t seed = 0;  // Of the noise. Give each image its own.
};

// In pixels. A ball off the optical axis is an oval: these are the mean place of its rim, and the
// rim's mean distance from there.
struct Outline {
  double x;
  double y;
  double radius;
};

// For one thread. Cameras with the same calibration can share one.
class Renderer {
 public:
  // The hall must outlive it. Throws std::invalid_argument if the calibration has no size, or if
  // its lens has no ray for some pixel.
  Renderer(const Hall& hall, const camera::Calibration& calibration, const Sensor& sensor = {});
  Renderer(Renderer&&) noexcept;
  ~Renderer();

  // Fills a byte for each pixel, with no padding. The same shot gives the same bytes. Throws
  // std::invalid_argument if there are too few, or if the camera is outside the hall.
  void draw(const Shot& shot, std::span<std::byte> pixels);

  // The truth, for judges. Nothing unless all of the ball's rim is in the image.
  std::optional<Outline> outline_of(const Ball& ball, const Transformd& world_from_camera) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace sinew::picture
