// sinew eval cell: seeded visits of people to the workcell of examples/cell.yaml.
#include <fmt/core.h>

#include "bench/eval/batches.h"
#include "bench/eval/evaluations.h"
#include "support/table.h"

namespace sinew::bench {
namespace {

constexpr uint64_t kBatchRuns = 10;
constexpr uint64_t kBrakeTests = 6;

struct CellOptions {
  uint64_t runs = 20;
  uint64_t seed = 1;
  bool unmonitored = false;
  bool no_comparison = false;
  Launch launch{"cell.yaml"};
  bool json = false;
};

// The worst of each.
Json test_brakes(const CellOptions& options) {
  Json worst{{"reaction_time", 0.0}, {"stopping_time", 0.0}, {"stopping_distance", 0.0}};
  const Batch batch{
      {fmt::format("cell.seed={}", options.seed), fmt::format("cell.brake_tests={}", kBrakeTests),
       "planner.avoid=", "monitor.views=0"},
      kBrakeTests};
  for (const Json& test : run_batches(options.launch, "cell.report", {batch})) {
    for (const auto& [key, value] : worst.items()) worst[key] = std::max(value, test.at(key));
  }
  return worst;
}

std::vector<Batch> batches_of(const CellOptions& options, const Json& brakes, bool evades) {
  std::vector<Batch> batches;
  for (uint64_t first = 0; first < options.runs; first += kBatchRuns) {
    const uint64_t count = std::min(kBatchRuns, options.runs - first);
    Batch batch{{fmt::format("cell.seed={}", options.seed), fmt::format("cell.first={}", first),
                 fmt::format("cell.runs={}", count), "monitor.views=0"},
                count};
    for (const auto& [key, value] : brakes.items())
      batch.settings.push_back(fmt::format("cell.{}={:.9f}{}", key, value.get<double>(),
                                           key.ends_with("_time") ? "s" : ""));
    if (!evades || options.unmonitored) batch.settings.emplace_back("planner.avoid=");
    if (options.unmonitored) batch.settings.emplace_back("monitor.watch_only=true");
    batches.push_back(std::move(batch));
  }
  return batches;
}

Json evaluate(const CellOptions& options) {
  const Json brakes = test_brakes(options);
  std::vector<Batch> batches = batches_of(options, brakes, true);
  if (!options.no_comparison)
    std::ranges::copy(batches_of(options, brakes, false), std::back_inserter(batches));
  Json summary{{"simulated", true}, {"runs", options.runs}, {"violations", 0}, {"cycles_done", 0}};
  summary.update(brakes);
  const auto add = [](Json& sum, uint64_t more) {
    sum = (sum.is_null() ? 0 : sum.get<uint64_t>()) + more;
  };
  double spare = INFINITY;
  for (uint64_t i = 0; const Json& run : run_batches(options.launch, "cell.report", batches)) {
    const bool evades = i++ < options.runs;
    const char* cycles = evades ? "cycles_done" : "cycles_done_stop_only";
    add(summary["violations"], run["violations"]);
    add(summary[cycles], run["cycles"]);
    Json& visit = summary["visits"][run["visit"].get<std::string>()];
    add(visit["runs"], evades ? 1 : 0);
    add(visit["violations"], run["violations"]);
    add(visit[cycles], run["cycles"]);
    spare = std::min(spare, run.value("least_spare", spare));
  }
  if (std::isfinite(spare)) summary["least_spare"] = spare;
  return summary;
}

void print_cell(const Json& summary) {
  support::Table table({"THE PERSON", ">RUNS", ">CYCLES", ">IF IT ONLY STOPS", ">VIOLATIONS"});
  const auto add = [&](const std::string& name, const Json& row) {
    table.add({name, row["runs"].dump(), row["cycles_done"].dump(),
               row.contains("cycles_done_stop_only") ? row["cycles_done_stop_only"].dump() : "-",
               row["violations"].dump()});
  };
  for (const auto& [name, row] : summary["visits"].items()) add(name, row);
  add("all, simulated", summary);
  const auto milli = [&](const char* key) { return 1e3 * summary[key].get<double>(); };
  fmt::print(
      "{}\nMeasured at worst: a reaction of {:.0f} ms, and a stop in {:.0f} ms and {:.0f} mm.\n",
      table.text(), milli("reaction_time"), milli("stopping_time"), milli("stopping_distance"));
  if (summary.contains("least_spare"))
    fmt::print("While the arm moved, the least separation to spare was {:.0f} mm.\n",
               milli("least_spare"));
  if (summary.value("cycles_done_stop_only", 0) > 0) {
    fmt::print("Evading does {:.2f} times the cycles.\n",
               milli("cycles_done") / milli("cycles_done_stop_only"));
  }
}

}  // namespace

void add_cell_evaluation(support::Command& eval) {
  support::Command command = eval.subcommand("cell", "Send people into the example workcell");
  auto& options = command.state<CellOptions>();
  command.option("--runs", options.runs, "How many (20)").range(1, 1e6);
  command.option("--seed", options.seed, "The same seed gives the same result (1)").range(0, 1e15);
  command.flag("--unmonitored", options.unmonitored,
               "Nothing slows the arm, so there are violations");
  command.flag("--no-comparison", options.no_comparison, "Leave out the cell that only stops");
  options.launch.add_options(command);
  command.json_flag(options.json);
  command.action([&options] {
    const Json summary = evaluate(options);
    options.json ? fmt::print("{}\n", summary.dump(2)) : print_cell(summary);
    return summary["violations"] == 0 ? 0 : 1;
  });
}

}  // namespace sinew::bench
