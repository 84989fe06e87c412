// Looks for a counter-example to the guard's proofs, with the plain checker.
#pragma once

#include <sinew/guard.h>

#include <random>

namespace sinew::test {

// Grows a box of random place and shape for as long as the guard grants it, and searches it for the
// least distance between a pair's spheres. Gives what that has beyond the margin, or nothing if the
// guard grants not even the point.
std::optional<double> room_in_largest_box(const robot::Model& model, const guard::Options& options,
                                          std::mt19937_64& random);

}  // namespace sinew::test
