// The nodes that every catalog has.
#pragma once

#include <sinew/flow/catalog.h>

#include <algorithm>

namespace sinew::flow::detail {

using Numbers = std::vector<double>;
using Words = std::vector<std::string>;

// For a list whose words become ports.
inline bool are_port_names(const Words& words) {
  const auto plain = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_' || c == '-'; };
  return words.size() <= 256 && std::ranges::all_of(words, [&](const std::string& word) {
           return !word.empty() && std::ranges::all_of(word, plain);
         });
}
inline constexpr const char* kBePortNames = "be up to 256 names of letters, digits, '_' and '-'";

void add_activity_nodes(Catalog& catalog);
void add_boundary_nodes(Catalog& catalog);
void add_channel_nodes(Catalog& catalog);
void add_optimiser_nodes(Catalog& catalog);
void add_routing_nodes(Catalog& catalog);
void add_value_nodes(Catalog& catalog);

}  // namespace sinew::flow::detail
