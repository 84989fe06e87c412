// Random fast motions through the real controller, failsafe and guard, with drives that follow
// exactly. The plain checker judges each millisecond of what results.
#pragma once

#include <sinew/guard.h>

namespace sinew::test {

enum class Mishap {
  kNone,
  kNoGuard,  // Each reach is granted.
  // At a random time, the guard or control dies, or one after the other. Or control dies while it
  // brakes for the guard.
  kDeaths,
};

struct Tally {
  size_t motions = 0;
  size_t collided = 0;  // In what really happened.
  double escape = 0;    // The farthest that a joint went outside the last box that was proven.
  size_t cycles = 0;
  size_t exhausted = 0;  // Cycles that took the whole budget.

  // These are counted only with no mishap.
  size_t doomed = 0;             // They collide if left alone. The others are clear.
  std::vector<double> delays;    // Seconds, for each clear one that was slowed and arrived.
  size_t stopped = 0;            // Clear ones that were refused.
  size_t stopped_by_margin = 0;  // Of those, the ones that take the spheres within the margin.

  size_t clear() const { return motions - doomed; }
  std::string report() const;
};

// A seed gives one motion.
Tally try_motions(const robot::Model& model, const guard::Options& options, Mishap mishap,
                  uint64_t first_seed, size_t count);

}  // namespace sinew::test
