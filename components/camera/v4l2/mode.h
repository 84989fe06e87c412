// Agrees with a device on the format, size and rate of its frames.
#pragma once

#include <linux/videodev2.h>
#include <sinew/frames.h>

#include "components/camera/v4l2/device.h"

namespace sinew::camera {

// Those that can be read, in the order of preference.
std::vector<std::string> capture_format_names();

struct ModeWish {
  std::string format;  // Empty: the first that the device has at this size and rate.
  ImageSize size;      // Zero: the device's present one.
  double rate = 0;     // Frames a second. Zero: the device's own.
};

struct Mode {
  std::string format;
  v4l2_pix_format layout{};
  double rate = 0;  // Zero if the device does not tell.

  ImageSize size() const { return {layout.width, layout.height}; }
  // Whether the rate is the one wished for, to 5%.
  bool meets(double wished_rate) const;
};

// The rate is the nearest that the device has. For any other format or size than the wish's it
// throws a DeviceError, which lists what the device offers.
Mode set_mode(const Device& device, ModeWish wish);

}  // namespace sinew::camera
