// sinew bench targets: which rows to measure, and their report.
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>

#include "bench/commands.h"
#include "bench/targets/list.h"
#include "tools/cli/daemon_client.h"

namespace sinew::bench {
namespace {

struct TargetsFlags {
  std::vector<std::string> names;
  double effort = 1;
  bool json = false;
  bool markdown = false;
};

struct Row {
  const char* target;
  Finding finding;
};

std::vector<Row> measure(const TargetsFlags& options) {
  const auto named = [&](const char* name) { return std::ranges::count(options.names, name) > 0; };
  Workspace workspace;
  std::vector<Row> rows;
  for (const Target& target : kTargets) {
    if (!options.names.empty() && !named(target.name) && !named(target.group)) continue;
    if (isatty(STDERR_FILENO) != 0) fmt::print(stderr, "measuring {}\n", target.name);
    try {
      for (Finding& finding : target.measure({workspace, options.effort})) {
        rows.push_back({target.name, std::move(finding)});
      }
    } catch (const std::runtime_error& error) {
      check_interrupt();
      rows.push_back({target.name, {.detail = error.what(), .failed = true}});
    }
  }
  return rows;
}

std::string verdict_name(const Finding& finding) {
  return kVerdictNames[static_cast<size_t>(finding.verdict())];
}

void print_json(const std::vector<Row>& rows) {
  constexpr std::array kRelations{"at_most", "below", "at_least"};
  nlohmann::json list = nlohmann::json::array();
  for (const auto& [target, finding] : rows) {
    nlohmann::json row{{"target", target},
                       {"what", finding.what},
                       {"unit", finding.unit},
                       {"verdict", verdict_name(finding)},
                       {"detail", finding.detail}};
    if (finding.figure) row["figure"] = *finding.figure;
    if (finding.bound.relation != Bound::kNone) {
      row[kRelations[finding.bound.relation]] = finding.bound.limit;
    }
    list.push_back(row);
  }
  tools::print_json({{"machine", describe_machine()}, {"targets", list}});
}

std::vector<std::string> cells(const Row& row) {
  constexpr std::array kRelations{"≤", "<", "≥"};
  const Finding& finding = row.finding;
  const std::string unit = finding.unit.empty() ? "" : " " + finding.unit;
  std::string value;
  if (finding.figure) {
    value = unit.empty() ? fmt::format("{:.0f}", *finding.figure) : figure(*finding.figure) + unit;
  }
  std::string bound;
  if (finding.bound.relation != Bound::kNone) {
    bound = fmt::format("{} {:g}{}", kRelations[finding.bound.relation], finding.bound.limit, unit);
  }
  const std::string verdict = finding.verdict() == Verdict::kShown ? "" : verdict_name(finding);
  return {row.target, finding.what, value, bound, verdict, finding.detail};
}

int report(const TargetsFlags& options) {
  const std::vector<Row> rows = measure(options);
  const auto count = [&](Verdict verdict) {
    return std::ranges::count(rows, verdict, [](const Row& row) { return row.finding.verdict(); });
  };
  if (options.json) {
    print_json(rows);
  } else {
    Rows table;
    std::ranges::transform(rows, std::back_inserter(table), cells);
    fmt::print("{}.\n\n{}\n{} met, {} missed, {} failed, {} skipped.\n", describe_machine(),
               table_text({"target", "what", ">figure", ">bound", "verdict", "from"}, table,
                          options.markdown),
               count(Verdict::kMet), count(Verdict::kMissed), count(Verdict::kFailed),
               count(Verdict::kSkipped));
  }
  return count(Verdict::kMissed) + count(Verdict::kFailed) > 0 ? 1 : 0;
}

}  // namespace

void add_targets_command(support::Command& program) {
  support::Command command = program.subcommand(
      "targets", "Measure what Sinew must reach. The exit status is 1 if it misses any");
  auto& options = command.state<TargetsFlags>();
  std::vector<std::string> names;
  for (const Target& target : kTargets) {
    if (std::ranges::count(names, target.group) == 0) names.emplace_back(target.group);
    names.emplace_back(target.name);
  }
  command.option("NAME", options.names, "Targets or groups of them. Default: all").one_of(names);
  command.option("--effort", options.effort, "Scales all times and counts. Default: 1")
      .range(0.001, 1000);
  command.flag("--markdown", options.markdown, "Print the table as Markdown");
  command.json_flag(options.json);
  command.action([&options] { return report(options); });
}

}  // namespace sinew::bench
