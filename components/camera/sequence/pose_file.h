// Poses in text. `text` is as support::read_text_file() gives it, and `name` is for the
// support::InputError that all functions throw.
#pragma once

#include "components/camera/pose.h"
#include "support/list_file.h"

namespace sinew::camera {

// The first column, in seconds.
double time_of(const support::ListRow& row);

struct PoseRow {
  size_t line = 0;
  double time = 0;
  std::optional<Pose> pose;  // None where the row says infinity or NaN.
};

// Rows of 'time tx ty tz qx qy qz qw', in the file's order. There is at least one.
std::vector<PoseRow> parse_pose_list(const std::string& text, const std::string& name);

// A 4 x 4 matrix from the camera to the world, or its first three rows. Nothing if it marks a lost
// pose, by infinity, NaN or all zeros.
std::optional<Pose> parse_pose_matrix(const std::string& text, const std::string& name);

}  // namespace sinew::camera
