// A node as the scheduler sees it, with its ports and edges.
//
// While the graph runs, only the thread of a vertex's lane touches the vertex and its ports. An
// edge's `owed` is its sender's; the rest of it passes from end to end with its token and its ack.
// Reports read the Shared fields from another thread. What each firing needs comes first.
#pragma once

#include <memory_resource>
#include <set>

#include "clientlib/component/parameters.h"
#include "clientlib/flow/blueprint.h"
#include "clientlib/flow/ring.h"

namespace sinew::flow::detail {

using sinew::detail::ParameterState;

inline constexpr Time kNever = Time::max();
inline constexpr size_t kMaxQueuedEvents = 1024;

class Engine;
class Lane;
class Outlet;
struct Edge;
struct Port;

// Written by one thread, and read by any.
template <class T>
class Shared {
 public:
  operator T() const { return value_.load(std::memory_order_relaxed); }
  Shared& operator=(T value) {
    value_.store(value, std::memory_order_relaxed);
    return *this;
  }
  void add(T more) { *this = *this + more; }

 private:
  std::atomic<T> value_{};
};

// Hot objects lie together in the graph's arena, so that a large graph stays in the caches.
struct ArenaDeleter {
  template <class T>
  void operator()(T* object) const {
    std::pmr::polymorphic_allocator<>(arena).delete_object(object);
  }
  std::pmr::memory_resource* arena = nullptr;
};
template <class T>
using InArena = std::unique_ptr<T, ArenaDeleter>;

template <class T, class... Arguments>
InArena<T> make_in(std::pmr::memory_resource* arena, Arguments&&... arguments) {
  std::pmr::polymorphic_allocator<> allocator(arena);
  return {allocator.new_object<T>(std::forward<Arguments>(arguments)...), {arena}};
}

struct PortInfo {
  struct Queued {
    Token token;
    int8_t modifier = 0;
  };

  ~PortInfo() {
    for (Box* box : pool) box->drop();
  }

  std::string name;
  Vertex* vertex = nullptr;
  size_t rank = 0;  // Among its vertex's ports.
  Handler handler;
  ParameterState* parameter = nullptr;  // That it sets or sends.
  Port* tied = nullptr;                 // Carries the same type.
  bool built_in = false;                // Made for an edge, and never the first port.
  bool resets = false;                  // An optimiser's event: what it reaches is reset.

  Ring<Queued> queue;  // An event's.
  size_t stamped = 0;  // So many of those may leave.
  std::vector<Box*> pool;
  size_t next_box = 0;

  // For what crosses a channel or comes from a recording.
  bool needs_wire_type = false;
  std::string type_name;
  const TokenType* carried = nullptr;  // Its own type, or the one that the edges tell.
  PortOptions options;
  Outlet* outlet = nullptr;  // Where its tokens go, with nothing between.
};

struct Port : PortData {
  bool takes() const { return kind == PortKind::kInput || kind == PortKind::kSlot; }
  bool gives() const { return kind == PortKind::kOutput || kind == PortKind::kEvent; }

  Port* next = nullptr;   // Among its vertex's connected inputs, or its outputs.
  Edge* edges = nullptr;  // Those that leave it, or the last that enters it.
  PortKind kind = PortKind::kInput;
  int8_t modifier = 0;
  Shared<bool> full;        // An input has a token, or an event awaits acks.
  bool optional = false;    // "No message" does not make the node skip.
  bool untyped = false;     // Any token is fine as it is.
  bool hands_over = false;  // It has an active edge.
  uint32_t unacked = 0;     // Of an event.
  std::unique_ptr<PortInfo> info = std::make_unique<PortInfo>();
};

struct Edge {
  Vertex* to = nullptr;
  Port* target = nullptr;
  Edge* next = nullptr;  // Of the same source.
  Vertex* from = nullptr;
  bool active = false;
  bool direct = false;  // Into an input of the same lane.
  bool crosses = false;
  bool from_event = false;
  bool owed = false;  // It has carried a token that is not yet acked.
  bool is_ack = false;
  bool at_slot = false;
  int8_t modifier = 0;

  Port* source = nullptr;
  Edge* queued = nullptr;  // In a mailbox, or before a slot.
  Token parked;
  const EdgePlan* plan = nullptr;  // Null for one that no file names.
};

struct TimerEntry {
  auto operator<=>(const TimerEntry&) const = default;

  Time due;
  uint32_t index = 0;
  Vertex* vertex = nullptr;
};

struct VertexInfo {
  std::string name;
  const NodePlan* plan = nullptr;
  Engine* engine = nullptr;
  std::pmr::memory_resource* arena = nullptr;
  size_t node_size = 0;
  size_t node_alignment = 0;
  void* node_memory = nullptr;
  std::vector<InArena<Port>> ports;
  std::vector<InArena<ParameterState>> parameters;
  Port* processed = nullptr;
  Port* reset_event = nullptr;  // An optimiser's.
  size_t group = 0;
  bool essential = false;
  bool uses_channels = false;
  bool puts_its_input = false;
  bool started = false;

  Edge* relayed = nullptr;  // Whose ack waits for that of the relay's event.
  Time due = kNever;
  std::set<TimerEntry>::node_type timer;  // Its entry, while that is not in its lane's set.
  Shared<bool> finished;
  Shared<uint64_t> errors;
  uint8_t quick_firings = 0;  // In a row.
  Shared<uint64_t> timed;
  Shared<int64_t> total_ns;
  Shared<int64_t> longest_ns;
  std::string last_error;  // Under the engine's lock for the log.

  // The reporter's.
  uint64_t seen_turns = 0;
  std::optional<Time> waits_since;
  bool told_of_stall = false;
  bool spent = false;
};

struct Vertex {
  // Each throws support::InputError.
  static InArena<Vertex> make(const NodePlan& plan, const Catalog& catalog, Engine* engine,
                              std::pmr::memory_resource* arena);
  void check_parameters() const;
  void check_parameters_given() const;
  [[noreturn]] void refuse(std::string_view cause) const;
  static const TokenType* type_named(const Catalog& catalog, const Port& port);

  static Vertex& of(const Node& node) { return *node.vertex_; }
  static Port& port_of(const Handle& handle) { return static_cast<Port&>(*Node::data_of(handle)); }

  Vertex() = default;
  Vertex(const Vertex&) = delete;
  ~Vertex();

  Port& add_port(PortKind kind, const std::string& name, const TokenType* type);
  // Makes a parameter's port or a built-in one if need be. Throws std::invalid_argument.
  Port& port_for_edge(const std::string& name, bool gives, bool from_event);
  ParameterState* find_parameter(std::string_view name) const;
  const std::string& name() const { return info->name; }

  Node* node = nullptr;
  Port* inputs = nullptr;
  Port* outputs = nullptr;
  Vertex* next_ready = nullptr;
  // Its empty inputs and busy events, and one more from a firing until its outputs are acked.
  uint32_t waits = 0;
  uint32_t unacked = 0;
  uint32_t input_count = 0;
  uint8_t until_timed = 1;
  bool queued = false;
  bool unusual = false;   // A source, a relay, or one that is traced or takes virtual time.
  bool has_mail = false;  // A slot's token, or its timer.
  bool enabled = true;
  bool pipelined = false;
  bool holds_inputs = false;  // It acks them when its outputs have been acked.
  bool forwards = true;       // It passes "no message" on when it skips.
  bool transparent = false;   // Modifiers pass through it.
  bool triggered = false;
  bool revoking = false;
  bool again = false;      // It keeps its inputs, to fire on them once more.
  bool withholds = false;  // This firing emits nothing at all.
  Shared<bool> active;
  bool reports_firing = false;  // It has ports for parameters or for `processed`.
  Shared<uint64_t> calls;

  Shared<uint64_t> skips;
  Chain<Edge, &Edge::queued> slots;
  Lane* lane = nullptr;
  uint32_t index = 0;
  bool is_source = false;
  bool is_relay = false;
  bool timer_due = false;
  bool working = false;  // Its processing time runs.
  std::unique_ptr<VertexInfo> info = std::make_unique<VertexInfo>();
};

// Between a parameter and its ports.
const TokenType* port_type(const ParameterState& parameter);
void send_parameter(Port& output);
// Throws std::invalid_argument if the value is refused.
void take_parameter(ParameterState& parameter, const Token& token);
void assign_parameter(ParameterState& parameter, sinew::detail::Value value);

}  // namespace sinew::flow::detail
