#include "daemon/mirror/local_channels.h"

namespace sinew::mirror {

LocalChannels::LocalChannels(daemon::EventLoop& loop, daemon::Registry& registry,
                             std::function<void(const std::string&)> changed)
    : loop_(loop),
      registry_(registry),
      changed_(std::move(changed)),
      declared_(std::make_shared<std::multimap<std::string, Priority>>()),
      watch_(registry.watch([this](const std::string& name) { announce(name); })) {}

void LocalChannels::announce(const std::string& name) {
  if (!opening_) return changed_(name);
  postponed_.push_back(name);
  later_ = loop_.after({}, [this] {
    for (const std::string& next : std::exchange(postponed_, {})) changed_(next);
  });
}

std::vector<std::string> LocalChannels::names() const {
  std::vector<std::string> result;
  for (const daemon::Channel* channel : registry_.channels()) result.push_back(channel->name());
  return result;
}

const channels::Steward* LocalChannels::find(const std::string& name) const {
  const daemon::Channel* channel = registry_.find(name);
  return channel != nullptr ? channel->current() : nullptr;
}

Side LocalChannels::side(const std::string& name, bool writers) const {
  Side result;
  const channels::Steward* steward = find(name);
  if (steward == nullptr) return result;
  for (const uint32_t port : steward->ports()) {
    const channels::PortRecord& record = steward->segment().record(port);
    if (record.managed != 0 || (steward->segment().admission(port).writer != 0) != writers)
      continue;
    const auto priority = static_cast<Priority>(record.priority % kPriorities.size());
    if (result.ports.empty() || priority == Priority::kUrgent ||
        result.priority == Priority::kBulk) {
      result.priority = priority;
    }
    result.ports.push_back(&record);
  }
  const auto [first, last] = declared_->equal_range(name);
  if (first != last) result.priority = std::prev(last)->second;
  return result;
}

std::optional<channels::Allowance> LocalChannels::commands(const std::string& name) const {
  const channels::Steward* steward = find(name);
  if (steward == nullptr || !daemon::is_guarded(*steward)) return std::nullopt;
  return registry_.declared(name).allow;
}

ManagedPort LocalChannels::open(protocol::OpenRequest request) {
  request.managed = true;
  opening_ = true;
  const std::shared_ptr<void> reset(this, [this](void*) { opening_ = false; });
  daemon::Grant grant = registry_.open(std::move(request));
  return {grant.steward.shared_segment(), grant.port, std::move(grant.key)};
}

daemon::Subscription LocalChannels::declare(const std::string& name, Priority priority) {
  const auto entry = declared_->emplace(name, priority);
  announce(name);
  return {this, [this, alive = std::weak_ptr(declared_), entry, name](void*) {
            if (alive.expired()) return;
            declared_->erase(entry);
            announce(name);
          }};
}

}  // namespace sinew::mirror
