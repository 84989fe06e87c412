// Takes a real camera's images to its ideal camera's, by a map that is computed once.
#pragma once

#include <vector>

#include "components/camera/calibration/calibration.h"
#include "components/camera/image/image.h"

namespace sinew::camera {

class Undistorter {
 public:
  // The calibration has a size.
  explicit Undistorter(const Calibration& calibration);

  // Depth is the nearest pixel's, since a blend across an edge would float between two surfaces,
  // and is measured along the ideal camera's axis. All else is bilinear. What the real camera does
  // not see is 0. `raw` has the calibration's size, and `pixels` room for raw.shape.bytes().
  void apply(const ImageView& raw, std::span<std::byte> pixels) const;

 private:
  // A place among four raw pixels: the top left one, and the way to the others, out of 256.
  struct Source {
    uint16_t column;
    uint16_t row;
    uint16_t right;
    uint16_t down;
  };
  static constexpr uint16_t kUnseen = UINT16_MAX;  // As the column.

  template <class Sample, size_t kChannels>
  void blend(const ImageView& raw, std::byte* out) const;
  template <class Depth>
  void pick(const ImageView& raw, std::byte* out) const;

  ImageSize size_;
  std::vector<Source> sources_;  // Empty if the images are ideal already.
  // The real camera's depth over the ideal one's, which is linear in the pixel's coordinates.
  float depth_ratio_ = 1;
  float depth_ratio_per_column_ = 0;
  float depth_ratio_per_row_ = 0;
};

}  // namespace sinew::camera
