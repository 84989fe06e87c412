// Turns a driver's frames into images.
#pragma once

#include <linux/videodev2.h>

#include <vector>

#include "components/camera/image/image.h"

namespace sinew::camera {

struct Conversion {
  bool grey = false;          // Colour formats give only their brightness.
  bool y16_is_depth = false;  // As some depth cameras have it.
};

class FrameDecoder {
 public:
  // `layout` is as set_mode() gives it.
  FrameDecoder(const v4l2_pix_format& layout, Conversion conversion);

  const ImageShape& shape() const { return shape_; }
  // The view is of `frame` itself where that needs no conversion, and lasts until the next call.
  // Throws ImageError for a short or damaged frame.
  ImageView decode(std::span<const std::byte> frame);

 private:
  v4l2_pix_format layout_;
  ImageShape shape_;
  std::vector<std::byte> pixels_;
};

}  // namespace sinew::camera
