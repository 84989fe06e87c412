// The targets for the path planner on the Panda's problems.
#include <fmt/core.h>

#include <numeric>

#include "bench/fusion/contest.h"
#include "bench/planner/problems.h"

namespace sinew::bench {
namespace {

// VAMP's RRT-Connect and simplification on the same 140 problems, as once measured on one core of
// another machine. Its package fetches sources from GitHub as it builds, so it does not run here.
constexpr double kVampMedianUs = 191;
constexpr double kVampP95Us = 922;
constexpr double kVampMedianLength = 4.92;

double quantile(std::vector<double> values, double share) {
  std::ranges::sort(values);
  return values[std::ceil(share * values.size()) - 1];
}

void add_times(const std::string& how, const std::vector<double>& us, Findings& findings) {
  const auto add = [&](const char* name, double share, double baseline) {
    findings.push_back({fmt::format("{} planning time against VAMP's baseline, {}", name, how),
                        {Bound::kAtMost, 2},
                        "×",
                        quantile(us, share) / baseline,
                        fmt::format("{} µs against {} µs, which is not from this run",
                                    figure(quantile(us, share)), figure(baseline))});
  };
  add("median", 0.5, kVampMedianUs);
  add("p95", 0.95, kVampP95Us);
}

// What the command reports, in a process that has planned nothing before.
double cold_microseconds(const PandaProblem& panda, uint64_t seed) {
  const std::string out = run_in_child([&] {
    execute({sibling_program("sinew-plan"), "--json", "--urdf", panda.robot.urdf, "--srdf",
             panda.robot.srdf, "--scene", panda.scene, "--request", panda.request, "--seed",
             std::to_string(seed)});
  });
  const std::string key = "\"plan_ms\":";
  return 1e3 * std::stod(out.substr(out.rfind(key) + key.size()));
}

}  // namespace

Findings measure_paths(const Trial& trial) {
  const std::vector<PandaProblem> all = panda_problems();
  if (all.empty()) return {{.what = "the Panda's problems", .detail = "SINEW_DATA has none"}};
  const uint64_t seeds = trial.count(5);
  std::vector<double> warm_us;
  std::vector<double> cold_us;
  std::vector<double> lengths;
  Finding unsolved{"plans that find no path", {Bound::kAtMost, 0}, "", 0};
  Finding flawed{"paths that collide", {Bound::kAtMost, 0}, "", 0, "at 512 states a radian"};
  unsolved.detail =
      fmt::format("{}, each with {}", count_of(all.size(), "problem"), count_of(seeds, "seed"));
  for (const PandaProblem& panda : all) {
    const planner::Problem& problem = panda.problem;
    planner::Planner planner(problem.model);
    planner::Request request = problem.requests[0];
    std::vector<planner::Plan> plans(seeds);
    for (request.seed = 1; request.seed <= seeds; ++request.seed) {
      warm_us.push_back(1e3 * milliseconds_of([&] {
                          planner.set_world(problem.world);
                          plans[request.seed - 1] = planner.plan(request);
                        }));
    }
    for (const planner::Plan& plan : plans) {
      const std::string flaw = flaw_of(plan, problem.model, problem.world, request);
      if (plan.solved()) lengths.push_back(plan.length());
      if (flaw.empty()) continue;
      Finding& row = plan.solved() ? flawed : unsolved;
      ++*row.figure;
      row.detail = panda.scene + ": " + flaw;
    }
    if (plans[0].solved()) cold_us.push_back(cold_microseconds(panda, 1));
  }
  Findings findings{unsolved, flawed};
  if (cold_us.empty()) return findings;
  add_times("in the library", warm_us, findings);
  add_times("by `sinew plan`", cold_us, findings);
  findings.push_back(
      {"median path length against VAMP's baseline",
       {Bound::kAtMost, 1},
       "×",
       quantile(lengths, 0.5) / kVampMedianLength,
       fmt::format("{} rad against {}; the mean is {}", figure(quantile(lengths, 0.5)),
                   kVampMedianLength,
                   figure(std::reduce(lengths.begin(), lengths.end()) / lengths.size()))});
  return findings;
}

}  // namespace sinew::bench
