// A stream of undistorted depth frames, recorded or simulated.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "components/camera/render/scene.h"

namespace sinew::camera {

struct SourceOptions {
  std::string folder;  // Empty: simulate.
  // With neither of these two, a sequence finds its own calibration. The first wins.
  std::optional<Intrinsics> intrinsics;
  std::string calibration;                 // A file.
  std::optional<double> counts_per_metre;  // Default: what is usual in the sequence's layout.
  bool color = false;                      // Whether to look for colour images.
  double noise = 0;                        // For simulated frames, as in Sensor.
  uint64_t seed = 0;
  std::function<void(const std::string&)> log = [](const std::string&) {};
  std::function<void(const std::string&)> warn = [](const std::string&) {};
};

class DepthSource {
 public:
  virtual ~DepthSource() = default;

  virtual const Sensor& sensor() const = 0;
  // True if no calibration was given or found, so that the sensor has a Kinect's nominal values.
  virtual bool intrinsics_guessed() const { return false; }
  // As in Pinhole.
  virtual double baseline() const { return 0; }
  // In one pass. Below, `frame` goes on counting through further passes.
  virtual size_t frame_count() const = 0;
  virtual double seconds_to_next(size_t frame) const = 0;
  virtual std::optional<Pose> pose(size_t frame) const = 0;
  // False for a broken image, of which it warns once. Throws once a whole pass has been broken.
  virtual bool read(size_t frame, std::span<uint16_t> depth) = 0;
  // Three bytes for each of the sensor's pixels: red, green, blue. False if the frame has no colour
  // image, or a broken one, of which it warns once.
  virtual bool read_color(size_t /*frame*/, std::span<std::byte> /*rgb*/) { return false; }
};

// Logs what it has found and assumed. Throws if there is nothing to play.
std::unique_ptr<DepthSource> open_depth_source(const SourceOptions& options);

}  // namespace sinew::camera
