#include "clientlib/flow/migration.h"

#include <numeric>
#include <ranges>
#include <unordered_map>

namespace sinew::flow::detail {
namespace {

// What the file says of a parameter. Edges may have changed it since, and that stays.
std::string written(const NodePlan& plan, const ParameterState& parameter) {
  std::string text;
  for (const Given& given : plan.settings) {
    if (sinew::detail::same_name(given.setting.name, parameter.name))
      text = (parameter.is_path ? given.setting.folder : "") + '\n' + given.setting.value;
  }
  return text;
}

bool is_rewritten(const Vertex& old, const Vertex& next, const ParameterState& parameter) {
  return written(*old.info->plan, parameter) != written(*next.info->plan, parameter);
}

bool can_stand_for(const Vertex& old, const Vertex& next) {
  if (old.info->plan->kind != next.info->plan->kind) return false;
  for (const auto& parameter : next.info->parameters) {
    if (!parameter->live && is_rewritten(old, next, *parameter)) return false;
  }
  for (size_t i = 0; i < next.info->ports.size(); ++i) {
    const PortInfo& port = *next.info->ports[i]->info;
    if (port.needs_wire_type && port.carried != old.info->ports[i]->info->carried) return false;
  }
  return true;
}

// Nodes that outputs and inputs connect take part in the same waves.
class Waves {
 public:
  explicit Waves(const Network& network) : roots_(network.vertices.size()) {
    std::iota(roots_.begin(), roots_.end(), 0);
    for (const Edge& edge : network.edges) {
      if (!edge.from_event && edge.target->kind == PortKind::kInput)
        roots_[of(*edge.to)] = of(*edge.from);
    }
  }

  size_t of(const Vertex& vertex) {
    size_t place = vertex.index;
    while (roots_[place] != place) place = roots_[place] = roots_[roots_[place]];
    return place;
  }

 private:
  std::vector<size_t> roots_;
};

size_t empty(Port& input) {
  const bool had_token = input.full && input.token;
  input.full = false;
  Tokens::clear(input.token);
  return had_token;
}

// Gives the edges into inputs that are new.
std::vector<const Edge*> carry_over(std::vector<Edge>& before, Network& next) {
  std::multimap<std::pair<const Port*, const Port*>, Edge*> fresh;
  for (Edge& edge : next.edges) fresh.emplace(std::pair(edge.source, edge.target), &edge);
  for (const auto& vertex : next.vertices) vertex->info->relayed = nullptr;
  std::unordered_map<const Edge*, Edge*> heirs;
  for (Edge& old : before) {
    const auto found = fresh.find({old.source, old.target});
    if (found == fresh.end()) continue;
    Edge& edge = *(heirs[&old] = found->second);
    fresh.erase(found);
    edge.owed = old.owed;
    edge.at_slot = old.at_slot;
    edge.modifier = old.modifier;
    edge.parked = std::move(old.parked);
    if (edge.to->is_relay && edge.owed && !edge.at_slot) edge.to->info->relayed = &edge;
  }
  for (const auto& vertex : next.vertices) {
    for (auto waiting = std::exchange(vertex->slots, {}); !waiting.empty();) {
      if (const auto heir = heirs.find(&waiting.pop()); heir != heirs.end())
        vertex->slots.push(*heir->second);
    }
  }
  std::vector<const Edge*> added;
  for (const auto& [ends, edge] : fresh) {
    if (edge->target->kind == PortKind::kInput) added.push_back(edge);
  }
  return added;
}

// A wave that is under way cannot take a new input in: those before it would be out of step.
size_t cancel_waves(Network& network, const std::vector<const Edge*>& added) {
  Waves waves(network);
  std::vector<bool> touched(network.vertices.size());
  size_t dropped = 0;
  for (const Edge* edge : added) {
    touched[waves.of(*edge->to)] = true;
    dropped += empty(*edge->target);
  }
  for (const auto& vertex : network.vertices) {
    const bool cancelled = touched[waves.of(*vertex)];
    if (cancelled && vertex->transparent && !vertex->is_relay) vertex->node->reset();
    for (const auto& port : vertex->info->ports) {
      if (port->kind != PortKind::kInput) continue;
      Edge* edge = port->edges;
      // An event's token belongs to no wave until it is taken.
      if (edge != nullptr && (!cancelled || (edge->from_event && port->full))) continue;
      dropped += empty(*port);
      if (edge != nullptr) edge->owed = false;
    }
  }
  return dropped;
}

// A node whose unacked edges have gone acks its own inputs.
void pass_acks_up(Network& network) {
  for (Vertex* vertex : network.order | std::views::reverse) {
    bool waits = false;
    for (const Port* output = vertex->outputs; output != nullptr; output = output->next) {
      for (const Edge* edge = output->edges; edge != nullptr; edge = edge->next)
        waits |= edge->owed;
    }
    vertex->holds_inputs = false;
    for (Port* input = vertex->inputs; input != nullptr; input = input->next) {
      if (input->full) continue;
      input->edges->owed &= waits;
      vertex->holds_inputs |= input->edges->owed;
    }
  }
}

}  // namespace

Matches match(const Network& old, const Network& next) {
  std::unordered_map<std::string_view, const Vertex*> by_name;
  for (const auto& vertex : old.vertices) by_name[vertex->name()] = vertex.get();
  Matches matches(next.vertices.size());
  for (const auto& vertex : next.vertices) {
    const auto found = by_name.find(vertex->name());
    if (found != by_name.end() && can_stand_for(*found->second, *vertex))
      matches[vertex->index] = found->second->index;
  }
  return matches;
}

Migration migrate(Network& old, Network& next, const Matches& matches) {
  Migration migration;
  for (size_t i = 0; i < matches.size(); ++i) {
    if (!matches[i]) continue;
    Vertex& kept = *old.vertices[*matches[i]];
    const Vertex& made = *next.vertices[i];
    for (const auto& parameter : made.info->parameters) {
      if (is_rewritten(kept, made, *parameter))
        migration.changes.push_back(
            {&kept, kept.find_parameter(parameter->name), parameter->value, parameter->given});
    }
    if (kept.info->plan->enabled != made.enabled) kept.enabled = made.enabled;
    if (kept.info->plan->active != made.active) kept.active = bool(made.active);
    for (const auto& port : kept.info->ports) {
      if (port->gives()) port->info->outlet = nullptr;
    }
    std::swap(old.vertices[*matches[i]], next.vertices[i]);
  }
  next.wire();
  for (const auto& gone : old.vertices) {
    for (Port* input = gone->inputs; input != nullptr; input = input->next)
      migration.dropped += empty(*input);
  }
  migration.dropped += cancel_waves(next, carry_over(old.edges, next));
  pass_acks_up(next);
  return migration;
}

std::vector<Vertex*> lagging_sources(const Network& network) {
  std::vector<bool> awaited(network.vertices.size());
  std::vector<Vertex*> sources;
  for (Vertex* vertex : network.order | std::views::reverse) {
    bool waits = awaited[vertex->index];
    for (const Port* input = vertex->inputs; input != nullptr; input = input->next)
      waits |= input->full;
    for (const Port* input = vertex->inputs; waits && input != nullptr; input = input->next) {
      if (!input->full && !input->edges->from_event) awaited[input->edges->from->index] = true;
    }
    if (waits && vertex->input_count == 0) sources.push_back(vertex);
  }
  return sources;
}

}  // namespace sinew::flow::detail
