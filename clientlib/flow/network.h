// A blueprint's nodes, made and wired, and all that can be found wrong with them before they run.
#pragma once

#include "clientlib/flow/vertex.h"

namespace sinew::flow::detail {

struct Network {
  // Each throws support::InputError.
  Network(Blueprint plan, Catalog kinds, Engine& engine, std::pmr::memory_resource* arena);
  // Makes the edges anew, with none carrying a token.
  void wire();

  // Finds which nodes must pass "no message" on.
  void prune(bool wanted);
  Vertex* find(std::string_view name) const;

  Blueprint blueprint;
  Catalog catalog;
  std::vector<InArena<Vertex>> vertices;  // As in the blueprint.
  std::vector<Edge> edges;
  std::vector<Vertex*> order;        // Each comes after those that feed its inputs.
  std::vector<std::string> threads;  // The first is the main one.
};

// Gives each port the type that its edges tell. Throws support::InputError for a mismatch.
void infer_types(Network& network);

}  // namespace sinew::flow::detail
