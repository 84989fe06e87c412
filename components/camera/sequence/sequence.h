// A folder of depth images with their times, poses and colour images, in any known layout.
#pragma once

#include <string>

#include "components/camera/pose.h"

namespace sinew::camera {

// For frames that have no time of their own.
inline constexpr double kDefaultFrameRate = 30;

struct SequenceFrame {
  std::string path;
  double time = 0;  // Seconds.
  std::optional<Pose> pose;
  std::string color_path;  // Empty if there is none.
};

struct Sequence {
  std::vector<SequenceFrame> frames;  // At least one, in the order of time.
  std::string layout;                 // Its name, for people.
  double counts_per_metre = 0;        // What is usual in the layout.
  uint16_t no_reading = 0;            // A count that means the same as 0.
  std::string names;                  // Of the folder and its source, which may tell the camera.
  std::vector<std::string> warnings;  // Why poses are missing.
};

enum class Color { kIgnore, kFind };

// The poses may be missing. It opens no image. Throws support::InputError.
Sequence read_sequence(const std::string& folder, Color color = Color::kIgnore);

}  // namespace sinew::camera
