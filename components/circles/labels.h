// Photographs with boxes round their balls, in YOLO's form: beside NAME.jpg or NAME.png, each line
// of NAME.txt has a class, which is 0 for a ball, and a box's centre and size in shares of the
// image.
#pragma once

#include <sinew/circles.h>
#include <sinew/frames.h>

namespace sinew::circles {

// In pixels.
struct BallBox {
  float x = 0;
  float y = 0;
  float width = 0;
  float height = 0;

  // Whether its centre is in the ellipse that the box holds, and its diameter from half the box's
  // shorter side to 1.5 times its longer one. People draw loose boxes.
  bool holds(const Circle& circle) const;
};

struct Labels {
  std::vector<BallBox> balls;

  // 1 - F1: 0 if each ball has one circle and there is no other, and 1 if no circle is a ball.
  double cost(std::span<const Circle> found) const;
};

struct LabelledImage {
  std::string path;
  ImageSize size;
  Labels labels;
};

// Those whose names match a shell's pattern, in their order. Throws support::InputError.
std::vector<LabelledImage> read_labelled_images(const std::string& folder,
                                                const std::string& pattern);

}  // namespace sinew::circles
