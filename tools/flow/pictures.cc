#include "tools/flow/pictures.h"

#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <set>

#include "support/table.h"
#include "support/text.h"
#include "support/units.h"

namespace sinew::tools {
namespace {

using flow::KindDescription;
using flow::Report;
using nlohmann::json;
using support::dot_text;

double microseconds(Duration span) {
  return std::chrono::duration<double, std::micro>(span).count();
}

// Opens and closes clusters on the way from one node's subgraph to the next one's.
void change_cluster(std::string& open, std::string_view wanted, std::string& dot) {
  while (!wanted.starts_with(open)) {
    open.pop_back();
    open.resize(open.rfind('/') + 1);
    dot += "  }\n";
  }
  while (open != wanted) {
    const std::string_view name =
        wanted.substr(open.size(), wanted.find('/', open.size()) - open.size());
    open.append(name).append("/");
    dot += fmt::format("  subgraph \"cluster {}\" {{\n  label=\"{}\";\n", dot_text(open),
                       dot_text(name));
  }
}

}  // namespace

std::string kinds_text(const std::vector<KindDescription>& kinds) {
  support::Table table({"NODE", "WHAT IT DOES"});
  for (const KindDescription& kind : kinds) table.add({kind.name, kind.summary});
  return table.text();
}

std::string kind_text(const KindDescription& kind) {
  support::Table ports({"PORT", "ROLE", "TYPE"});
  for (const auto& port : kind.ports) ports.add({port.name, port.role, port.type});
  support::Table parameters({"PARAMETER", "TYPE", "DEFAULT", "MEANING"});
  for (const auto& p : kind.parameters)
    parameters.add({p.name, p.type, p.fallback, p.help + (p.live ? " (live)" : "")});
  return fmt::format("{}: {}\n\n{}{}", support::printable(kind.name),
                     support::printable(kind.summary), ports.text(),
                     kind.parameters.empty() ? "" : '\n' + parameters.text());
}

json kind_json(const KindDescription& kind) {
  json whole{{"name", kind.name},
             {"summary", kind.summary},
             {"ports", json::array()},
             {"params", json::array()}};
  for (const auto& port : kind.ports)
    whole["ports"].push_back({{"name", port.name}, {"role", port.role}, {"type", port.type}});
  for (const auto& p : kind.parameters) {
    whole["params"].push_back({{"name", p.name},
                               {"type", p.type},
                               {"default", p.fallback},
                               {"help", p.help},
                               {"live", p.live}});
  }
  return whole;
}

std::string report_text(const Report& report) {
  support::Table table(
      {"NODE", "THREAD", ">CALLS", ">SKIPS", ">ERRORS", ">MEAN", ">LONGEST", "ACTIVE"});
  for (const Report::Node& node : report.nodes) {
    if (node.kind == "subgraph" || node.kind.starts_with('(')) continue;
    table.add({node.name, node.thread, std::to_string(node.calls), std::to_string(node.skips),
               std::to_string(node.errors), support::format_duration(node.mean),
               support::format_duration(node.longest), node.active ? "yes" : ""});
  }
  return table.text();
}

json report_json(const Report& report) {
  json whole{{"nodes", json::array()}, {"edges", json::array()}, {"stalls", json::array()}};
  for (const Report::Node& node : report.nodes) {
    whole["nodes"].push_back({{"name", node.name},
                              {"kind", node.kind},
                              {"thread", node.thread},
                              {"active", node.active},
                              {"calls", node.calls},
                              {"skips", node.skips},
                              {"errors", node.errors},
                              {"last_error", node.last_error},
                              {"mean_us", microseconds(node.mean)},
                              {"longest_us", microseconds(node.longest)}});
  }
  for (const Report::Edge& edge : report.edges) {
    whole["edges"].push_back({{"from", edge.from},
                              {"from_port", edge.from_port},
                              {"to", edge.to},
                              {"to_port", edge.to_port},
                              {"active", edge.active},
                              {"synchronous", edge.synchronous}});
  }
  for (const Report::Stall& stall : report.stalls)
    whole["stalls"].push_back({{"node", stall.node}, {"port", stall.port}, {"text", stall.text}});
  return whole;
}

std::string report_dot(const Report& report) {
  std::string dot = "digraph flow {\n  rankdir=LR;\n  node [shape=box];\n  edge [fontsize=10];\n";
  std::string cluster;
  std::set<std::string_view> relays;
  for (const Report::Node& node : report.nodes) {
    if (node.kind == "subgraph") continue;
    const size_t cut = node.name.rfind('/') + 1;
    change_cluster(cluster, std::string_view(node.name).substr(0, cut), dot);
    const bool boundary = node.kind.starts_with('(');
    if (node.kind == "(relay)") relays.insert(node.name);
    std::string label = dot_text(node.name.substr(cut));
    if (!boundary && node.kind != label) label += "\\n" + dot_text(node.kind);
    if (!boundary && node.thread != "main") label += "\\nin " + dot_text(node.thread);
    dot += fmt::format("  \"{}\" [label=\"{}\"{}];\n", dot_text(node.name), label,
                       boundary ? ", shape=plain" : "");
  }
  change_cluster(cluster, "", dot);
  for (const Report::Edge& edge : report.edges) {
    if (edge.from_port.starts_with('(')) continue;
    const std::string from =
        relays.contains(edge.from) || edge.from_port == "out" ? "" : edge.from_port;
    const std::string to = relays.contains(edge.to) || edge.to_port == "in" || edge.to_port == from
                               ? ""
                               : edge.to_port;
    dot += fmt::format(
        "  \"{}\" -> \"{}\" [label=\"{}\"{}{}];\n", dot_text(edge.from), dot_text(edge.to),
        dot_text(from.empty() || to.empty() ? from + to : fmt::format("{} → {}", from, to)),
        edge.synchronous ? "" : ", style=dashed", edge.active ? ", penwidth=2.5" : "");
  }
  return dot + "}\n";
}

}  // namespace sinew::tools
