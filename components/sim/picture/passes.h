// The renderer's passes over an image, which are vector code.
#pragma once

#include "components/sim/picture/hall.h"

namespace sinew::picture {

// Rays are exact at the corners of square cells with this side, and interpolated within.
inline constexpr int kCell = 16;

// Where the ray of each corner meets the camera's plane z = 1. Corner (1, 1) is pixel (0, 0): there
// is a margin of at least one cell all round the image, from which motion blur can draw.
struct RayGrid {
  int columns = 0;  // Of cells. There is one more of corners, and so with rows.
  int rows = 0;
  int stride = 0;  // Of corners: a multiple of kCell.
  std::vector<float> x;
  std::vector<float> y;

  // Of a canvas, which has a byte for each pixel of each cell.
  int canvas_stride() const { return columns * kCell; }
};

// `scratch` has six floats for each corner in a row.
void draw_hall(const Hall& hall, const RayGrid& grid, const Transform& world_from_camera,
               float* scratch, uint8_t* canvas);

// A blur that is symmetric about each pixel: the means of the two pixels at plus and minus each
// offset are weighted, in 256ths that sum to 256.
struct Tap {
  int offset;
  uint16_t weight;
};
// `count` is a multiple of kCell.
void smear(const uint8_t* from, std::span<const Tap> taps, int count, uint8_t* to);

// A ball in the camera's frame, at one moment of the exposure.
struct Glimpse {
  Vec3 direction;  // To its centre.
  float sine;      // Of its angular radius.
};

struct BallLook {
  Vec3 light;      // The direction to the lamp.
  float shade;     // In full light.
  float softness;  // The edge's standard deviation, as a change of a glimpse's sine.
};

// Paints the mean of the glimpses over one cell.
void draw_ball(const RayGrid& grid, int column, int row, std::span<const Glimpse> glimpses,
               const BallLook& look, uint8_t* canvas);

// Light and noise for one row. Each array has room for a multiple of kCell.
struct Development {
  const int16_t* column_gains;  // In 8192ths.
  int16_t row_gain;             // In 16384ths.
  const int16_t* noise[2];      // Their sum is the noise at mid grey, in 64ths of a count.
};
void develop(const uint8_t* from, const Development& development, int width, uint8_t* to);

}  // namespace sinew::picture
