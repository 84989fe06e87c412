#include "tools/launch/graph.h"

#include <fmt/core.h>

#include "support/table.h"
#include "support/text.h"
#include "support/units.h"
#include "tools/cli/daemon_client.h"

namespace sinew::tools::launch {
namespace {

using manifest::Component;
using nlohmann::json;
using support::dot_text;
using support::printable;

struct Channel {
  std::string type;
  std::vector<std::string> writers;
  std::vector<std::string> readers;
};

std::map<std::string, Channel> channels_of(const System& system) {
  std::map<std::string, Channel> channels;
  for (const auto& [name, declared] : system.manifest.channels) channels[name];
  for (const auto& [component, ports] : system.ports) {
    for (const protocol::PortDescription& port : ports) {
      Channel& channel = channels[port.channel];
      if (channel.type.empty()) channel.type = port.type;
      (port.output ? channel.writers : channel.readers).push_back(component);
    }
  }
  return channels;
}

std::string joined(const std::vector<std::string>& names) {
  std::string text;
  for (const std::string& name : names) text += (text.empty() ? "" : ", ") + name;
  return text.empty() ? "-" : text;
}

void print_warnings(const char* command, const System& system) {
  for (const std::string& warning : system.warnings) {
    fmt::print(stderr, "sinew {}: warning: {}\n", command, printable(warning));
  }
}

void print_text(const System& system) {
  support::Table components({"COMPONENT", "HOST", "AFTER", "PROGRAM"});
  std::vector<std::string> unknown;
  for (const Component& component : system.manifest.components) {
    const protocol::ComponentPlan& plan = component.plan;
    components.add({plan.name, component.host.empty() ? "-" : component.host, joined(plan.after),
                    plan.command[0]});
    if (!system.ports.contains(plan.name)) unknown.push_back(plan.name);
  }
  fmt::print("{}", components.text());
  support::Table table({"CHANNEL", "TYPE", "WRITERS", "READERS"});
  const std::map<std::string, Channel> channels = channels_of(system);
  for (const auto& [name, channel] : channels) {
    table.add({name, channel.type.empty() ? "-" : channel.type, joined(channel.writers),
               joined(channel.readers)});
  }
  if (!channels.empty()) fmt::print("\n{}", table.text());
  if (!unknown.empty())
    fmt::print("\nThe ports of {} show only while running: see `sinew info`.\n", joined(unknown));
}

void print_dot(const System& system) {
  fmt::print("digraph sinew {{\n  rankdir=LR;\n");
  for (const Component& component : system.manifest.components) {
    const std::string& name = component.plan.name;
    fmt::print("  \"{0}\" [shape=box, label=\"{0}{1}\"];\n", name,
               component.host.empty() ? "" : "\\non " + component.host);
    for (const std::string& earlier : component.plan.after) {
      fmt::print("  \"{}\" -> \"{}\" [style=dashed, label=\"after\", constraint=false];\n", name,
                 earlier);
    }
  }
  for (const auto& [name, channel] : channels_of(system)) {
    const std::string node = "channel " + dot_text(name);
    fmt::print("  \"{}\" [label=\"{}\\n{}\"];\n", node, dot_text(name), dot_text(channel.type));
    for (const std::string& writer : channel.writers)
      fmt::print("  \"{}\" -> \"{}\";\n", dot_text(writer), node);
    for (const std::string& reader : channel.readers)
      fmt::print("  \"{}\" -> \"{}\";\n", node, dot_text(reader));
  }
  fmt::print("}}\n");
}

json to_json(const System& system) {
  json components = json::array();
  for (const Component& component : system.manifest.components) {
    const protocol::ComponentPlan& plan = component.plan;
    json parameters = json::object();
    for (const protocol::Setting& setting : plan.parameters)
      parameters[setting.name] = setting.value;
    components.push_back({{"name", plan.name},
                          {"host", component.host.empty() ? json() : json(component.host)},
                          {"command", plan.command},
                          {"params", parameters},
                          {"after", plan.after},
                          {"ports_known", system.ports.contains(plan.name)}});
  }
  json channels = json::array();
  for (const auto& [name, channel] : channels_of(system)) {
    channels.push_back({{"name", name},
                        {"type", channel.type},
                        {"writers", channel.writers},
                        {"readers", channel.readers}});
  }
  return {{"components", components}, {"channels", channels}};
}

}  // namespace

void check(const Choices& choices, bool as_json) {
  System system;
  try {
    system = prepare(choices, OtherHosts::kIfLinked);
  } catch (const std::exception& error) {
    if (as_json) print_json({{"ok", false}, {"error", error.what()}});
    throw;
  }
  const size_t count = system.manifest.components.size();
  if (as_json)
    return print_json({{"ok", true}, {"components", count}, {"warnings", system.warnings}});
  print_warnings("check", system);
  fmt::print("{}: {}, no error\n", printable(choices.manifest),
             support::count_of(count, "component"));
}

void graph(const Choices& choices, GraphFormat format) {
  const System system = prepare(choices, OtherHosts::kIfLinked);
  print_warnings("graph", system);
  if (format == GraphFormat::kText) print_text(system);
  if (format == GraphFormat::kDot) print_dot(system);
  if (format == GraphFormat::kJson) print_json(to_json(system));
}

}  // namespace sinew::tools::launch
