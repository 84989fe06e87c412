#include "bench/targets/report.h"

#include <fmt/core.h>

#include <algorithm>
#include <sstream>

#include "support/table.h"
#include "support/text_file.h"
#include "tools/cli/daemon_client.h"

namespace sinew::bench {
namespace {

std::string verdict_name(const Finding& finding) {
  return kVerdictNames[static_cast<size_t>(finding.verdict())];
}

std::string unit_text(const Finding& finding) {
  return finding.unit.empty() ? "" : " " + finding.unit;
}

std::string figure_text(const Finding& finding) {
  if (!finding.figure) return "";
  return finding.unit.empty() ? fmt::format("{:.0f}", *finding.figure)
                              : figure(*finding.figure) + unit_text(finding);
}

std::string bound_text(const Finding& finding) {
  constexpr std::array kRelations{"≤", "<", "≥"};
  if (finding.bound.relation == Bound::kNone) return "";
  return fmt::format("{} {:g}{}", kRelations[finding.bound.relation], finding.bound.limit,
                     unit_text(finding));
}

// Nothing unless each of the targets has been measured.
std::optional<std::string> block_of(const std::string& targets, const std::vector<Row>& rows) {
  support::Table table({"Target", "Case", ">Figure", ">Bound", "From"});
  std::istringstream names(targets);
  for (std::string name; names >> name;) {
    bool first = true;
    for (const auto& [target, finding] : rows) {
      if (target != name) continue;
      const Verdict verdict = finding.verdict();
      const std::string shown = verdict == Verdict::kMissed
                                    ? "**" + figure_text(finding) + ", missed**"
                                : finding.figure ? figure_text(finding)
                                                 : "**" + verdict_name(finding) + "**";
      table.add({std::exchange(first, false) ? '`' + name + '`' : "", finding.what, shown,
                 bound_text(finding), finding.detail});
    }
    if (first) return {};
  }
  return table.markdown();
}

}  // namespace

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

void print_table(const std::vector<Row>& rows, bool markdown) {
  support::Table table({"target", "what", ">figure", ">bound", "verdict", "from"});
  for (const auto& [target, finding] : rows) {
    table.add({target, finding.what, figure_text(finding), bound_text(finding),
               finding.verdict() == Verdict::kShown ? "" : verdict_name(finding), finding.detail});
  }
  const auto count = [&](Verdict verdict) {
    return std::ranges::count(rows, verdict, [](const Row& row) { return row.finding.verdict(); });
  };
  fmt::print("{}.\n\n{}\n{} met, {} missed, {} failed, {} skipped.\n", describe_machine(),
             markdown ? table.markdown() : table.text(), count(Verdict::kMet),
             count(Verdict::kMissed), count(Verdict::kFailed), count(Verdict::kSkipped));
}

std::string with_figures(std::string page, const std::string& name, const std::vector<Row>& rows,
                         const std::string& method) {
  const std::string opening = "<!-- figures:";
  for (size_t at = 0; (at = page.find(opening, at)) != std::string::npos; at += opening.size()) {
    const size_t names = at + opening.size();
    const size_t close = page.find("-->\n", names);
    const size_t end = page.find("<!-- end -->", names);
    if (end == std::string::npos || close > end || page.find(opening, names) < end) {
      throw support::InputError(
          {name, 1 + static_cast<size_t>(std::count(page.data(), &page[at], '\n'))},
          "these figures have no line <!-- end -->");
    }
    if (const auto table = block_of(page.substr(names, close - names), rows))
      page.replace(close + 4, end - close - 4, *table + '\n' + method + '\n');
  }
  return page;
}

}  // namespace sinew::bench
