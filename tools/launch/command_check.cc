#include "tools/launch/command_check.h"

#include <fmt/core.h>

#include "protocol/command_refusal.h"

namespace sinew::tools::launch {
namespace {

using channels::PortRole;

struct ChannelUsers {
  struct Writer {
    const manifest::Component* component;
    PortRole role;
  };

  std::vector<Writer> writers;
  std::vector<const manifest::Component*> readers;  // Without the observers.
  bool has_expiry = false;
};

std::map<std::string, ChannelUsers> users_by_channel(const System& system) {
  std::map<std::string, ChannelUsers> channels;
  for (const manifest::Component& component : system.manifest.components) {
    const auto ports = system.ports.find(component.plan.name);
    if (ports == system.ports.end()) continue;
    for (const protocol::PortDescription& port : ports->second) {
      ChannelUsers& users = channels[port.channel];
      users.has_expiry |= port.expiry.count() > 0;
      if (port.output) {
        users.writers.push_back({&component, port.role});
      } else if (port.role != PortRole::kObserver) {
        users.readers.push_back(&component);
      }
    }
  }
  return channels;
}

void check_writers(const std::string& name, const ChannelUsers& users,
                   const channels::Allowance& allow) {
  const manifest::Component* holder = nullptr;
  for (const auto& [writer, role] : users.writers) {
    if (!allow.admits(role)) {
      writer->fail("", fmt::format("it puts to '{}', {}", name, protocol::closed_to(role, name)));
    }
    for (const manifest::Component* reader : users.readers) {
      if (reader->host == writer->host || allow.admits(PortRole::kRemote)) continue;
      writer->fail("",
                   fmt::format("it puts to '{}', which {} reads on another host. That is {}", name,
                               reader->plan.name, protocol::closed_to(PortRole::kRemote, name)));
    }
    // A set-up step, such as homing, leaves the place to a successor.
    if (writer->plan.ready.kind == protocol::Sign::Kind::kExited) continue;
    if (holder != nullptr) {
      writer->fail("", fmt::format("it puts to '{}', as {} does, and a command channel admits one "
                                   "writer",
                                   name, holder->plan.name));
    }
    holder = writer;
  }
}

}  // namespace

void check_command_channels(System& system) {
  const auto& declared = system.manifest.channels;
  for (const auto& [name, users] : users_by_channel(system)) {
    const auto plan = declared.contains(name) ? declared.at(name) : protocol::ChannelPlan();
    if (!users.has_expiry && plan.expiry.count() == 0) continue;
    check_writers(name, users, plan.allow);
    if (plan.shape.retain == 0) continue;
    system.warnings.push_back(
        fmt::format("'{}' is a command channel, so its `retain` has no effect", name));
  }
}

}  // namespace sinew::tools::launch
