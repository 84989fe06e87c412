// A close look at one candidate, along rays from its centre.
#pragma once

#include "components/circles/pyramid.h"

namespace sinew::circles {

inline constexpr int kRays = 32;
inline constexpr int kFineRays = 64;

// Nearly a circle, in the image's pixels: a ball away from the optical axis, or one that moves
// during the exposure, is drawn out. At the angle a, the rim is
// radius + oval_cos * cos(2 a) + oval_sin * sin(2 a) from the centre.
struct Outline {
  float x = 0;
  float y = 0;
  float radius = 0;
  float oval_cos = 0;
  float oval_sin = 0;
};

// Replaces a rough guess by the circle that most rays have an edge on, with a radius between
// `smallest` and `largest` times the guess's. Gives the weighted share of those rays.
float seek_outline(const Level& level, float smallest, float largest, Outline& outline);

// For each ray, how far its edge is from the outline, in the image's pixels.
using Misses = std::array<float, kFineRays>;

// Moves the outline to the edges within 1.5 of the level's pixels, on kRays or kFineRays rays.
// Edges that disagree with the rest, as where something hides the rim, count for little.
void fit_outline(const Level& level, int rays, Outline& outline, Misses& misses);

// What speaks for a ball. All but `light` are from 0 to 1.
struct Evidence {
  float rim;        // The mean purity of the gradient across the outline.
  float closed;     // The share of the surroundings that differs from the inside.
  float shading;    // How much the inside's brightness varies, against its contrast.
  float light;      // How much brighter the top is than the bottom, as a share of the mean.
  float colour;     // How far the inside's colour is from the surroundings'. 0 in a grey image.
  float vividness;  // How far it is from grey.
};

// `misses` are those of a fit with kRays.
Evidence weigh_outline(const Level& level, const Outline& outline, const Misses& misses);

// From 0 to 1.
float score_of(const Evidence& evidence, float radius);

}  // namespace sinew::circles
