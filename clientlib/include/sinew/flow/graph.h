// A flow graph that runs alone or inside a component. docs/flow.md is the guide. Link Sinew::flow.
//
//   sinew::Component c(argc, argv, "Finds balls");
//   sinew::flow::Graph graph(c, {"balls.yaml"}, catalog);
//   return c.run();
#pragma once

#include <sinew/flow/catalog.h>

namespace sinew {
class Component;
}

namespace sinew::flow {

// A YAML file, or the text that stands for it.
struct Definition {
  std::string path;
  std::optional<std::string> text;
  std::map<std::string, std::string> params;  // For its `params` and `paths`.
};

enum class Schedule {
  kThreads,        // Each thread group has a thread, and takes its nodes in turn.
  kDeterministic,  // One thread takes all nodes in turn.
  kListed,         // One thread always takes the first node in the file that has work.
};

struct Options {
  Schedule schedule = Schedule::kThreads;
  // For a graph that runs alone: its clock jumps from timer to timer, and it has one thread.
  bool virtual_time = false;
  // Without it, each "no message" travels on to the sinks. The same nodes fire.
  bool prune = true;
  // A join that has waited so long for its other inputs is stalled.
  Duration stall_after = std::chrono::seconds(2);
  // Takes what nodes log, and what goes wrong, from one thread at a time. The default is the
  // component's log, or else standard error.
  std::function<void(std::string_view line, bool is_fault)> log;
  // Likewise each call: "A(1,2)" for a firing, "A~" for a skip, "A.slot(1)+" with activity.
  std::function<void(std::string_view)> trace;
};

struct Report {
  struct Node {
    std::string name;  // With those of its subgraphs, as in "fetch/move".
    std::string kind;  // A subgraph's is "subgraph", and it is active if a node in it is.
    std::string thread;
    bool active = false;
    uint64_t calls = 0;
    uint64_t skips = 0;
    uint64_t errors = 0;
    std::string last_error;
    // While firings take under 2 µs, only one in 64 is timed.
    Duration mean{};
    Duration longest{};
  };
  struct Edge {
    std::string from;
    std::string from_port;
    std::string to;
    std::string to_port;
    bool active = false;
    bool synchronous = false;  // From an output to an input.
  };
  struct Stall {
    std::string node;
    std::string port;
    std::string text;
  };

  std::vector<Node> nodes;
  std::vector<Edge> edges;
  std::vector<Stall> stalls;
};

namespace detail {
class Engine;
class Attachment;
}  // namespace detail

// Calls are for the thread that runs it, outside any node, unless they say otherwise. Whatever is
// wrong with a definition throws std::runtime_error, which names the file, the line and the cause.
class SINEW_API Graph {
 public:
  explicit Graph(const Definition& definition, const Catalog& catalog = {}, Options options = {});
  // It runs with the component, which must outlive it, and ends the component when it ends. The
  // component gets the graph's parameters, and `graph`, by which `sinew param` edits it. A bad
  // definition keeps the component from starting.
  Graph(Component& component, const Definition& definition, const Catalog& catalog = {},
        Options options = {});
  Graph(const Graph&) = delete;
  Graph& operator=(const Graph&) = delete;
  ~Graph();

  // For a graph with no component. It returns when nothing is left to do, and may then be given
  // more. Gives the status of Node::end_graph(), or else 1 after a stall or an error, or else 0.
  int run();
  // Ends the graph. For any thread.
  void stop();
  // Ends it so long after its start. Call it before that.
  void stop_after(Duration span);
  // Runs the task in the graph's thread, between calls. For any thread, and for nodes.
  void post(std::function<void()> task);

  // The ports that the file lists under `slots` and `events`.
  void send(const std::string& slot, Token token = Token::of(Signal{}), bool activates = false);
  void on_event(const std::string& event, std::function<void(const Token&)> handler);

  // Becomes another graph, once the tokens under way have arrived. A node keeps its state if its
  // name and kind stay, and all its parameters that are not live. If it throws, nothing changes.
  void edit(const Definition& definition);
  // These two throw std::invalid_argument.
  void set(const std::string& node, const std::string& parameter, const std::string& value);
  void set_active(const std::string& node, bool active);

  // Valid until the next call.
  const Report& report();
  Time now() const;

 private:
  Report report_;
  std::unique_ptr<detail::Engine> engine_;
  std::unique_ptr<detail::Attachment> attachment_;
};

}  // namespace sinew::flow
