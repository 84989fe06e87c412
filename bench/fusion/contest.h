// Timing a map beside its peer, and the rows that come of it.
#pragma once

#include <chrono>
#include <functional>

#include "bench/targets/target.h"

namespace sinew::bench {

// For both sides: one for each core that the process may use.
int contest_threads();

template <class Work>
double milliseconds_of(Work&& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start)
      .count();
}

// One side's turn, which gives the milliseconds of each call that it made. An absent side gives
// none.
using Turn = std::function<std::vector<double>()>;

// Lets the sides take turns, and gives the median of each, or 0 for an absent one. Before a turn it
// waits for the idle threads of the last to stop spinning.
std::vector<double> take_turns(uint64_t rounds, const std::vector<Turn>& sides);

// The peer's time over ours. With a time of 0 for the peer the row is skipped, and `note` says why.
Finding speedup(std::string what, Bound bound, double our_ms, double peer_ms,
                const std::string& note, int threads = contest_threads());

struct Cost {
  double ms;
  double mib;
};

// The larger case's time over the smaller's, with the memory of both.
Finding growth(std::string what, Cost smaller, Cost larger);

// This process's private memory. Take it before making a map, and again after filling it.
double resident_mib();

}  // namespace sinew::bench
