// A folder of depth images with their times and poses, in either layout of the TUM RGB-D data.
#pragma once

#include <sinew/frames.h>

#include <string>

#include "components/camera/pose.h"

namespace sinew::camera {

// For frames that have no time of their own.
inline constexpr double kDefaultFrameRate = 30;

struct SequenceFrame {
  std::string path;
  double time = 0;  // Seconds.
  std::optional<Pose> pose;
};

struct Sequence {
  std::vector<SequenceFrame> frames;  // At least one, in the order of time.
  std::string names;                  // Of the folder and its source, which may tell the camera.
};

// Reads depth.txt and groundtruth.txt, or else depth_imgs/ and truth_cam_poses.txt. The poses may
// be missing. It opens no image. Throws support::InputError.
Sequence read_sequence(const std::string& folder);

struct KnownCamera {
  std::string name;
  Intrinsics intrinsics;
};

// One of the benchmark's three cameras, if the sequence names it and has its image size.
std::optional<KnownCamera> recognise_camera(const Sequence& sequence, ImageSize size);
// A Kinect's nominal field of view.
Intrinsics nominal_intrinsics(ImageSize size);

}  // namespace sinew::camera
