// Judges the example's capacitive models on simulated motions that they have not seen.
#pragma once

#include "components/capacitive/preprocessor.h"

namespace sinew::bench {

capacitive::Layout example_layout();
// With the models of examples/cell/store.
capacitive::Options example_options();

// In metres, over both electrodes, while the hand is truly within range. Out of range counts as
// the range.
struct HandErrors {
  double mean = 0;
  double most_over = 0;
  size_t samples = 0;
};

HandErrors judge_hand_distances(const capacitive::Options& options, bool moving, uint64_t seed,
                                size_t frames);

}  // namespace sinew::bench
