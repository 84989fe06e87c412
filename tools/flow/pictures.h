// Graphs and kinds of node as text, as JSON and for Graphviz.
#pragma once

#include <sinew/flow/graph.h>

#include <nlohmann/json_fwd.hpp>

namespace sinew::tools {

std::string kinds_text(const std::vector<flow::KindDescription>& kinds);
std::string kind_text(const flow::KindDescription& kind);
nlohmann::json kind_json(const flow::KindDescription& kind);

std::string report_text(const flow::Report& report);
nlohmann::json report_json(const flow::Report& report);
std::string report_dot(const flow::Report& report);

}  // namespace sinew::tools
