// The graphs that Sinew and its peer both run. A source sends 1, 2, 3..., each stage adds 1, and a
// sink sums what it gets. A chain has its stages in a row. A fan has them side by side, and joins
// them in one node that sums.
#pragma once

#include <cstdint>
#include <functional>

namespace sinew::bench {

inline constexpr int kFanWidth = 8;

struct GraphShape {
  bool fan = false;
  int stages = kFanWidth;

  // Calls of the user's functions for each number.
  int firings() const { return stages + (fan ? 3 : 2); }
  double sum(uint64_t numbers) const {
    const double sent = 0.5 * numbers * (numbers + 1);
    return (fan ? stages : 1) * sent + 1.0 * stages * numbers;
  }
};

// Sends so many numbers through a graph that stands ready, and gives the sink's sum.
using GraphRun = std::function<double(uint64_t numbers)>;

// How oneTBB's stages are declared. Sinew's promise, that no node's calls overlap, is `serial`.
enum class TbbStages { kSerial, kSerialLightweight };
// Empty if the build has no oneTBB.
GraphRun tbb_graph(GraphShape shape, int threads, TbbStages stages);

}  // namespace sinew::bench
