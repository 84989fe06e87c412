// What the camera sees of the empty cell.
#pragma once

#include <string>

#include "components/workcell/viewpoint.h"

namespace sinew::workcell {

struct Background {
  Depths usual;
  Depths nearest;  // Of any frame.

  // The bare floor, so that all which stands on it is an intrusion.
  static Background floor(const Viewpoint& view);
  // Each throws support::InputError.
  static Background load(const std::string& path);
  void save(const std::string& path) const;
};

// A scalar Kalman filter, for readings with an error of 1%.
struct DepthEstimate {
  double depth = 0;
  double variance = 0;

  void add(double reading);
};

// By 1 4 6 4 1 along both axes. A neighbour that differs by over `step` counts as the pixel itself.
Depths blur(const Depths& depths, float step);

class BackgroundRecorder {
 public:
  explicit BackgroundRecorder(ImageSize size) : estimates_(size), nearest_(size, INFINITY) {}

  void add(const Depths& frame, const Mask& robot);
  // Pixels that were never read, as under the robot, are those of `fallback`.
  Background finish(const Background& fallback, float step) const;

 private:
  Raster<DepthEstimate> estimates_;
  Depths nearest_;
};

}  // namespace sinew::workcell
