#include "clientlib/flow/vertex.h"

#include <fmt/core.h>

#include <cmath>

#include "clientlib/component/values.h"
#include "clientlib/flow/engine.h"
#include "support/suggest.h"

namespace sinew::flow::detail {
namespace {

using Seconds = std::chrono::duration<double>;

template <class Map>
std::vector<std::string> public_keys(const Map& map) {
  std::vector<std::string> names;
  for (const auto& [name, value] : map) {
    if (!name.starts_with('(')) names.push_back(name);
  }
  return names;
}

// Every node has these, once an edge names them.
Port* add_built_in(Vertex& vertex, const std::string& name, bool gives) {
  if (gives) {
    if (name != "processed") return nullptr;
    return vertex.info->processed = &vertex.add_port(PortKind::kEvent, name, type_of<Signal>());
  }
  Handler handler;
  if (name == "enable" || name == "disable") {
    handler = [&vertex, on = name == "enable"](const Token&) { vertex.enabled = on; };
  } else if (name == "reset" || name == "(reset)") {
    handler = [&vertex](const Token&) { vertex.node->reset(); };
  } else if (name == "activity") {
    handler = [](const Token&) {};
  } else {
    return nullptr;
  }
  Port& port = vertex.add_port(PortKind::kSlot, name, nullptr);
  port.info->handler = std::move(handler);
  return &port;
}

// An event sets a parameter between calls, and an output sets it with each firing.
Port& add_parameter_port(Vertex& vertex, ParameterState& parameter, PortKind kind) {
  if (kind != PortKind::kOutput && !parameter.live) {
    throw std::invalid_argument(fmt::format(
        "the parameter '{}' of '{}' cannot change while it runs", parameter.name, vertex.name()));
  }
  Port& port = vertex.add_port(kind, parameter.name, port_type(parameter));
  port.info->parameter = &parameter;
  port.info->handler = [&parameter](const Token& token) { take_parameter(parameter, token); };
  port.optional = true;
  if (kind == PortKind::kInput) {
    // No token has a Token's type, so each takes the scheduler's slow path.
    static const TokenType kSetting;
    port.type = &kSetting;
  }
  return port;
}

}  // namespace

InArena<Vertex> Vertex::make(const NodePlan& plan, const Catalog& catalog, Engine* engine,
                             std::pmr::memory_resource* arena) {
  const auto kind = catalog.kinds_.find(plan.kind);
  InArena<Vertex> vertex = make_in<Vertex>(arena);
  VertexInfo& info = *vertex->info;
  info.name = plan.name;
  info.plan = &plan;
  if (kind == catalog.kinds_.end())
    vertex->refuse(support::unknown_word("kind of node", plan.kind, public_keys(catalog.kinds_)));
  info.engine = engine;
  info.arena = arena;
  info.node_size = kind->second.size;
  info.node_alignment = kind->second.alignment;
  info.node_memory = arena->allocate(info.node_size, info.node_alignment);
  vertex->active = plan.active;
  vertex->enabled = plan.enabled;
  try {
    vertex->node = kind->second.make(info.node_memory, {vertex.get()});
  } catch (const std::exception& error) {
    vertex->check_parameters_given();
    vertex->refuse(error.what());
  }
  return vertex;
}

Vertex::~Vertex() {
  if (info->uses_channels && info->engine != nullptr) info->engine->channels().forget(*this);
  if (node != nullptr) node->~Node();
  if (info->node_memory != nullptr)
    info->arena->deallocate(info->node_memory, info->node_size, info->node_alignment);
}

void Vertex::refuse(std::string_view cause) const {
  throw support::InputError(info->plan->place, fmt::format("{}: {}", name(), cause));
}

void Vertex::check_parameters_given() const {
  for (const Given& given : info->plan->settings) {
    const ParameterState* parameter = find_parameter(given.setting.name);
    if (parameter != nullptr && !parameter->problem.empty())
      throw support::InputError(given.place, name() + ": " + parameter->objection());
  }
}

void Vertex::check_parameters() const {
  check_parameters_given();
  for (const Given& given : info->plan->settings) {
    if (find_parameter(given.setting.name) != nullptr) continue;
    std::vector<std::string> names{"thread", "pipelined", "enabled", "active", "processing_time"};
    for (const auto& parameter : info->parameters) names.push_back(parameter->name);
    throw support::InputError(
        given.place, name() + ": " + support::unknown_word("parameter", given.setting.name, names));
  }
  for (const auto& parameter : info->parameters) {
    if (const std::string cause = parameter->objection(); !cause.empty()) refuse(cause);
  }
}

const TokenType* Vertex::type_named(const Catalog& catalog, const Port& port) {
  const auto found = catalog.types_.find(port.info->type_name);
  if (found != catalog.types_.end()) return found->second;
  port.info->vertex->refuse(
      support::unknown_word("type", port.info->type_name, public_keys(catalog.types_)));
}

Port& Vertex::add_port(PortKind kind, const std::string& name, const TokenType* type) {
  Port& port = *info->ports.emplace_back(make_in<Port>(info->arena));
  port.kind = kind;
  port.type = port.info->carried = type;
  port.untyped = type == nullptr;
  port.info->name = name;
  if (kind == PortKind::kEvent) port.info->queue.reserve_one();
  port.info->vertex = this;
  port.info->rank = info->ports.size();
  return port;
}

ParameterState* Vertex::find_parameter(std::string_view wanted) const {
  for (const auto& parameter : info->parameters) {
    if (sinew::detail::same_name(parameter->name, wanted)) return parameter.get();
  }
  return nullptr;
}

Port& Vertex::port_for_edge(const std::string& wanted, bool gives, bool from_event) {
  const PortKind for_parameter = gives        ? PortKind::kOutput
                                 : from_event ? PortKind::kSlot
                                              : PortKind::kInput;
  const auto faces = [gives](const Port& port) { return gives ? port.gives() : port.takes(); };
  if (wanted.empty()) {
    for (const PortKind kind : {gives ? PortKind::kOutput : PortKind::kInput,
                                gives ? PortKind::kEvent : PortKind::kSlot}) {
      for (const auto& port : info->ports) {
        if (port->kind == kind && !port->info->built_in) return *port;
      }
    }
    throw std::invalid_argument(
        fmt::format("'{}' has no {}", name(), gives ? "output or event" : "input or slot"));
  }
  for (const auto& port : info->ports) {
    const bool fits = port->info->parameter != nullptr ? port->kind == for_parameter : faces(*port);
    if (fits && port->info->name == wanted) return *port;
  }
  ParameterState* parameter = find_parameter(wanted);
  if (parameter != nullptr && parameter->name != wanted)
    return port_for_edge(parameter->name, gives, from_event);
  Port* made = parameter != nullptr ? &add_parameter_port(*this, *parameter, for_parameter)
                                    : add_built_in(*this, wanted, gives);
  if (made != nullptr) {
    made->info->built_in = true;
    return *made;
  }
  std::vector<std::string> names;
  for (const auto& port : info->ports) {
    if (faces(*port) && !port->info->built_in) names.push_back(port->info->name);
  }
  for (const auto& known : info->parameters) names.push_back(known->name);
  throw std::invalid_argument(
      name() + ": " +
      support::unknown_word(gives ? "output or event" : "input or slot", wanted, names));
}

const TokenType* port_type(const ParameterState& parameter) {
  return std::visit(
      []<class T>(const T&) {
        if constexpr (std::is_same_v<T, bool>) return type_of<bool>();
        if constexpr (std::is_arithmetic_v<T> || std::is_same_v<T, Duration>)
          return type_of<double>();
        return type_of<std::string>();
      },
      parameter.value);
}

void send_parameter(Port& output) {
  const sinew::detail::Value& whole = output.info->parameter->value;
  std::visit(
      [&]<class T>(const T& value) {
        if constexpr (std::is_same_v<T, bool> || std::is_same_v<T, std::string>) {
          Stage<T>::set(output, value);
        } else if constexpr (std::is_arithmetic_v<T>) {
          Stage<double>::set(output, static_cast<double>(value));
        } else if constexpr (std::is_same_v<T, Duration>) {
          Stage<double>::set(output, Seconds(value).count());
        } else {
          Stage<std::string>::set(output, sinew::detail::value_text(whole));
        }
      },
      whole);
}

void take_parameter(ParameterState& parameter, const Token& token) {
  const auto number = [&](double limit) {
    if (!(std::abs(token.as<double>()) <= limit))
      throw std::invalid_argument(token.text() + " is out of range");
    return token.as<double>();
  };
  const auto convert = [&]<class T>(const T&) -> sinew::detail::Value {
    if constexpr (std::is_same_v<T, bool>) return token.as<bool>();
    if constexpr (std::is_same_v<T, double>) return number(std::numeric_limits<double>::max());
    if constexpr (std::is_same_v<T, int64_t>) return int64_t{std::llround(number(9e18))};
    if constexpr (std::is_same_v<T, Duration>)
      return std::chrono::round<Duration>(Seconds(number(9e9)));
    return parameter.parse({parameter.name, token.as<std::string>()});
  };
  try {
    assign_parameter(parameter, std::visit(convert, parameter.value));
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(fmt::format("parameter '{}': {}", parameter.name, error.what()));
  }
}

void assign_parameter(ParameterState& parameter, sinew::detail::Value value) {
  if (value == parameter.value && parameter.given) return;
  parameter.check(value);
  parameter.value = std::move(value);
  parameter.given = true;
  if (parameter.on_change) parameter.on_change();
}

}  // namespace sinew::flow::detail
