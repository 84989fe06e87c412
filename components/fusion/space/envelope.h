// The distance transform as a GPU runs it, with a thread for each line. Tests run it on the CPU.
#pragma once

#include <sinew/fusion/distance_transform.h>

namespace sinew::fusion {

// Each has an element for each cell.
struct EnvelopeArrays {
  const uint8_t* solid;
  int32_t* squared;  // The result.
  int32_t* between;
  int16_t* places;
  int16_t* starts;
};

// Meijster's lower envelope of parabolas, along one axis. Lines are numbered so that neighbours lie
// side by side in memory, and each keeps its stack in its own cells of `places` and `starts`.
struct EnvelopePass {
  const uint8_t* solid;  // Read in place of `from`, if that is null.
  const int32_t* from;
  int32_t* to;
  int16_t* places;  // Of the parabolas that are lowest somewhere,
  int16_t* starts;  // and from where on they are.
  size_t lines;
  size_t stride;
  int32_t length;

  SINEW_PORTABLE void operator()(size_t line) const {
    const size_t base = line / stride * stride * length + line % stride;
    const auto at = [&](int32_t i) { return base + i * stride; };
    const auto height = [&](int32_t i) {
      return from != nullptr ? from[at(i)] : solid[at(i)] != 0 ? 0 : kNoSolid;
    };
    const auto sum = [&](int32_t place, int32_t i) {
      return height(place) + (i - place) * (i - place);
    };

    int32_t top = -1;
    for (int32_t i = 0; i < length; ++i) {
      if (height(i) == kNoSolid) continue;
      while (top >= 0 && sum(places[at(top)], starts[at(top)]) > sum(i, starts[at(top)])) --top;
      int32_t start = 0;
      if (top >= 0) {
        const int32_t before = places[at(top)];
        start = 1 + (sum(i, 0) - sum(before, 0)) / (2 * (i - before));
      }
      if (start < length) {
        ++top;
        places[at(top)] = static_cast<int16_t>(i);
        starts[at(top)] = static_cast<int16_t>(start);
      }
    }
    for (int32_t i = length - 1; i >= 0; --i) {
      to[at(i)] = top < 0 ? kNoSolid : sum(places[at(top)], i);
      if (top > 0 && i == starts[at(top)]) --top;
    }
  }
};

// `launch` calls a pass for each of its lines, in any order, and before it starts on the next pass.
template <class Launch>
void run_envelope_passes(Cell size, const EnvelopeArrays& a, const Launch& launch) {
  const size_t x = size.x;
  const size_t y = size.y;
  const size_t z = size.z;
  launch(EnvelopePass{a.solid, nullptr, a.squared, a.places, a.starts, y * z, 1, size.x});
  launch(EnvelopePass{nullptr, a.squared, a.between, a.places, a.starts, x * z, x, size.y});
  launch(EnvelopePass{nullptr, a.between, a.squared, a.places, a.starts, x * y, x * y, size.z});
}

}  // namespace sinew::fusion
