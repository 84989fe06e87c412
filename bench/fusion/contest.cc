#include "bench/fusion/contest.h"

#include <fmt/core.h>
#include <malloc.h>
#include <unistd.h>

#include "components/fusion/base/threads.h"

namespace sinew::bench {

int contest_threads() { return fusion::thread_count(0); }

std::vector<double> take_turns(uint64_t rounds, const std::vector<Turn>& sides) {
  // GCC's OpenMP spins for 300,000 pauses, which take up to 70 ns each.
  constexpr std::chrono::milliseconds kSpinning(40);
  std::vector<std::vector<int64_t>> times_ns(sides.size());
  for (uint64_t round = 0; round < rounds; ++round) {
    for (size_t side = 0; side < sides.size(); ++side) {
      sleep_for(kSpinning);
      for (const double ms : sides[side]()) times_ns[side].push_back(ms * 1e6);
    }
  }
  std::vector<double> medians;
  medians.reserve(sides.size());
  for (const auto& times : times_ns) medians.push_back(summarise(times).p50_us / 1e3);
  return medians;
}

Finding speedup(std::string what, Bound bound, double our_ms, double peer_ms,
                const std::string& note, int threads) {
  if (peer_ms == 0) {
    return {std::move(what), bound, "×", {}, fmt::format("ours {} ms; {}", figure(our_ms), note)};
  }
  return {std::move(what), bound, "×", peer_ms / our_ms,
          fmt::format("{} / {} ms, {}, {}", figure(peer_ms), figure(our_ms),
                      count_of(threads, "thread"), note)};
}

Finding growth(std::string what, Cost smaller, Cost larger) {
  return {std::move(what),
          {},
          "×",
          larger.ms / smaller.ms,
          fmt::format("from {} to {} ms, and from {} to {} MiB", figure(smaller.ms),
                      figure(larger.ms), figure(smaller.mib), figure(larger.mib))};
}

double resident_mib() {
  malloc_trim(0);  // Or a map would seem to cost nothing where the heap has room left over.
  return static_cast<double>(usage_of(getpid()).private_bytes) / (1 << 20);
}

}  // namespace sinew::bench
