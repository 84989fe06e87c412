// Where the camera hangs, from markers whose places both it and the robot have measured.
#pragma once

#include <sinew/geometry.h>

#include <string>
#include <vector>

namespace sinew::workcell {

struct Marker {
  Vec3d in_camera;
  Vec3d in_robot;
};

struct Calibration {
  Transformd robot_from_camera;
  std::vector<Marker> markers;
  std::vector<double> residuals;  // Metres, for each.
};

// By least squares. Throws std::invalid_argument for under three markers, or all on a line.
Calibration calibrate(std::vector<Marker> markers);

// From rows of six numbers. Throws support::InputError, also for a marker that fits by no better
// than `tolerance`.
Calibration read_calibration(const std::string& path, double tolerance);

}  // namespace sinew::workcell
