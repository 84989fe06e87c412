// The pixels in which something stands above the background. No filter looks at an earlier frame.
#pragma once

#include "components/workcell/background.h"

namespace sinew::workcell {

// Sets those that are nearer than the background by over `offset`, and those with no reading.
void mark_intrusions(const Depths& frame, const Background& background, float offset, Mask& marked);
// Clears those beside a free pixel whose depth the empty cell has had too.
void clear_implausible(const Mask& from, const Depths& frame, const Background& background,
                       Mask& to);
// Clears those with at most so many neighbours set.
void clear_spikes(const Mask& from, int neighbours, Mask& to);
void add_disc(Pixel centre, double radius, Mask& mask);

}  // namespace sinew::workcell
