// sinew flow: runs, checks and draws flow graphs. With no subcommand it is a manifest's component.
#include <fmt/core.h>
#include <sinew/component.h>
#include <sinew/flow/graph.h>

#include "support/cli.h"
#include "support/suggest.h"
#include "support/text.h"
#include "support/units.h"
#include "tools/cli/daemon_client.h"
#include "tools/flow/nodes.h"
#include "tools/flow/pictures.h"

namespace sinew::tools {
namespace {

constexpr const char* kSummary = "Runs a flow graph";
const std::vector<std::string> kSchedules{"threads", "deterministic", "listed"};

flow::Schedule schedule_named(const std::string& name) {
  return static_cast<flow::Schedule>(std::ranges::find(kSchedules, name) - kSchedules.begin());
}

struct FlowFlags {
  std::string graph;
  std::vector<std::string> settings;
  std::vector<std::string> plugins;
  std::vector<std::string> kinds;
  std::string schedule = "threads";
  Duration time = kForever;
  bool virtual_time = false;
  bool trace = false;
  bool report = false;
  bool json = false;

  flow::Definition definition() const {
    flow::Definition made{graph};
    for (const std::string& setting : settings) {
      const size_t equals = setting.find('=');
      if (equals == setting.npos) throw support::UsageError("--set takes NAME=VALUE");
      made.params[setting.substr(0, equals)] = setting.substr(equals + 1);
    }
    return made;
  }
};

int run_as_component(int argc, char** argv) {
  Component c(argc, argv, kSummary);
  const auto schedule =
      c.parameter("schedule", "threads", "How nodes share threads").one_of(kSchedules);
  const flow::Graph graph(c, {}, full_catalog(), {.schedule = schedule_named(*schedule)});
  return c.run();
}

void print_line(std::string_view line, bool to_errors) {
  std::FILE* stream = to_errors ? stderr : stdout;
  fmt::print(stream, "{}\n", support::printable(line));
  std::fflush(stream);
}

int run_graph(const FlowFlags& flags) {
  flow::Options options{.schedule = schedule_named(flags.schedule),
                        .virtual_time = flags.virtual_time};
  options.log = [&](std::string_view line, bool is_fault) {
    print_line(is_fault ? fmt::format("warning: {}", line) : line, is_fault || flags.json);
  };
  if (flags.trace) options.trace = [&](std::string_view line) { print_line(line, flags.json); };
  const auto conclude = [&](flow::Graph& graph, int status) {
    if (flags.json) print_json(report_json(graph.report()));
    if (flags.report && !flags.json) fmt::print("\n{}", report_text(graph.report()));
    return status;
  };
  // Its faults show here as those of `check` do, and before a daemon is started.
  const flow::Catalog catalog = full_catalog();
  std::optional<flow::Graph> graph(std::in_place, flags.definition(), catalog, options);
  if (flags.virtual_time) {
    if (flags.time != kForever) graph->stop_after(flags.time);
    return conclude(*graph, graph->run());
  }
  graph.reset();
  ensure_daemon();
  const char* const name = "sinew-flow";
  Component c(1, &name, kSummary);
  flow::Graph attached(c, flags.definition(), catalog, options);
  if (flags.time != kForever) attached.stop_after(flags.time);
  return conclude(attached, c.run());
}

int check_graph(const FlowFlags& flags) {
  try {
    flow::Graph graph(flags.definition(), full_catalog());
    const flow::Report& report = graph.report();
    const size_t nodes = std::ranges::count_if(report.nodes, [](const auto& node) {
      return node.kind != "subgraph" && !node.kind.starts_with('(');
    });
    if (flags.json) {
      print_json({{"ok", true}, {"nodes", nodes}});
    } else {
      fmt::print("{}: {}, no error\n", support::printable(flags.graph),
                 support::count_of(nodes, "node"));
    }
    return 0;
  } catch (const std::exception& error) {
    if (flags.json) print_json({{"ok", false}, {"error", error.what()}});
    throw;
  }
}

int draw_graph(const FlowFlags& flags) {
  flow::Graph graph(flags.definition(), full_catalog());
  flags.json ? print_json(report_json(graph.report()))
             : fmt::print("{}", report_dot(graph.report()));
  return 0;
}

int list_kinds(const FlowFlags& flags) {
  flow::Catalog catalog = full_catalog();
  for (const std::string& plugin : flags.plugins) catalog.load_plugin(plugin);
  const std::vector<flow::KindDescription> all = catalog.describe();
  std::vector<std::string> names(all.size());
  std::ranges::transform(all, names.begin(), &flow::KindDescription::name);
  nlohmann::json list = nlohmann::json::array();
  std::string text;
  for (const std::string& name : flags.kinds.empty() ? names : flags.kinds) {
    const auto kind = std::ranges::find(all, name, &flow::KindDescription::name);
    if (kind == all.end())
      throw support::UsageError(support::unknown_word("kind of node", name, names));
    list.push_back(kind_json(*kind));
    text += (text.empty() ? "" : "\n") + kind_text(*kind);
  }
  flags.json ? print_json(list) : fmt::print("{}", flags.kinds.empty() ? kinds_text(all) : text);
  return 0;
}

int run(int argc, char** argv) {
  const std::string_view first = argc > 1 ? argv[1] : "";
  const bool in_manifest = argc == 1 && std::getenv("SINEW_LINK") != nullptr;
  if (in_manifest || (first.starts_with("--") && first != "--help"))
    return run_as_component(argc, argv);

  support::Command flow("sinew flow", "Runs, checks and draws flow graphs.");
  auto& flags = flow.state<FlowFlags>();
  const auto add = [&](const char* name, const char* summary, int (*action)(const FlowFlags&)) {
    support::Command command = flow.subcommand(name, summary);
    if (action != list_kinds) {
      command.option("GRAPH", flags.graph, "A YAML file").required();
      command.option("--set", flags.settings, "NAME=VALUE, for one of the graph's params or paths");
    }
    command.json_flag(flags.json);
    command.action([&flags, action] { return action(flags); });
    return command;
  };
  support::Command run = add("run", "Run a graph until it has nothing left to do", run_graph);
  run.option("--for", flags.time, "Stop after this long");
  run.option("--schedule", flags.schedule, "How nodes share threads").one_of(kSchedules);
  run.flag("--virtual-time", flags.virtual_time, "Jump from timer to timer, with no channels");
  run.flag("--trace", flags.trace, "Print each call");
  run.flag("--report", flags.report, "Print each node's calls and times at the end");
  add("check", "Check a graph's nodes, parameters, edges and types", check_graph);
  add("dot", "Print a graph for Graphviz", draw_graph);
  support::Command nodes =
      add("nodes", "List the kinds of node, or show their ports and parameters", list_kinds);
  nodes.option("KIND", flags.kinds, "Those to show");
  nodes.option("--plugin", flags.plugins, "A plug-in to load first");
  return flow.main(argc, argv);
}

}  // namespace
}  // namespace sinew::tools

int main(int argc, char** argv) { return sinew::tools::run(argc, argv); }
