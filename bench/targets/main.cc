// sinew bench targets: which of them to measure.
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>

#include "bench/targets/list.h"
#include "bench/targets/report.h"
#include "support/cli.h"
#include "support/file.h"
#include "support/text_file.h"

namespace sinew::bench {
namespace {

struct TargetsFlags {
  std::vector<std::string> names;
  double effort = 1;
  uint64_t seed = 1;
  std::string page;
  bool json = false;
  bool markdown = false;
};

constexpr size_t kMaxPageSize = 1 << 20;

std::vector<Row> measure(const Target& target, const Trial& trial) {
  if (isatty(STDERR_FILENO) != 0) fmt::print(stderr, "measuring {}\n", target.name);
  std::vector<Row> rows;
  try {
    for (Finding& finding : target.measure(trial))
      rows.push_back({target.name, std::move(finding)});
  } catch (const std::runtime_error& error) {
    check_interrupt();
    rows.push_back({target.name, {.detail = error.what(), .failed = true}});
  }
  return rows;
}

void write_page(const TargetsFlags& options, const std::vector<Row>& rows) {
  if (options.page.empty()) return;
  std::string method = "Measured on " + describe_machine();
  if (options.effort != 1) method += fmt::format(", with `--effort {:g}`", options.effort);
  if (options.seed != TargetsFlags().seed)
    method += fmt::format(", with `--seed {}`", options.seed);
  const std::string page = support::read_text_file(options.page, kMaxPageSize);
  support::replace_file(options.page, {with_figures(page, options.page, rows, method + ".")});
}

int report(const TargetsFlags& options) {
  const auto named = [&](const char* name) { return std::ranges::count(options.names, name) > 0; };
  Workspace workspace;
  const Trial trial{
      workspace, options.effort, options.seed,
      options.page.empty() ? "" : std::filesystem::absolute(options.page).parent_path() / "images"};
  std::vector<Row> rows;
  write_page(options, rows);  // So that a fault in it shows at once.
  for (const Target& target : kTargets) {
    if (!options.names.empty() && !named(target.name) && !named(target.group)) continue;
    std::ranges::move(measure(target, trial), std::back_inserter(rows));
    write_page(options, rows);
  }
  options.json ? print_json(rows) : print_table(rows, options.markdown);
  const auto bad = [](const Row& row) {
    return row.finding.verdict() == Verdict::kMissed || row.finding.failed;
  };
  return std::ranges::any_of(rows, bad) ? 1 : 0;
}

int run(int argc, char** argv) {
  support::Command command("sinew bench targets",
                           "Measure what Sinew must reach. The exit status is 1 if it misses any");
  auto& options = command.state<TargetsFlags>();
  std::vector<std::string> names;
  for (const Target& target : kTargets) {
    if (std::ranges::count(names, target.group) == 0) names.emplace_back(target.group);
    names.emplace_back(target.name);
  }
  command.option("NAME", options.names, "Targets or groups of them. Default: all").one_of(names);
  command.option("--effort", options.effort, "Scales all times and counts. Default: 1")
      .range(0.001, 1000);
  command.option("--seed", options.seed, "For the simulated robots and the soaks. Default: 1")
      .range(0, 1e15);
  command.option("--page", options.page,
                 "Rewrite the figures in this Markdown file, and the plots in images/ beside it");
  command.flag("--markdown", options.markdown, "Print the table as Markdown");
  command.json_flag(options.json);
  command.action([&options] { return report(options); });
  return command.main(argc, argv);
}

}  // namespace
}  // namespace sinew::bench

int main(int argc, char** argv) { return sinew::bench::run(argc, argv); }
