#include "clientlib/flow/network.h"

#include <fmt/core.h>

#include <ranges>
#include <unordered_set>

namespace sinew::flow::detail {
namespace {

using support::InputError;

void add_edge(Network& network, Port& source, Port& target, const EdgePlan* plan) {
  network.edges.push_back({.to = target.info->vertex,
                           .target = &target,
                           .from = source.info->vertex,
                           .active = plan != nullptr && plan->active,
                           .from_event = source.kind == PortKind::kEvent,
                           .source = &source,
                           .plan = plan});
}

void resolve_edges(Network& network) {
  network.edges.reserve(network.blueprint.edges.size());
  for (const EdgePlan& plan : network.blueprint.edges) {
    try {
      Port& source = network.vertices[plan.from.node]->port_for_edge(plan.from.port, true, false);
      Port& target = network.vertices[plan.to.node]->port_for_edge(plan.to.port, false,
                                                                   source.kind == PortKind::kEvent);
      add_edge(network, source, target, &plan);
    } catch (const std::invalid_argument& error) {
      throw InputError(plan.place, error.what());
    }
  }
}

void link_edges(Network& network) {
  for (const auto& vertex : network.vertices) {
    for (const auto& port : vertex->info->ports) {
      port->edges = nullptr;
      port->hands_over = false;
    }
  }
  for (Edge& edge : network.edges) {
    const Edge* earlier = std::exchange(edge.target->edges, &edge);
    if (earlier == nullptr || edge.target->kind != PortKind::kInput) continue;
    throw InputError(
        edge.plan->place,
        fmt::format("the input '{}' of '{}' has an edge already, on line {}",
                    edge.target->info->name, edge.to->name(), earlier->plan->place.line));
  }
  for (Edge& edge : network.edges | std::views::reverse) {
    edge.next = std::exchange(edge.source->edges, &edge);
    edge.source->hands_over |= edge.active;
  }
}

// All that an optimiser's candidates reach, short of the optimiser.
std::vector<Vertex*> reach_of(Vertex& optimiser) {
  std::vector<Vertex*> reached{&optimiser};
  std::unordered_set<Vertex*> known{&optimiser};
  for (size_t i = 0; i < reached.size(); ++i) {
    for (const auto& port : reached[i]->info->ports) {
      if (!port->gives() || (i == 0 && !port->info->resets)) continue;
      for (const Edge* edge = port->edges; edge != nullptr; edge = edge->next) {
        if (known.insert(edge->to).second) reached.push_back(edge->to);
      }
    }
  }
  reached.erase(reached.begin());
  return reached;
}

void add_resets(Network& network) {
  std::vector<std::pair<Port*, Vertex*>> resets;
  for (const auto& vertex : network.vertices) {
    Port* event = vertex->info->reset_event;
    if (event == nullptr) continue;
    for (Vertex* reached : reach_of(*vertex)) resets.emplace_back(event, reached);
    if (resets.size() > kMaxEdges) vertex->refuse("the optimisers have too many nodes to reset");
  }
  for (const auto& [event, vertex] : resets) {
    if (!vertex->transparent)
      add_edge(network, *event, vertex->port_for_edge("(reset)", false, true), nullptr);
  }
  if (!resets.empty()) link_edges(network);
}

void link_ports(Vertex& vertex) {
  vertex.inputs = vertex.outputs = nullptr;
  vertex.input_count = 0;
  vertex.is_source = true;
  vertex.reports_firing = vertex.info->processed != nullptr;
  for (const auto& port : vertex.info->ports | std::views::reverse) {
    const bool of_parameter = port->info->parameter != nullptr;
    if (port->kind == PortKind::kOutput) {
      port->next = std::exchange(vertex.outputs, port.get());
      vertex.reports_firing |= of_parameter;
    } else if (port->kind == PortKind::kInput && port->edges != nullptr) {
      port->next = std::exchange(vertex.inputs, port.get());
      ++vertex.input_count;
      vertex.is_source &= of_parameter;
    } else if (port->kind == PortKind::kInput && !port->optional) {
      vertex.refuse("the input '" + port->info->name + "' has no edge");
    }
  }
}

[[noreturn]] void refuse_cycle(const Network& network, const std::vector<uint32_t>& unsorted) {
  const auto blocked = [&](const Vertex& vertex) { return unsorted[vertex.index] != 0; };
  const auto back = [&](const Vertex* vertex) {
    const Port* input = vertex->inputs;
    while (!blocked(*input->edges->from)) input = input->next;
    return input->edges;
  };
  // Walking backwards for long enough ends up in the cycle.
  const Vertex* start =
      std::ranges::find_if(network.vertices, [&](const auto& v) { return blocked(*v); })->get();
  for (size_t i = 0; i < network.vertices.size(); ++i) start = back(start)->from;
  const Edge* last = back(start);
  for (const Edge* edge = back(last->from); edge->to != start; edge = back(edge->from))
    last = std::max(last, edge);
  std::string path = last->to->name();
  const Edge* edge = last;
  for (int shown = 0; shown < 12 && (shown == 0 || edge != last); ++shown, edge = back(edge->from))
    path.insert(0, edge->from->name() + " -> ");
  throw InputError(last->plan->place,
                   fmt::format("this edge closes a cycle that enters no slot: {}{}",
                               edge == last ? "" : "... ", path));
}

void sort(Network& network) {
  std::vector<uint32_t> unsorted(network.vertices.size());
  network.order.clear();
  for (const auto& vertex : network.vertices) {
    unsorted[vertex->index] = vertex->input_count;
    if (vertex->input_count == 0) network.order.push_back(vertex.get());
  }
  for (size_t i = 0; i < network.order.size(); ++i) {
    for (const auto& port : network.order[i]->info->ports) {
      for (const Edge* edge = port->gives() ? port->edges : nullptr; edge != nullptr;
           edge = edge->next) {
        if (edge->target->kind == PortKind::kInput && --unsorted[edge->to->index] == 0)
          network.order.push_back(edge->to);
      }
    }
  }
  if (network.order.size() < network.vertices.size()) refuse_cycle(network, unsorted);
}

void assign_thread(Network& network, Vertex& vertex) {
  const std::string& thread =
      vertex.info->uses_channels ? network.threads[0] : vertex.info->plan->thread;
  vertex.info->group = std::ranges::find(network.threads, thread) - network.threads.begin();
  if (vertex.info->group < network.threads.size()) return;
  if (network.threads.size() == kMaxThreads)
    vertex.refuse(fmt::format("the graph passes the limit of {} threads", kMaxThreads));
  network.threads.push_back(thread);
}

}  // namespace

Network::Network(Blueprint plan, Catalog kinds, Engine& engine, std::pmr::memory_resource* arena)
    : blueprint(std::move(plan)), catalog(std::move(kinds)) {
  for (const Blueprint::Plugin& plugin : blueprint.plugins) {
    try {
      catalog.load_plugin(plugin.path);
    } catch (const std::runtime_error& error) {
      throw InputError(plugin.place, error.what());
    }
  }
  vertices.reserve(blueprint.nodes.size());
  for (const NodePlan& node : blueprint.nodes) {
    vertices.push_back(Vertex::make(node, catalog, &engine, arena));
    vertices.back()->check_parameters();
  }
  wire();
}

void Network::wire() {
  edges.clear();
  threads = {""};
  for (size_t i = 0; i < vertices.size(); ++i) {
    Vertex& vertex = *vertices[i];
    vertex.index = i;
    vertex.info->plan = &blueprint.nodes[i];
    vertex.pipelined = blueprint.nodes[i].pipelined;
    assign_thread(*this, vertex);
  }
  resolve_edges(*this);
  link_edges(*this);
  add_resets(*this);
  for (const auto& vertex : vertices) link_ports(*vertex);
  sort(*this);
  infer_types(*this);
}

void Network::prune(bool wanted) {
  const auto must_see = [](const Edge& edge) {
    const Vertex& next = *edge.to;
    return edge.target->kind == PortKind::kInput &&
           (next.forwards || next.input_count > 1 || next.info->essential || edge.target->optional);
  };
  for (Vertex* vertex : order | std::views::reverse) {
    vertex->forwards = !wanted;
    for (const Port* port = vertex->outputs; port != nullptr; port = port->next) {
      for (const Edge* edge = port->edges; edge != nullptr; edge = edge->next)
        vertex->forwards |= must_see(*edge);
    }
  }
}

Vertex* Network::find(std::string_view name) const {
  const auto found =
      std::ranges::find_if(vertices, [&](const auto& v) { return v->name() == name; });
  return found == vertices.end() ? nullptr : found->get();
}

}  // namespace sinew::flow::detail
