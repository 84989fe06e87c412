// Which type each port carries. Ports that must agree form a class, which has at most one type.
#include <fmt/core.h>

#include <unordered_map>

#include "clientlib/flow/network.h"

namespace sinew::flow::detail {
namespace {

class Classes {
 public:
  // False if they have different types.
  bool join(Port* first, Port* second) {
    first = root(first);
    second = root(second);
    if (first->info->carried == nullptr) std::swap(first, second);
    if (second->info->carried != nullptr) return first->info->carried == second->info->carried;
    if (first != second) parents_[second] = first;
    return true;
  }

  const TokenType* type(Port* port) { return root(port)->info->carried; }

 private:
  Port* root(Port* port) {
    Port* top = port;
    for (auto up = parents_.find(top); up != parents_.end(); up = parents_.find(top))
      top = up->second;
    while (port != top) port = std::exchange(parents_[port], top);
    return top;
  }

  std::unordered_map<Port*, Port*> parents_;
};

}  // namespace

void infer_types(Network& network) {
  Classes classes;
  // A slot with several edges may well take several types.
  std::unordered_map<const Port*, bool> joinable;
  for (const Edge& edge : network.edges) {
    if (edge.target->untyped && edge.target->edges != &edge) joinable[edge.target] = false;
  }
  for (const auto& vertex : network.vertices) {
    for (const auto& port : vertex->info->ports) {
      if (!port->untyped) continue;
      PortInfo& info = *port->info;
      info.carried = info.type_name.empty() ? nullptr : Vertex::type_named(network.catalog, *port);
      if (info.needs_wire_type) joinable[port.get()] = true;
    }
    for (const auto& port : vertex->info->ports) {
      Port* tied = port->info->tied;
      if (tied == nullptr || !joinable.try_emplace(tied, true).first->second) continue;
      joinable[port.get()] = true;
      classes.join(tied, port.get());
    }
  }
  const auto takes_part = [&](const Port* port) {
    const auto found = joinable.find(port);
    return !port->untyped || (found != joinable.end() && found->second);
  };
  for (const Edge& edge : network.edges) {
    if (!takes_part(edge.source) || !takes_part(edge.target)) continue;
    if (classes.join(edge.source, edge.target)) continue;
    throw support::InputError(
        edge.plan->place,
        fmt::format("the types differ: {}.{} gives '{}', and {}.{} takes '{}'", edge.from->name(),
                    edge.source->info->name, classes.type(edge.source)->name, edge.to->name(),
                    edge.target->info->name, classes.type(edge.target)->name));
  }
  for (const auto& vertex : network.vertices) {
    for (const auto& port : vertex->info->ports) {
      if (!port->info->needs_wire_type) continue;
      const TokenType* type = port->info->carried = classes.type(port.get());
      if (type == nullptr) vertex->refuse("its edges do not tell the packets' type: give 'type'");
      if (type->wire == nullptr) {
        vertex->refuse("no channel can carry '" + type->name +
                       "': use a message, a number, text, or a struct with SINEW_FIELDS");
      }
    }
  }
}

}  // namespace sinew::flow::detail
