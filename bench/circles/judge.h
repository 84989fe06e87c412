// Judges a circle detector, on simulated snapshots and on labelled photographs.
#pragma once

#include <sinew/circles.h>

#include <string>

#include "components/circles/labels.h"
#include "components/sim/picture/snapshots.h"

namespace sinew::bench {

// The catching camera sees a ball at 7 m with a radius of 7.3 pixels, and at 0.7 m with up to 110.
inline constexpr circles::Options kCatchingOptions{.min_radius = 6, .max_radius = 128};

circles::Image image_of(const picture::Snapshot& snapshot);

// A ball is found if a circle's centre and radius are each off by at most a quarter of its radius.
struct Recall {
  void add(const picture::Snapshot& snapshot, std::span<const circles::Circle> found);
  double percent() const { return 100.0 * centre_errors.size() / balls; }

  size_t balls = 0;
  std::vector<double> centre_errors;  // In pixels, for each ball found.
};

struct Photo {
  std::string name;
  ImageSize size;
  std::vector<std::byte> rgb;
  circles::BallBox ball;

  circles::Image image() const;
  bool ball_in_best_five(std::span<const circles::Circle> found) const;
};

// Those of $SINEW_DATA/ball/robocup_images whose ball is at least 10 pixels wide. None without it.
std::vector<Photo> robocup_photos();

}  // namespace sinew::bench
