// The figures that Sinew must reach, and how each is measured and judged.
#pragma once

#include "bench/stress/race.h"
#include "bench/stress/testbed.h"

namespace sinew::bench {

struct Bound {
  enum Relation { kAtMost, kBelow, kAtLeast, kNone };

  Relation relation = kNone;  // With none, a figure is only shown for comparison.
  double limit = 0;
};

enum class Verdict { kMet, kMissed, kShown, kSkipped, kFailed };
inline constexpr std::array kVerdictNames{"met", "missed", "shown", "skipped", "failed"};

struct Finding {
  std::string what;
  Bound bound;
  std::string unit;  // Empty for a count.
  std::optional<double> figure;
  std::string detail;  // What the figure is made of, or why there is none.
  bool failed = false;

  Verdict verdict() const;
};

using Findings = std::vector<Finding>;

// Compares two results of one race.
Finding ratio(std::string what, Bound bound, const Result& result, const Result& base,
              double Summary::* percentile = &Summary::p50_us);

// What each measurement is given.
struct Trial {
  Workspace& workspace;
  double effort = 1;  // Scales the time or the count that it would take.

  Duration time(Duration usual) const {
    return std::chrono::duration_cast<Duration>(usual * effort);
  }
  uint64_t count(uint64_t usual) const { return std::max<uint64_t>(usual * effort, 1); }
  // For `usual`, within the testbed's memory budget.
  RaceOptions race_options(Testbed& testbed, Duration usual) const;
};

struct Target {
  const char* name;
  const char* group;
  Findings (*measure)(const Trial&);
};

Findings measure_spinning(const Trial& trial);
Findings measure_blocking(const Trial& trial);
Findings measure_size(const Trial& trial);
Findings measure_layouts(const Trial& trial);
Findings measure_idle_daemon(const Trial& trial);
Findings measure_many_channels(const Trial& trial);
Findings measure_reclaiming(const Trial& trial);
Findings measure_bad_neighbours(const Trial& trial);
Findings measure_chaos(const Trial& trial);
Findings measure_round_trip(const Trial& trial);
Findings measure_copies(const Trial& trial);
Findings measure_throughput(const Trial& trial);
Findings measure_urgent(const Trial& trial);
Findings measure_frozen_peer(const Trial& trial);
Findings measure_large_recording(const Trial& trial);
Findings measure_small_recording(const Trial& trial);
Findings measure_seeking(const Trial& trial);
Findings measure_virtual_time(const Trial& trial);
Findings measure_tsdf(const Trial& trial);
Findings measure_occupancy(const Trial& trial);
Findings measure_distance(const Trial& trial);

inline constexpr auto kTargets = std::to_array<Target>({
    {"spin", "speed", measure_spinning},
    {"block", "speed", measure_blocking},
    {"size", "speed", measure_size},
    {"layouts", "speed", measure_layouts},
    {"idle", "speed", measure_idle_daemon},
    {"channels", "speed", measure_many_channels},
    {"reclaim", "crashes", measure_reclaiming},
    {"neighbours", "crashes", measure_bad_neighbours},
    {"kills", "crashes", measure_chaos},
    {"round-trip", "network", measure_round_trip},
    {"copies", "network", measure_copies},
    {"throughput", "network", measure_throughput},
    {"urgent", "network", measure_urgent},
    {"frozen-peer", "network", measure_frozen_peer},
    {"record-large", "replay", measure_large_recording},
    {"record-small", "replay", measure_small_recording},
    {"seek", "replay", measure_seeking},
    {"virtual-time", "replay", measure_virtual_time},
    {"tsdf", "fusion", measure_tsdf},
    {"occupancy", "fusion", measure_occupancy},
    {"distance", "fusion", measure_distance},
});

}  // namespace sinew::bench
