#include "clientlib/flow/trace.h"

#include <fmt/core.h>

namespace sinew::flow::detail {
namespace {

const char* mark(int modifier) { return modifier > 0 ? "+" : modifier < 0 ? "-" : ""; }

// A node that takes nothing shows what it has sent.
std::string first_sent(const Vertex& vertex) {
  std::string sent;
  for (const auto& port : vertex.info->ports) {
    PortInfo& info = *port->info;
    if (port->takes() && port->edges != nullptr) return "";
    if (sent.empty() && port->kind == PortKind::kOutput && port->token) sent = port->token.text();
    if (sent.empty() && info.stamped < info.queue.size())
      sent = info.queue[info.stamped].token.text();
  }
  return sent;
}

}  // namespace

std::string firing_text(const Vertex& vertex, bool skipped, int modifier) {
  if (skipped) return vertex.name() + "~" + mark(modifier);
  std::string values = first_sent(vertex);
  for (const Port* input = vertex.inputs; input != nullptr; input = input->next)
    values += (input == vertex.inputs ? "" : ",") + input->token.text();
  return fmt::format("{}({}){}", vertex.name(), values, mark(modifier));
}

std::string handler_text(const Edge& edge, const Token& token) {
  return fmt::format("{}.{}({}){}", edge.to->name(), edge.target->info->name,
                     token.is<Signal>() ? "" : token.text(), mark(edge.modifier));
}

std::string mismatch_text(const Port& port, const Token& token) {
  return fmt::format("'{}' takes '{}', and was given '{}'", port.info->name, port.type->name,
                     Tokens::type(token)->name);
}

std::string current_exception_text() {
  try {
    throw;
  } catch (const std::exception& error) {
    return error.what();
  } catch (...) {
    return "it threw something that is no std::exception";
  }
}

}  // namespace sinew::flow::detail
