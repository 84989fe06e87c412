// The keys of one component in a manifest.
#pragma once

#include <filesystem>

#include "tools/manifest/manifest.h"

namespace sinew::manifest {

// Reads the keys on top of what the component has. Paths start from `folder`.
void read_component_keys(const support::Yaml& keys, const std::filesystem::path& folder,
                         Component& component);

// Appends NAME=value entries.
void read_environment(const support::Yaml& variables, std::vector<std::string>& entries);
const std::string& read_channel_name(const support::Yaml& name);
// From `least` to 24 h.
std::chrono::nanoseconds read_span(const support::Yaml& node, std::chrono::nanoseconds least);

// Gives what `work` returns. What it throws becomes a failure of the node.
template <class Work>
auto blaming(const support::Yaml& node, const Work& work) {
  try {
    return work();
  } catch (const support::InputError&) {
    throw;
  } catch (const std::exception& error) {
    node.fail(error.what());
  }
}

}  // namespace sinew::manifest
