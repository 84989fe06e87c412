#include "clientlib/flow/attachment.h"

#include <filesystem>

#include "clientlib/flow/reporter.h"
#include "support/times.h"

namespace sinew::flow::detail {
namespace {

using namespace std::chrono_literals;

// Then the component's other inputs, its parameters and its watchdog have their turn.
constexpr Duration kLongestPump = 1ms;
constexpr int kMostSlices = 16;

std::string status_channel(const std::string& path) {
  std::string name = std::filesystem::path(path).stem().string().substr(0, 200);
  std::ranges::replace_if(
      name, [](unsigned char c) { return std::isalnum(c) == 0 && c != '-'; }, '_');
  return "flow/" + (name.empty() ? "graph" : name);
}

// The component may send to them at any time.
bool has_own_slots(const Network& network) {
  return !network.vertices.empty() && network.vertices[0]->name().starts_with("in.");
}

size_t room_for(const Report& report) {
  size_t size = 1024;
  for (const Report::Node& node : report.nodes)
    size +=
        160 + 2 * node.name.size() + node.kind.size() + node.thread.size() + node.last_error.size();
  for (const Report::Edge& edge : report.edges)
    size += 80 + edge.from.size() + edge.from_port.size() + edge.to.size() + edge.to_port.size();
  for (const Report::Stall& stall : report.stalls)
    size += 64 + stall.node.size() + stall.port.size() + stall.text.size();
  return size;
}

void write_status(const Report& report, msg::FlowStatus::Builder status) {
  auto active = status.initActive(std::ranges::count(report.nodes, true, &Report::Node::active));
  auto nodes = status.initNodes(report.nodes.size());
  for (uint32_t i = 0, actives = 0; i < nodes.size(); ++i) {
    const Report::Node& node = report.nodes[i];
    if (node.active) active.set(actives++, node.name);
    nodes[i].setName(node.name);
    nodes[i].setKind(node.kind);
    nodes[i].setThread(node.thread);
    nodes[i].setActive(node.active);
    nodes[i].setCalls(node.calls);
    nodes[i].setSkips(node.skips);
    nodes[i].setErrors(node.errors);
    nodes[i].setLastError(node.last_error);
    nodes[i].setMean(seconds_of(node.mean));
    nodes[i].setLongest(seconds_of(node.longest));
  }
  auto edges = status.initEdges(report.edges.size());
  for (uint32_t i = 0; i < edges.size(); ++i) {
    edges[i].setFrom(report.edges[i].from);
    edges[i].setFromPort(report.edges[i].from_port);
    edges[i].setTo(report.edges[i].to);
    edges[i].setToPort(report.edges[i].to_port);
    edges[i].setActive(report.edges[i].active);
    edges[i].setSynchronous(report.edges[i].synchronous);
  }
  auto stalls = status.initStalls(report.stalls.size());
  for (uint32_t i = 0; i < stalls.size(); ++i) {
    stalls[i].setNode(report.stalls[i].node);
    stalls[i].setPort(report.stalls[i].port);
    stalls[i].setText(report.stalls[i].text);
  }
}

}  // namespace

Attachment::Attachment(Component& component, Engine& engine, Report& report, Definition definition)
    : c_(component), engine_(engine), report_(report), definition_(std::move(definition)) {
  auto graph =
      c_.path("graph", definition_.path, "The graph's file. Setting it again edits the graph");
  if (graph.given()) definition_ = {*graph, {}, definition_.params};
  graph.live([this] { apply(); }).check([this](const std::string& path) {
    return engine_.started() ? prepare({path, {}, definition_.params}) : "";
  });
  const auto channel = c_.parameter("status", status_channel(definition_.path),
                                    "The channel for the graph's status. Empty for none");
  const auto period = c_.parameter("status_period", 200ms, "How often that is put").range(1ms, 1h);
  if (definition_.path.empty() && !definition_.text) {
    graph.required();
    return;
  }
  engine_.channels().attach(c_, [this] { pump(); });
  try {
    for (const Blueprint::Variable& variable : read_variables(definition_)) declare(variable);
    std::unique_ptr<Network> network = engine_.build(definition_);
    engine_.open_channels(*network);
    engine_.commit(std::move(network));
  } catch (const std::runtime_error& error) {
    c_.require([] { return false; }, error.what());
    return;
  }
  fill_report(engine_, false, report_);
  if (!channel->empty()) {
    // There is room for edits, errors and stalls.
    status_ = c_.output<msg::FlowStatus>(
        *channel,
        {.max_size = 2 * room_for(report_) + (256 << 10), .depth = 4, .retain = 1, .slots = 32});
  }
  c_.every(*period, [this] { publish(); });
  c_.on_setup([this] {
    engine_.set_host({[this] { return c_.now(); }, [this] { pump_.ring(); }, c_.in_virtual_time()});
    engine_.set_up(engine_.network());
  });
  c_.on_start([this] {
    engine_.start();
    schedule();
  });
  c_.on_stop([this] {
    engine_.end();
    publish();
  });
}

void Attachment::declare(const Blueprint::Variable& variable) {
  const std::string name = variable.name;
  const auto given = definition_.params.find(name);
  const std::string& usual = given != definition_.params.end() ? given->second : variable.fallback;
  const std::string help = "A parameter of the graph";
  auto parameter = variable.is_path ? c_.path(name, usual, help) : c_.parameter(name, usual, help);
  if (parameter.given()) definition_.params[name] = *parameter;
  parameter.live([this] { apply(); }).check([this, name](const std::string& value) {
    if (!engine_.started()) return std::string();
    Definition changed = definition_;
    changed.params[name] = value;
    return prepare(changed);
  });
}

std::string Attachment::prepare(const Definition& definition) {
  prepared_.reset();
  try {
    std::unique_ptr<Network> network = engine_.build(definition);
    engine_.open_channels(*network);
    engine_.set_up(*network);
    prepared_.emplace(definition, std::move(network));
    return "";
  } catch (const std::runtime_error& error) {
    return error.what();
  }
}

void Attachment::apply() {
  definition_ = prepared_->first;
  engine_.commit(std::move(prepared_->second));
  prepared_.reset();
  schedule();
}

void Attachment::pump() {
  if (engine_.ended()) return;
  const Time limit = c_.now() + kLongestPump;
  bool more = true;
  for (int slice = 0; more && slice < kMostSlices && c_.now() < limit && !engine_.end_requested();
       ++slice)
    more = engine_.work();
  engine_.channels().release();
  if (const std::optional<int> status = engine_.end_requested()) return c_.finish(*status);
  if (more) return schedule();
  pump_.at(engine_.next_due());
  if (!engine_.settled() || engine_.channels().listening() || has_own_slots(engine_.network()))
    return;
  publish(true);
  c_.finish(engine_.had_errors() || !report_.stalls.empty() ? 1 : 0);
}

void Attachment::publish(bool at_rest) {
  fill_report(engine_, at_rest, report_);
  if (!status_) return;
  // Real times would make two runs in virtual time differ.
  if (c_.in_virtual_time()) {
    for (Report::Node& node : report_.nodes) node.mean = node.longest = {};
  }
  auto status = status_->loan(size_t{0}, room_for(report_));
  if (status) write_status(report_, *status);
  status_->put(std::move(status));
}

}  // namespace sinew::flow::detail
