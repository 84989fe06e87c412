// The channels of a domain on this host, by name.
#pragma once

#include <deque>
#include <unordered_map>

#include "daemon/registry/channel.h"
#include "protocol/domain.h"

namespace sinew::daemon {

class Registry {
 public:
  // Adopts what earlier daemons of the domain have left.
  Registry(EventLoop& loop, const protocol::DomainPath& domain, const Budget::Limits& limits);

  // Admits a port. Throws the refusal, which names the channel.
  Grant open(protocol::OpenRequest request);
  // Adopts a segment that a client hands back.
  void hand_back(const channels::Fd& file, const channels::Fd& bell);

  // It applies while it is held, and the channel keeps its retained packets even with no port.
  [[nodiscard]] Subscription declare(const std::string& name, const Declaration& declaration);
  // The latest of those that are held.
  Declaration declared(const std::string& name) const;

  // While it is held, the channel stays even with no port, and a reader that this process opens
  // starts where one opened now would.
  [[nodiscard]] Subscription bookmark(const std::string& name, pid_t pid);

  // Both call back before a new port's process has its grant. A callback may use the registry, and
  // hears of what it has caused once it has returned.
  using OpenCallback = std::function<void(const protocol::OpenRequest&)>;
  [[nodiscard]] Subscription on_open(OpenCallback callback);
  // For each change of a channel's ports or generation, and for its end.
  using ChangeCallback = std::function<void(const std::string& channel)>;
  [[nodiscard]] Subscription watch(ChangeCallback callback);

  // Null if there is no such channel.
  const Channel* find(const std::string& name) const;
  // In order of their names.
  std::vector<const Channel*> channels() const;
  const Budget& budget() const { return budget_; }

 private:
  struct Bookmark {
    pid_t pid;
    uint64_t lineage;
    uint64_t cursor;
  };
  struct Change {
    std::string channel;
    std::optional<protocol::OpenRequest> opened;
  };
  using Listener = std::function<void(const Change&)>;

  Grant admit(protocol::OpenRequest& request);
  Subscription listen(Listener listener);
  void announce(Change change);
  Channel& channel_named(const std::string& name);
  std::string adopt(const channels::Fd& file, const channels::Fd& bell);
  void tidy(const std::string& name);
  void govern(const std::string& name);

  channels::Mapping epoch_file_;
  Budget budget_;
  ExitWatch exits_;
  Channel::Context context_;
  std::unordered_map<uint64_t, Channel> channels_;  // By id.
  std::multimap<std::string, Declaration> declared_;
  std::multimap<std::string, Bookmark> bookmarks_;
  std::vector<std::weak_ptr<Listener>> listeners_;
  std::deque<Change> changes_;  // The first is being announced.
};

}  // namespace sinew::daemon
