// Which camera took a sequence.
#pragma once

#include <functional>

#include "components/camera/calibration/calibration.h"
#include "components/camera/sequence/sequence.h"

namespace sinew::camera {

struct FoundCalibration {
  Calibration calibration;
  std::string source;  // Follows the word "intrinsics", as in "from FILE".
};

// A calibration file in the folder, or else one beside it, or else a benchmark's camera that the
// sequence names. Throws support::InputError if those in the folder are broken, for another size or
// ambiguous. Those beside it may belong to something else, and get a warning.
std::optional<FoundCalibration> find_calibration(
    const std::string& folder, const Sequence& sequence, ImageSize size,
    const std::function<void(const std::string&)>& warn);

// A Kinect's nominal field of view.
Intrinsics nominal_intrinsics(ImageSize size);

}  // namespace sinew::camera
