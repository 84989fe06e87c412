// The background of simulated camera images: a hall whose walls are full of clutter.
#pragma once

#include <sinew/geometry.h>

#include <cstdint>
#include <span>
#include <vector>

namespace sinew::picture {

// In the world's frame, with z up.
struct Ball {
  Vec3d position{};
  Vec3d velocity{};
  double radius = 0.0425;
  double albedo = 0.8;  // From 0 for black to 1 for white. The walls have all of these.
};

// It takes 20 MB and a tenth of a second to make, so let cameras and throws share one.
class Hall {
 public:
  // Its corners, in metres. There is room to throw from 7 m along x at a robot at the origin.
  static constexpr Vec3 kLowest{-4, -6, 0};
  static constexpr Vec3 kHighest{10, 6, 5};

  // All six faces are in one texture, one below the other: the two across x, the two across y, the
  // floor and the ceiling. Columns run along x, or else y. Rows run along z, or else y.
  static constexpr float kTexelsPerMetre = 125;
  static constexpr int kColumns = 1760;
  static constexpr int kWallRows = 632;
  static constexpr int kFloorRows = 1504;
  static constexpr int kRows = 4 * kWallRows + 2 * kFloorRows;

  // Boxes, bars, stripes, discs, rings and pictures of balls are painted as the seed has it.
  explicit Hall(uint64_t seed);

  // Each has its own brightness in the low byte, and that of the one below in the high byte. So one
  // read of four bytes gives all that interpolation needs.
  const uint16_t* texels() const { return texels_.data(); }
  // Real balls that hang still, within a metre of a wall.
  std::span<const Ball> ornaments() const { return ornaments_; }

 private:
  std::vector<uint16_t> texels_;
  std::vector<Ball> ornaments_;
};

}  // namespace sinew::picture
