#include <dlfcn.h>

#include <filesystem>

#include "clientlib/flow/nodes/stock.h"
#include "clientlib/flow/vertex.h"

namespace sinew::flow {
namespace {

KindDescription::Port description_of(const detail::Port& port) {
  constexpr const char* kRoles[] = {"input", "output", "slot", "event"};
  return {port.optional ? "optional input" : kRoles[static_cast<size_t>(port.kind)],
          port.info->name, port.type == nullptr ? "any" : port.type->name};
}

}  // namespace

Catalog::Catalog() {
  add_type<double>();
  add_type<bool>();
  add_type<std::string>();
  detail::add_boundary_nodes(*this);
  detail::add_value_nodes(*this);
  detail::add_routing_nodes(*this);
  detail::add_activity_nodes(*this);
  detail::add_optimiser_nodes(*this);
  detail::add_channel_nodes(*this);
}

void Catalog::add_kind(const std::string& name, Kind kind) {
  if (!kinds_.emplace(name, std::move(kind)).second)
    throw std::invalid_argument("there is a kind of node named '" + name + "' already");
}

// A plug-in stays loaded for good, since tokens and their types point into it.
void Catalog::load_plugin(const std::string& path) {
  // With no slash in the name, the loader would search the system's libraries.
  void* library = dlopen(std::filesystem::absolute(path).c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr) throw std::runtime_error(std::string("cannot load ") + dlerror());
  if (std::ranges::count(plugins_, library) != 0) return;
  void* entry = dlsym(library, "sinew_flow_plugin_v1");
  if (entry == nullptr)
    throw std::runtime_error(path + " is no plug-in of this version: it needs a SINEW_FLOW_PLUGIN");
  try {
    reinterpret_cast<void (*)(Catalog&)>(entry)(*this);
  } catch (const std::exception& error) {
    throw std::runtime_error(path + ": " + error.what());
  }
  plugins_.push_back(library);
}

std::vector<KindDescription> Catalog::describe() const {
  std::vector<KindDescription> descriptions;
  for (const auto& [name, kind] : kinds_) {
    if (name.starts_with('(')) continue;
    KindDescription& description = descriptions.emplace_back(KindDescription{name, kind.summary});
    const detail::NodePlan plan{name, name, {"the catalog"}};
    const auto vertex = detail::Vertex::make(plan, *this, nullptr, std::pmr::new_delete_resource());
    for (const auto& port : vertex->info->ports) {
      if ((port->takes() || port->gives()) && !port->info->built_in)
        description.ports.push_back(description_of(*port));
    }
    for (const auto& parameter : vertex->info->parameters) {
      const protocol::ParameterDescription said = parameter->describe();
      description.parameters.push_back(
          {said.name, said.type, said.default_value, said.help, said.live});
    }
  }
  return descriptions;
}

}  // namespace sinew::flow
