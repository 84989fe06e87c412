// Calls and their faults as text.
#pragma once

#include "clientlib/flow/vertex.h"

namespace sinew::flow::detail {

// As Options::trace describes. The vertex has fired, and still has its tokens.
std::string firing_text(const Vertex& vertex, bool skipped, int modifier);
std::string handler_text(const Edge& edge, const Token& token);

std::string mismatch_text(const Port& port, const Token& token);
// Within a catch block.
std::string current_exception_text();

}  // namespace sinew::flow::detail
