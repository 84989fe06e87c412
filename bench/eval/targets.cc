// The targets for the whole simulated robots, by `sinew eval`.
#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "bench/targets/list.h"

namespace sinew::bench {
namespace {

using nlohmann::json;
using Words = std::vector<std::string>;

json evaluation(const Trial& trial, const char* robot, const char* count_flag, uint64_t count,
                Words more = {}) {
  more.insert(more.begin(), {"eval", robot, count_flag, std::to_string(trial.count(count)),
                             "--seed", std::to_string(trial.seed)});
  return sinew_json(more);
}

Finding share_caught(std::string what, Bound bound, const json& summary) {
  const double in_reach = summary.at("in_reach");
  const double caught = summary.at("caught");
  return {std::move(what), bound, "%", 100 * caught / std::max(in_reach, 1.0),
          fmt::format("{} of {} in reach, {} mm from the path in the median", caught, in_reach,
                      figure(1e3 * summary.value("median_distance", 0.0)))};
}

}  // namespace

Findings measure_catches(const Trial& trial) {
  const json one =
      evaluation(trial, "catch", "--throws", 1000,
                 trial.plots.empty() ? Words() : Words{"--picture", trial.plots / "catch.svg"});
  const json two = evaluation(trial, "catch", "--throws", 200, {"--balls", "2"});
  const double throws = one.at("throws");
  return {share_caught("One ball, caught", {Bound::kAtLeast, 95}, one),
          {"… throws in reach",
           {Bound::kAtLeast, 70},
           "%",
           100 * one.at("in_reach").get<double>() / throws,
           fmt::format("{} of {} pass 30 cm or more from the hands", one.at("far_starts").dump(),
                       throws)},
          share_caught("Two balls, both caught", {Bound::kAtLeast, 90}, two),
          {"Self-collisions",
           {Bound::kAtMost, 0},
           "",
           one.at("self_collisions").get<double>() + two.at("self_collisions").get<double>()}};
}

Findings measure_handicaps(const Trial& trial) {
  Findings findings{share_caught("Caught without the IMU", {},
                                 evaluation(trial, "catch", "--throws", 100, {"--no-imu"}))};
  for (const char* delay : {"20ms", "40ms", "80ms", "160ms"}) {
    findings.push_back(
        share_caught(fmt::format("… with `--delay {}`", delay), {},
                     evaluation(trial, "catch", "--throws", 100, {"--delay", delay})));
  }
  return findings;
}

Findings measure_cell(const Trial& trial) {
  const json many = evaluation(trial, "cell", "--runs", 1000, {"--no-comparison"});
  const json blind = evaluation(trial, "cell", "--runs", 20, {"--no-comparison", "--unmonitored"});
  const json both = evaluation(trial, "cell", "--runs", 100);
  const auto milli = [&](const char* key) { return 1e3 * many.at(key).get<double>(); };
  const auto cycles = [](const json& of) {
    return of.at("cycles_done").dump() + " / " + of.at("cycles_done_stop_only").dump();
  };
  std::string visits;
  for (const auto& [kind, of] : both.at("visits").items())
    visits += fmt::format("; {} {}", kind, cycles(of));
  return {{fmt::format("Violations of the separation in {} runs", many.at("runs").dump()),
           {Bound::kAtMost, 0},
           "",
           many.at("violations").get<double>(),
           fmt::format("at worst a reaction of {:.0f} ms, and a stop in {:.0f} ms and {:.0f} mm",
                       milli("reaction_time"), milli("stopping_time"), milli("stopping_distance"))},
          {fmt::format("… in {} runs with monitoring off", blind.at("runs").dump()),
           {},
           "",
           blind.at("violations").get<double>()},
          {fmt::format("Work cycles against the cell that only stops, in {} runs",
                       both.at("runs").dump()),
           {Bound::kAtLeast, 1.3},
           "×",
           both.at("cycles_done").get<double>() /
               std::max(both.at("cycles_done_stop_only").get<double>(), 1.0),
           cycles(both) + visits}};
}

}  // namespace sinew::bench
