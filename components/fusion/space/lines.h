// The passes of a distance transform on the CPU: along rows, and then across them, many at a time.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "components/fusion/base/reserve.h"

namespace sinew::fusion {

// Lines side by side in x that are worked on together.
inline constexpr int32_t kBundle = 16;

// Indices from `first` up to, but not including, `end`.
struct Interval {
  int32_t first = INT32_MAX;
  int32_t end = 0;

  bool empty() const { return first >= end; }
  bool holds(int32_t i) const { return i >= first && i < end; }
  void include(Interval other) {
    first = std::min(first, other.first);
    end = std::max(end, other.end);
  }
  Interval widened(int32_t by, int32_t limit) const {
    return {std::max(first - by, 0), std::min(end + by, limit)};
  }
};

// A squared distance is the sum of a cost for each axis, cut off at `cap`. Between centres, n cells
// cost n^2. From a centre to a cube they cost (2n - 1)^2, in half cells, and 0 cells cost nothing.
class Metric {
 public:
  enum Kind { kToCentres, kToCubes };

  Metric(Kind kind, int32_t cap, int32_t longest_side)
      : kind_(kind), cap_(cap), costs_(2 * (longest_side + kBundle) + 1) {
    const int32_t middle = costs_.size() / 2;
    for (int32_t n = 1; n <= middle; ++n) {
      const int32_t length = kind == kToCubes ? 2 * n - 1 : n;
      costs_[middle - n] = costs_[middle + n] = length * length;
      if (length * length < cap) reach_ = n;
    }
  }

  Kind kind() const { return kind_; }
  int32_t cap() const { return cap_; }
  // The most cells that cost less than the cap.
  int32_t reach() const { return reach_; }
  // By offset, of either sign, and up to kBundle beyond the longest side.
  const int32_t* costs() const { return &costs_[costs_.size() / 2]; }

 private:
  Kind kind_;
  int32_t cap_;
  int32_t reach_ = 0;
  std::vector<int32_t> costs_;
};

// One thread's room for a bundle of lines, or for a row.
struct LineScratch {
  explicit LineScratch(int32_t longest_side)
      : size(size_t{1} * kBundle * (longest_side + kBundle)), room(4 * size * sizeof(int32_t)) {}

  int32_t* part(size_t index) const { return room.as<int32_t>() + index * size; }

  size_t size;  // Of each of the four parts.
  Reserve room;
};

// Cell i of line k is from[i * stride + k], and the same in the output.
struct Bundle {
  const int32_t* from;
  size_t stride;
  int32_t lines;  // At most kBundle.
  Interval sources;
  Interval outputs;
};

// The cost from each cell of a row to the nearest that is not 0.
void measure_row(const Metric& metric, const uint8_t* solid, int32_t width, int32_t* costs,
                 const LineScratch& scratch);
// Gives each output the least sum of a source and the cost of the way there. It may work in place.
void spread(const Metric& metric, const Bundle& bundle, int32_t* to, const LineScratch& scratch);

// In these a free cell has its cost to an obstacle, and an obstacle minus its cost to a free cell.
// The row has a bit for each cell, which is set in an obstacle.
void measure_signed_row(const Metric& metric, const uint8_t* bits, int32_t width, int32_t* costs,
                        const LineScratch& scratch);
// Gives the outputs that now differ from what `to` held.
Interval spread_signed(const Metric& metric, const Bundle& bundle, int32_t* to,
                       const LineScratch& scratch);
// Writes the sums' signed roots, times `scale` and cut off at `most`.
void spread_to_metres(const Metric& metric, const Bundle& bundle, float scale, float most,
                      float* to, const LineScratch& scratch);

}  // namespace sinew::fusion
