// A graph's YAML, read into one flat list of nodes and one of edges.
//
// A subgraph becomes its own nodes, named "SUBGRAPH/NODE", and boundary nodes: "in" reads all its
// inputs together, "out" writes all its outputs, and a relay stands for each slot and each event.
#pragma once

#include <sinew/flow/graph.h>

#include "protocol/component_link.h"
#include "support/text_file.h"

namespace sinew::flow::detail {

inline constexpr size_t kMaxNodes = 100'000;  // Subgraphs and their boundary nodes count.
inline constexpr size_t kMaxEdges = 400'000;
inline constexpr size_t kMaxNesting = 16;
inline constexpr size_t kMaxThreads = 64;
inline constexpr size_t kFileScale = 4;  // Of the usual limits for YAML.

// No file can name these kinds.
inline constexpr const char* kEntryKind = "(inputs)";
inline constexpr const char* kExitKind = "(outputs)";
inline constexpr const char* kRelayKind = "(relay)";
// The port by which an entry tells its exit of each wave.
inline constexpr const char* kWavePort = "(wave)";

struct Given {
  protocol::Setting setting;
  support::Place place;
};

struct NodePlan {
  std::string name;
  std::string kind;
  support::Place place;
  std::vector<Given> settings;
  std::string thread;
  Duration processing_time{};
  bool pipelined = false;
  bool enabled = true;
  bool active = false;
};

struct EdgePlan {
  struct End {
    size_t node = 0;
    std::string port;  // Empty for the first.
  };

  End from;
  End to;
  bool active = false;
  support::Place place;
};

struct Blueprint {
  struct Subgraph {
    std::string name;
    size_t begin = 0;  // Among the nodes.
    size_t end = 0;
  };
  struct Variable {
    std::string name;
    std::string fallback;
    bool is_path = false;
  };
  struct Plugin {
    std::string path;
    support::Place place;
  };

  std::vector<NodePlan> nodes;
  std::vector<EdgePlan> edges;
  std::vector<Subgraph> subgraphs;
  std::vector<Plugin> plugins;
};

// Both throw support::InputError.
Blueprint read_blueprint(const Definition& definition);
// The top level's `params` and `paths`.
std::vector<Blueprint::Variable> read_variables(const Definition& definition);

}  // namespace sinew::flow::detail
