// The mirror's view of the registry.
#pragma once

#include <optional>

#include "daemon/mirror/managed_port.h"
#include "daemon/mirror/wire.h"
#include "daemon/registry/registry.h"

namespace sinew::mirror {

// The readers or the writers of a channel, without the mirror's own.
struct Side {
  std::vector<const channels::PortRecord*> ports;  // Valid until the registry changes.
  Priority priority = Priority::kNormal;           // The most pressing one.
};

class LocalChannels {
 public:
  // `changed` hears of a new port before that port can put.
  LocalChannels(daemon::EventLoop& loop, daemon::Registry& registry,
                std::function<void(const std::string&)> changed);

  std::vector<std::string> names() const;
  // Null if there is no such channel. Valid until the registry changes.
  const channels::Steward* find(const std::string& name) const;
  Side readers(const std::string& name) const { return side(name, false); }
  Side writers(const std::string& name) const { return side(name, true); }
  // Who may put to it, if it is a command channel that this host guards.
  std::optional<channels::Allowance> commands(const std::string& name) const;

  // Throws the registry's refusal. `changed` is not called from within.
  ManagedPort open(protocol::OpenRequest request);

  // While it is held, this priority counts instead of the ports'.
  [[nodiscard]] daemon::Subscription declare(const std::string& name, Priority priority);

 private:
  Side side(const std::string& name, bool writers) const;
  void announce(const std::string& name);

  daemon::EventLoop& loop_;
  daemon::Registry& registry_;
  const std::function<void(const std::string&)> changed_;
  const std::shared_ptr<std::multimap<std::string, Priority>> declared_;
  bool opening_ = false;
  std::vector<std::string> postponed_;
  daemon::Subscription later_;
  daemon::Subscription watch_;
};

}  // namespace sinew::mirror
