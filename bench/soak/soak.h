// Strikes a running robot at random, plays its operator, and counts what goes wrong.
#pragma once

#include "bench/soak/onlooker.h"
#include "bench/soak/site.h"
#include "bench/targets/target.h"

namespace sinew::bench {

struct SoakPlan {
  std::vector<std::string> vital;  // Components that all motion depends on, beside the planner.
  std::string sensors;             // Their simulator, which is frozen but never killed.
  Duration length;
  uint64_t seed = 0;
};

// Each event is a line on standard error.
Findings soak(Site& site, const Domain& robot, Work& work, const SoakPlan& plan);

}  // namespace sinew::bench
