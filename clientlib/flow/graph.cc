#include <sinew/flow/graph.h>

#include "clientlib/flow/attachment.h"
#include "clientlib/flow/reporter.h"
#include "support/suggest.h"

namespace sinew::flow {
namespace {

using detail::Vertex;

Options logging_to(Component& component, Options options) {
  if (options.log) return options;
  options.log = [&component](std::string_view line, bool is_fault) {
    is_fault ? component.warn(line) : component.log(line);
  };
  return options;
}

Vertex& vertex_named(detail::Network& network, const std::string& name, const char* what) {
  if (Vertex* vertex = network.find(name)) return *vertex;
  std::vector<std::string> names;
  names.reserve(network.vertices.size());
  for (const auto& vertex : network.vertices) names.push_back(vertex->name());
  throw std::invalid_argument(support::unknown_word(what, name, names));
}

}  // namespace

Graph::Graph(const Definition& definition, const Catalog& catalog, Options options)
    : engine_(std::make_unique<detail::Engine>(catalog, std::move(options))) {
  engine_->commit(engine_->build(definition));
}

Graph::Graph(Component& component, const Definition& definition, const Catalog& catalog,
             Options options)
    : engine_(std::make_unique<detail::Engine>(catalog, logging_to(component, std::move(options)))),
      attachment_(std::make_unique<detail::Attachment>(component, *engine_, report_, definition)) {}

Graph::~Graph() { engine_->end(); }

int Graph::run() {
  if (attachment_) throw std::logic_error("this graph runs with its component");
  if (!engine_->started()) {
    engine_->open_channels(engine_->network());
    engine_->set_up(engine_->network());
    engine_->start();
  }
  engine_->run_alone();
  if (const std::optional<int> status = engine_->end_requested()) {
    engine_->end();
    return *status;
  }
  report_.stalls.clear();
  detail::find_stalls(*engine_, true, report_.stalls);
  return engine_->had_errors() || !report_.stalls.empty() ? 1 : 0;
}

void Graph::stop() { engine_->request_end(0); }
void Graph::stop_after(Duration span) { engine_->lifetime = span; }
void Graph::post(std::function<void()> task) { engine_->post(std::move(task)); }
Time Graph::now() const { return engine_->now(); }

void Graph::send(const std::string& slot, Token token, bool activates) {
  Vertex& relay = vertex_named(engine_->network(), "in." + slot, "slot");
  if (!engine_->started()) return post([=, this] { send(slot, token, activates); });
  relay.lane->send(relay, std::move(token), activates ? 1 : 0);
  if (attachment_) attachment_->schedule();
}

void Graph::on_event(const std::string& event, std::function<void(const Token&)> handler) {
  const std::string& relay = vertex_named(engine_->network(), "out." + event, "event").name();
  engine_->listeners[relay] = std::move(handler);
}

void Graph::edit(const Definition& definition) {
  if (engine_->ended()) throw std::runtime_error("the graph has ended");
  std::unique_ptr<detail::Network> next = engine_->build(definition);
  if (engine_->started() || attachment_) engine_->open_channels(*next);
  if (engine_->started()) engine_->set_up(*next);
  engine_->commit(std::move(next));
  if (attachment_) attachment_->schedule();
}

void Graph::set(const std::string& node, const std::string& parameter, const std::string& value) {
  Vertex& vertex = vertex_named(engine_->network(), node, "node");
  detail::ParameterState* state = vertex.find_parameter(parameter);
  if (state == nullptr || !state->live)
    throw std::invalid_argument("'" + node + "' has no live parameter '" + parameter + "'");
  const auto assign = [state, parsed = state->parse({parameter, value})] {
    detail::assign_parameter(*state, parsed);
  };
  engine_->halted([&] { engine_->started() ? vertex.lane->call(vertex, assign) : assign(); });
}

void Graph::set_active(const std::string& node, bool active) {
  Vertex& vertex = vertex_named(engine_->network(), node, "node");
  const auto assign = [&] { vertex.active = active; };
  engine_->halted([&] { engine_->started() ? vertex.lane->call(vertex, assign) : assign(); });
}

const Report& Graph::report() {
  detail::fill_report(*engine_, false, report_);
  return report_;
}

}  // namespace sinew::flow
