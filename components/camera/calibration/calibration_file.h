// Calibration files: ROS's YAML and INI, OpenCV's YAML, and a bare camera matrix. The content tells
// which. All functions throw support::InputError.
#pragma once

#include "components/camera/calibration/calibration.h"

namespace sinew::camera {

inline constexpr size_t kMaxCalibrationBytes = size_t{1} << 20;

// `text` is as support::read_text_file() gives it, and `name` is for errors.
Calibration parse_calibration(const std::string& text, const std::string& name);

Calibration read_calibration(const std::string& path);

// Gives it this size. Refuses the file at `path` if it was made for another.
Calibration fit_calibration(Calibration calibration, ImageSize size, const std::string& path);

// Whether the text is meant as a calibration in YAML or INI, valid or not.
bool names_camera_matrix(const std::string& text);

}  // namespace sinew::camera
