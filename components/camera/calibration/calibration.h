// How a real camera sees, and the ideal one that its images are made to match.
#pragma once

#include <sinew/frames.h>

#include <string>

#include "components/camera/pose.h"

namespace sinew::camera {

// A camera without distortion.
struct Pinhole {
  ImageSize size;
  Intrinsics intrinsics;
  double baseline = 0;  // For the right camera of a rectified pair: metres from the left one.
};

// "fx 525, fy 525, cx 319.5, cy 239.5".
std::string to_text(const Intrinsics& intrinsics);

struct Lens {
  enum class Model {
    kRadialTangential,  // k1 k2 p1 p2 k3 k4 k5 k6, as in OpenCV.
    kEquidistant,       // k1 k2 k3 k4, as in OpenCV's fisheye model.
  };

  Model model = Model::kRadialTangential;
  std::array<double, 8> coefficients{};

  // Where a ray that meets the plane z = 1 at (x, y) appears in that plane.
  std::array<double, 2> distort(double x, double y) const;
  // The radius in that plane up to which the model holds. Beyond it, the polynomial turns back and
  // would show the same pixels a second time.
  double valid_radius() const;
};

struct Calibration {
  Intrinsics raw;
  double skew = 0;  // Pixels to the right for each unit of y / z.
  Lens lens;
  Pose rectified_in_raw;  // The ideal camera is turned like this, if it is one of a stereo pair.
  Pinhole rectified;      // The size is also the raw images', and zero if it is not known.

  static Calibration of(const Intrinsics& pinhole) { return {pinhole, 0, {}, {}, {{}, pinhole}}; }

  // Whether the raw images are the ideal camera's already.
  bool ideal() const;
  // The ideal camera's pose, from the real one's.
  Pose rectify(const Pose& raw_pose) const;
};

}  // namespace sinew::camera
