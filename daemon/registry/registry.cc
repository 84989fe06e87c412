#include "daemon/registry/registry.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>

#include <algorithm>

#include "daemon/log.h"
#include "daemon/registry/orphans.h"

namespace sinew::daemon {
namespace {

using channels::channel_id;
using channels::Error;
using channels::Fd;
using channels::Mapping;
using channels::Status;
using protocol::EpochFile;

Mapping map_epoch_file(const protocol::DomainPath& domain) {
  const Fd file(open(domain.epoch().c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0644));
  if (!file || fchmod(file.get(), 0644) != 0) channels::throw_errno("make " + domain.epoch());
  errno = posix_fallocate(file.get(), 0, sizeof(EpochFile));
  if (errno != 0) channels::throw_errno("make " + domain.epoch());
  return {file, 0, sizeof(EpochFile), Mapping::Access::kWrite};
}

}  // namespace

Registry::Registry(EventLoop& loop, const protocol::DomainPath& domain,
                   const Budget::Limits& limits)
    : epoch_file_(map_epoch_file(domain)),
      budget_(limits),
      exits_(loop, [this](const std::string& name) { tidy(name); }),
      context_{0, 0, budget_, exits_} {
  EpochFile& file = *reinterpret_cast<EpochFile*>(epoch_file_.data());
  const bool first = file.domain == 0;
  if (first) file.domain = channels::random_id();
  context_.domain = file.domain;
  context_.epoch = file.epoch.load() + 1;

  const auto adopt_visible = [&] {
    if (first) return;
    for_each_orphan(file.domain,
                    [this](const Fd& segment, const Fd& bell) { adopt(segment, bell); });
  };
  // Clients that we can see need do nothing, so the epoch rises only after a search. One that
  // receives its last grant during that search is met by the second, or sees the new epoch.
  adopt_visible();
  file.epoch.store(context_.epoch);
  adopt_visible();
  std::vector<std::string> names;
  names.reserve(channels_.size());
  for (const auto& [id, channel] : channels_) names.push_back(channel.name());
  for (const std::string& name : names) tidy(name);
  if (!channels_.empty()) log(fmt::format("adopted {} channels", channels_.size()));
}

Channel& Registry::channel_named(const std::string& name) {
  Channel& channel = channels_.try_emplace(channel_id(name), name, context_).first->second;
  if (channel.name() != name) {
    throw Error(Status::kBadName, "its id is also that of '" + channel.name() + "': rename one");
  }
  return channel;
}

Grant Registry::open(protocol::OpenRequest request) {
  if (request.name.empty()) {
    const auto found = channels_.find(request.port.id);
    if (found == channels_.end()) {
      throw Error(Status::kNoSuchChannel, fmt::format("no channel has the id {}", request.port.id));
    }
    request.name = found->second.name();
  }
  Grant grant = admit(request);
  if (!listeners_.empty()) announce({request.name, request});
  return grant;
}

Grant Registry::admit(protocol::OpenRequest& request) {
  const std::string& name = request.name;
  protocol::PortRequest& port = request.port;
  for (auto [entry, end] = bookmarks_.equal_range(name); entry != end; ++entry) {
    if (port.writer != 0 || port.lineage != 0 || entry->second.pid != port.client.pid) continue;
    port.lineage = entry->second.lineage;
    port.cursor = entry->second.cursor;
  }
  try {
    tidy(name);  // A restarted process may be here before the news of its predecessor's death.
    return channel_named(name).open(request, declared(name));
  } catch (const Error& error) {
    budget_.note_refusal(port.client, name, error);
    tidy(name);
    throw Error(error.status(),
                fmt::format("cannot open the channel '{}': {}", name, error.what()));
  }
}

std::string Registry::adopt(const Fd& file, const Fd& bell) {
  const channels::Identity identity = channels::read_identity(file);
  if (identity.domain != context_.domain)
    throw Error(Status::kMalformed, "another domain's channel");
  try {
    channel_named(identity.name).adopt(file, bell);
  } catch (const Error& error) {
    log(fmt::format("cannot adopt the channel '{}': {}", identity.name, error.what()));
  }
  return identity.name;
}

void Registry::hand_back(const Fd& file, const Fd& bell) { govern(adopt(file, bell)); }

void Registry::govern(const std::string& name) {
  tidy(name);
  if (find(name) != nullptr) channel_named(name).govern(declared(name));
  announce({name, {}});
}

void Registry::tidy(const std::string& name) {
  const auto found = channels_.find(channel_id(name));
  if (found == channels_.end() || found->second.name() != name) return;
  Channel& channel = found->second;
  const bool changed = channel.sweep();
  const bool kept = declared_.contains(name) || bookmarks_.contains(name);
  const bool ended = !channel.has_ports() && (channel.current() == nullptr || !kept);
  if (ended) channels_.erase(found);
  if (changed || ended) announce({name, {}});
}

Subscription Registry::bookmark(const std::string& name, pid_t pid) {
  const Channel* channel = find(name);
  if (channel == nullptr || channel->current() == nullptr) return nullptr;
  const channels::Steward& steward = *channel->current();
  const auto entry = bookmarks_.emplace(
      name, Bookmark{pid, steward.segment().identity().lineage, start_of_new_reader(steward)});
  return {this, [this, entry, name](void*) {
            bookmarks_.erase(entry);
            tidy(name);
          }};
}

Subscription Registry::on_open(OpenCallback callback) {
  return listen([callback = std::move(callback)](const Change& change) {
    if (change.opened) callback(*change.opened);
  });
}

Subscription Registry::watch(ChangeCallback callback) {
  return listen(
      [callback = std::move(callback)](const Change& change) { callback(change.channel); });
}

Subscription Registry::listen(Listener listener) {
  std::erase_if(listeners_, [](const auto& weak) { return weak.expired(); });
  auto owner = std::make_shared<Listener>(std::move(listener));
  listeners_.push_back(owner);
  return owner;
}

void Registry::announce(Change change) {
  changes_.push_back(std::move(change));
  if (changes_.size() > 1) return;
  for (; !changes_.empty(); changes_.pop_front()) {
    for (const auto& weak : std::vector(listeners_)) {
      try {
        if (const auto listener = weak.lock()) (*listener)(changes_.front());
      } catch (const std::exception& error) {
        log(fmt::format("after a change of '{}': {}", changes_.front().channel, error.what()));
      }
    }
  }
}

Subscription Registry::declare(const std::string& name, const Declaration& declaration) {
  channels::check_channel_name(name);
  channels::check_wish(declaration.shape);
  const auto entry = declared_.emplace(name, declaration);
  govern(name);
  return {this, [this, entry, name](void*) {
            declared_.erase(entry);
            govern(name);
          }};
}

Declaration Registry::declared(const std::string& name) const {
  const auto [first, last] = declared_.equal_range(name);
  return first != last ? std::prev(last)->second : Declaration{};
}

const Channel* Registry::find(const std::string& name) const {
  const auto found = channels_.find(channel_id(name));
  return found != channels_.end() && found->second.name() == name ? &found->second : nullptr;
}

std::vector<const Channel*> Registry::channels() const {
  std::vector<const Channel*> result;
  result.reserve(channels_.size());
  for (const auto& [id, channel] : channels_) result.push_back(&channel);
  std::ranges::sort(result, {}, &Channel::name);
  return result;
}

}  // namespace sinew::daemon
