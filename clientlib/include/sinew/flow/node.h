// A node of a flow graph, as a small class. docs/flow.md is the guide.
//
//   class Smooth : public sinew::flow::Node {
//     using Node::Node;
//     void fire() override { out.send(mean += *weight * (*in - mean)); }
//     void reset() override { mean = 0; }
//
//     sinew::flow::In<double> in = input<double>("in");
//     sinew::flow::Out<double> out = output<double>("out");
//     sinew::Parameter<double> weight = parameter("weight", 0.1, "The newest value's
//     share").live(); double mean = 0;
//   };
#pragma once

#include <sinew/flow/ports.h>
#include <sinew/log_text.h>
#include <sinew/parameter.h>
#include <sinew/ports.h>

namespace sinew::flow {
namespace detail {

struct Vertex;
enum class PortKind : uint8_t { kInput, kOutput, kSlot, kEvent, kFromChannel, kToChannel };
using Handler = std::function<void(const Token&)>;

template <class T, class Function>
Handler handler_of(Function function) {
  return [function = std::move(function)]([[maybe_unused]] const Token& token) mutable {
    if constexpr (std::is_invocable_v<Function&>) {
      function();
    } else {
      function(view<T>(token));
    }
  };
}

}  // namespace detail

// What a node's constructor passes on to Node's.
struct Setup {
  detail::Vertex* vertex;
};

// A constructor only declares ports and parameters, since `sinew flow check` runs it too. No two
// calls of one node overlap. What a call throws is reported, and the graph goes on.
class SINEW_API Node {
 public:
  explicit Node(Setup setup) : vertex_(setup.vertex) {}
  Node(const Node&) = delete;
  Node& operator=(const Node&) = delete;
  virtual ~Node();

  // The place to read files. If it throws, the graph or the edit is refused.
  virtual void set_up() {}
  // The first call that may trigger events, and the last.
  virtual void start() {}
  virtual void stop() {}
  // Reads the inputs, and writes the outputs.
  virtual void fire() {}
  // Whether a node with no connected input should fire. It is asked again after each call.
  virtual bool ready() { return false; }
  virtual void on_timer() {}
  // Forgets what earlier tokens have left, as an optimiser demands for each candidate.
  virtual void reset() {}

 protected:
  // ---- Declarations. An edge that names no port takes the first, with slots and events last. --

  template <class T>
  In<T> input(const std::string& name) {
    return In<T>(add_port(detail::PortKind::kInput, name, detail::type_of<T>()));
  }
  // It needs no edge, and the node fires on "no message" too.
  template <class T>
  In<T> optional_input(const std::string& name) {
    return In<T>(make_optional(input<T>(name)));
  }
  template <class T>
  Out<T> output(const std::string& name) {
    return Out<T>(add_port(detail::PortKind::kOutput, name, detail::type_of<T>()));
  }
  template <class T = Signal>
  Event<T> event(const std::string& name) {
    return Event<T>(add_port(detail::PortKind::kEvent, name, detail::type_of<T>()));
  }
  // The handler takes the value, or nothing. It may trigger events, and may write no output.
  template <class T = Token, class Function>
  Slot slot(const std::string& name, Function handler) {
    return Slot(add_port(detail::PortKind::kSlot, name, detail::type_of<T>(),
                         detail::handler_of<T>(std::move(handler))));
  }
  // A slot and an event that are a channel's ports. The node then runs in the component's thread.
  template <class T, class Function>
  Slot subscribe(const std::string& channel, Function handler, const PortOptions& options = {}) {
    return Slot(add_port(detail::PortKind::kFromChannel, channel, detail::type_of<T>(),
                         detail::handler_of<T>(std::move(handler)), options));
  }
  template <class T>
  Event<T> publish(const std::string& channel, const PortOptions& options = {}) {
    return Event<T>(
        add_port(detail::PortKind::kToChannel, channel, detail::type_of<T>(), {}, options));
  }
  // Says that two ports of Token carry one type, so that a mismatch shows when the graph loads.
  static void same_type(const detail::Handle& first, const detail::Handle& second);
  // For a node that has packets as bytes: the graph must tell the port's type, unless `type` names
  // it. From set_up() on, packet_type() gives it. send_packet() throws if the bytes are not of it.
  static void need_packet_type(const detail::Handle& port, const std::string& type);
  static Type packet_type(const detail::Handle& port);
  static void send_packet(const Out<Token>& output, std::span<const std::byte> bytes);
  // It fires even if an input has "no message".
  void make_essential();

  // As a component's. Edges and edits can change those that are live().
  template <class T>
  Parameter<sinew::detail::Stored<T>> parameter(const std::string& name, T fallback,
                                                const std::string& help) {
    using Stored = sinew::detail::Stored<T>;
    return Parameter<Stored>(add_parameter(name, Stored(std::move(fallback)), help, false));
  }
  Parameter<std::string> path(const std::string& name, const std::string& help);

  // ---- In any call ----------------------------------------------------------------------------

  // Throws std::invalid_argument if the value breaks one of the parameter's rules.
  template <class T>
  void set(const Parameter<T>& changed, std::type_identity_t<T> value) {
    set_parameter(*changed.state_, std::move(value));
  }

  bool active() const;
  void set_active(bool on);
  // The tokens of this call take activity away from those that they reach over active edges.
  void revoke();

  Time now() const;
  // on_timer() is called then. It replaces the time before, and Time::max() is never.
  void set_timer(Time time);
  // A source has sent its last token, so a join that waits for more is not stalled.
  void finish();
  // Ends the whole graph, once the tokens that are under way have arrived.
  void end_graph(int exit_status);

  const std::string& name() const;
  template <class... Parts>
  void log(const Parts&... parts) const {
    write_log(sinew::detail::LogText(name(), ": ", parts...));
  }

 private:
  friend struct detail::Vertex;
  detail::PortData* add_port(detail::PortKind kind, const std::string& name,
                             const detail::TokenType* type, detail::Handler handler = {},
                             const PortOptions& options = {});
  static detail::PortData* data_of(const detail::Handle& handle) { return handle.port_; }
  static detail::PortData* make_optional(const detail::Handle& input);
  sinew::detail::ParameterState* add_parameter(const std::string& name,
                                               sinew::detail::Value fallback,
                                               const std::string& help, bool is_path);
  static void set_parameter(sinew::detail::ParameterState& state, sinew::detail::Value value);
  void write_log(const sinew::detail::LogText& line) const;

  detail::Vertex* vertex_;
};

// A node that plays a sequence: it fires while more() holds, at most once in each `period`, and
// then triggers `end`. If its slot `start` has an edge, each token there begins a pass.
class SINEW_API Source : public Node {
 public:
  explicit Source(Setup setup);

  bool ready() final;
  void reset() final;

 protected:
  virtual bool more() = 0;
  virtual void rewind() = 0;

 private:
  Slot start_;
  Event<> end_;
  Parameter<Duration> period_;
  Time due_{};
  bool started_ = false;
  bool ended_ = false;
};

}  // namespace sinew::flow
