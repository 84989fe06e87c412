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
  uint64_t seed = 1;
  std::filesystem::path plots;  // A folder, if any are wanted.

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

}  // namespace sinew::bench
