#include "clientlib/flow/reporter.h"

#include <fmt/core.h>

namespace sinew::flow::detail {
namespace {

constexpr size_t kMaxStalls = 64;

void describe(Engine& engine, const Vertex& vertex, Report::Node& node) {
  const VertexInfo& info = *vertex.info;
  node.name = info.name;
  node.kind = info.plan->kind;
  node.thread = info.group == 0 ? "main" : engine.network().threads[info.group];
  node.active = vertex.active;
  node.calls = vertex.calls;
  node.skips = vertex.skips;
  node.errors = info.errors;
  node.last_error.clear();
  if (node.errors != 0) engine.read_last_error(vertex, node.last_error);
  node.mean = Duration(info.total_ns / std::max<int64_t>(info.timed, 1));
  node.longest = Duration(info.longest_ns);
}

void describe_edges(const Network& network, std::vector<Report::Edge>& edges) {
  edges.resize(network.blueprint.edges.size());
  for (size_t i = 0; i < edges.size(); ++i) {
    const Edge& edge = network.edges[i];
    edges[i].from = edge.from->name();
    edges[i].from_port = edge.source->info->name;
    edges[i].to = edge.to->name();
    edges[i].to_port = edge.target->info->name;
    edges[i].active = edge.active;
    edges[i].synchronous = !edge.from_event && edge.target->kind == PortKind::kInput;
  }
}

// The port that keeps a node with a token from firing, or null. It also notes whether the node will
// never fire again because its sources have finished, which is an ordinary end.
const Port* obstacle(const Vertex& vertex) {
  const Port* lacking = nullptr;
  bool has_token = false;
  vertex.info->spent = vertex.info->finished && vertex.is_source;
  for (const Port* input = vertex.inputs; input != nullptr; input = input->next) {
    const Edge& edge = *input->edges;
    has_token |= input->full;
    if (input->full) continue;
    if (lacking == nullptr) lacking = input;
    vertex.info->spent |= edge.from->info->spent && (!edge.from_event || vertex.calls != 0);
  }
  if (vertex.info->spent) return nullptr;
  if (lacking != nullptr) return has_token ? lacking : nullptr;
  for (const auto& port : vertex.info->ports) {
    if (has_token && port->kind == PortKind::kEvent && port->full) return port.get();
  }
  return nullptr;
}

std::string stall_text(const Vertex& vertex, const Port& port) {
  if (port.kind == PortKind::kEvent) {
    return fmt::format("'{}' is stalled: its event '{}' is not taken", vertex.name(),
                       port.info->name);
  }
  return fmt::format("'{}' is stalled: its input '{}' gets nothing from {}.{}", vertex.name(),
                     port.info->name, port.edges->from->name(), port.edges->source->info->name);
}

}  // namespace

void find_stalls(Engine& engine, bool at_rest, std::vector<Report::Stall>& stalls) {
  stalls.clear();
  const Time now = engine.now();
  for (const Vertex* vertex : engine.network().order) {
    VertexInfo& info = *vertex->info;
    const Port* port = obstacle(*vertex);
    const uint64_t turns = vertex->calls + vertex->skips;
    if (std::exchange(info.seen_turns, turns) != turns || port == nullptr) {
      info.waits_since.reset();
      info.told_of_stall = false;
    }
    if (port == nullptr) continue;
    if (!info.waits_since) info.waits_since = now;
    if (!at_rest && !info.told_of_stall && now - *info.waits_since < engine.options().stall_after)
      continue;
    if (stalls.size() == kMaxStalls) continue;
    stalls.push_back({info.name, port->info->name, stall_text(*vertex, *port)});
    if (!std::exchange(info.told_of_stall, true)) engine.log(stalls.back().text, true);
  }
}

void fill_report(Engine& engine, bool at_rest, Report& report) {
  const Network& network = engine.network();
  report.nodes.resize(network.vertices.size() + network.blueprint.subgraphs.size());
  auto node = report.nodes.begin();
  for (const auto& vertex : network.vertices) describe(engine, *vertex, *node++);
  for (const Blueprint::Subgraph& subgraph : network.blueprint.subgraphs) {
    std::string name = std::move(node->name);
    *node = {std::move(name = subgraph.name), "subgraph"};
    node++->active =
        std::any_of(report.nodes.begin() + subgraph.begin, report.nodes.begin() + subgraph.end,
                    std::mem_fn(&Report::Node::active));
  }
  describe_edges(network, report.edges);
  if (engine.started() && !engine.ended()) find_stalls(engine, at_rest, report.stalls);
}

}  // namespace sinew::flow::detail
