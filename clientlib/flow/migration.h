// From a network at rest to an edited one, with as much of its state as still has a meaning.
#pragma once

#include "clientlib/flow/network.h"

namespace sinew::flow::detail {

struct Migration {
  struct Change {
    Vertex* vertex = nullptr;
    ParameterState* parameter = nullptr;
    sinew::detail::Value value;
    bool given = false;
  };

  std::vector<Change> changes;  // Still to be made.
  size_t dropped = 0;           // Tokens that waited at inputs.
};

// For each node of `next`, the place of the one in `old` that can stand for it.
using Matches = std::vector<std::optional<size_t>>;

Matches match(const Network& old, const Network& next);
// Swaps the matched nodes, and the tokens on the edges that stay. `old` is then only fit to
// destroy.
Migration migrate(Network& old, Network& next, const Matches& matches);

// The sources for which a join waits while it has a token from another.
std::vector<Vertex*> lagging_sources(const Network& network);

}  // namespace sinew::flow::detail
