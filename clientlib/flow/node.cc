// What a node can ask of its graph.
#include "clientlib/flow/engine.h"

namespace sinew::flow {

using detail::Port;
using detail::PortKind;
using detail::Vertex;

Node::~Node() = default;

detail::PortData* Node::add_port(PortKind kind, const std::string& name,
                                 const detail::TokenType* type, detail::Handler handler,
                                 const PortOptions& options) {
  Port& port = vertex_->add_port(kind, name, type);
  port.info->handler = std::move(handler);
  if (!port.takes() && !port.gives()) {
    port.info->options = options;
    port.info->needs_wire_type = vertex_->info->uses_channels = true;
    return &port;
  }
  for (const auto& other : vertex_->info->ports) {
    if (other.get() != &port && other->info->name == name && other->takes() == port.takes() &&
        other->gives() == port.gives()) {
      throw std::invalid_argument("it has two ports named '" + name + "'");
    }
  }
  return &port;
}

detail::PortData* Node::make_optional(const detail::Handle& input) {
  Vertex::port_of(input).optional = true;
  return input.port_;
}

void Node::same_type(const detail::Handle& first, const detail::Handle& second) {
  Vertex::port_of(second).info->tied = &Vertex::port_of(first);
}

void Node::make_essential() { vertex_->info->essential = true; }

void Node::need_packet_type(const detail::Handle& port, const std::string& type) {
  Vertex::port_of(port).info->needs_wire_type = true;
  Vertex::port_of(port).info->type_name = type;
}

Type Node::packet_type(const detail::Handle& port) {
  return Vertex::port_of(port).info->carried->wire();
}

void Node::send_packet(const Out<Token>& output, std::span<const std::byte> bytes) {
  Port& port = Vertex::port_of(output);
  detail::Box* spare = port.spare();
  if (spare == nullptr) port.adopt(spare = port.info->carried->make_wire_box());
  detail::WireBox& box = detail::own_bytes(static_cast<detail::WireBox&>(*spare), bytes.size());
  std::ranges::copy(bytes, box.bytes.begin());
  port.token = detail::token_from(*port.info->carried, box);
}

sinew::detail::ParameterState* Node::add_parameter(const std::string& name,
                                                   sinew::detail::Value fallback,
                                                   const std::string& help, bool is_path) {
  detail::VertexInfo& info = *vertex_->info;
  if (vertex_->find_parameter(name) != nullptr)
    throw std::invalid_argument("it has two parameters named '" + name + "'");
  auto& state = *info.parameters.emplace_back(detail::make_in<detail::ParameterState>(
      info.arena, detail::ParameterState{name, help, fallback, std::move(fallback), is_path}));
  for (const detail::Given& given : info.plan->settings) {
    if (sinew::detail::same_name(given.setting.name, name)) state.give(given.setting);
  }
  return &state;
}

Parameter<std::string> Node::path(const std::string& name, const std::string& help) {
  return Parameter<std::string>(add_parameter(name, std::string(), help, true));
}

void Node::set_parameter(sinew::detail::ParameterState& state, sinew::detail::Value value) {
  detail::assign_parameter(state, std::move(value));
}

bool Node::active() const { return vertex_->active; }
void Node::set_active(bool on) { vertex_->active = on; }
void Node::revoke() { vertex_->revoking = true; }
Time Node::now() const { return vertex_->info->engine->now(); }
void Node::finish() { vertex_->info->finished = true; }
void Node::end_graph(int exit_status) { vertex_->info->engine->request_end(exit_status); }
const std::string& Node::name() const { return vertex_->name(); }

void Node::set_timer(Time time) {
  if (vertex_->lane != nullptr) return vertex_->lane->set_timer(*vertex_, time);
  vertex_->info->due = time;
}

void Node::write_log(const sinew::detail::LogText& line) const {
  if (detail::Engine* engine = vertex_->info->engine) engine->log(line.text(), false);
}

Source::Source(Setup setup)
    : Node(setup),
      start_(slot("start",
                  [this] {
                    reset();
                    started_ = true;
                  })),
      end_(event("end")),
      period_(parameter("period", Duration(), "The time from one firing to the next")
                  .range({}, std::chrono::hours(24))
                  .live()) {}

bool Source::ready() {
  if (ended_ || (start_.connected() && !started_)) return false;
  if (!more()) {
    ended_ = true;
    finish();
    end_.trigger();
    return false;
  }
  if (*period_ == Duration()) return true;
  const Time time = now();
  if (time < due_) {
    set_timer(due_);
    return false;
  }
  // It does not drift, and does not catch up in a burst.
  due_ = (due_ != Time() && time - due_ < *period_ ? due_ : time) + *period_;
  return true;
}

void Source::reset() {
  rewind();
  started_ = ended_ = false;
}

}  // namespace sinew::flow
