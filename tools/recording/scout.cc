#include "tools/recording/scout.h"

#include <thread>

#include "channels/shape.h"
#include "channels/status.h"
#include "tools/cli/daemon_client.h"
#include "tools/recording/console.h"

namespace sinew::tools {
namespace {

using namespace std::chrono_literals;
using nlohmann::json;

constexpr Duration kRetryPause = 500ms;
// Ample for a reader to follow its channel into a new writer's generation.
constexpr Duration kSettlingTime = 2s;

Time now() { return std::chrono::steady_clock::now(); }

}  // namespace

Scout::Scout(const Domain& domain, Selection selection, bool wants_crashes)
    : domain_(domain), selection_(std::move(selection)) {
  if (wants_crashes) crashes_since_ns_ = channels::monotonic_ns();
  connect(DaemonClient::start_or_connect());
  for (const std::string& pattern : selection_.patterns) {
    if (Selection::is_exact(pattern)) open(pattern, {});
  }
  started_ = true;
}

Scout::~Scout() = default;

void Scout::connect(DaemonClient daemon) {
  const json list = daemon.call({{"op", "watch_ports"}});
  if (crashes_since_ns_) daemon.send({{"op", "crashes"}, {"since_ns", *crashes_since_ns_}});
  daemon_ = std::make_unique<DaemonClient>(std::move(daemon));
  for (const json& channel : list.at("channels")) {
    const std::string name = channel.at("name");
    const uint64_t puts = channel.at("puts");
    bool written = puts != 0;
    for (const json& port : channel.at("ports")) {
      note_port(name, port);
      written = written || port.at("kind") == "writer";
    }
    if (written) open(name, {started_ ? 1 : puts + 1, puts});
  }
}

bool Scout::attend(Duration patience) {
  try {
    if (!daemon_) {
      std::this_thread::sleep_for(patience);
      // Somebody may have stopped it on purpose, so it is not started again from here.
      if (std::optional<DaemonClient> daemon = DaemonClient::connect()) connect(std::move(*daemon));
    } else {
      while (const auto message = daemon_->receive(std::exchange(patience, 0s))) handle(*message);
    }
  } catch (const channels::Error&) {
    daemon_.reset();  // The readers go on without it.
  }
  if (daemon_ && now() >= retry_at_) {
    retry_at_ = now() + kRetryPause;
    for (const auto& [channel, start] : std::map(refused_)) open(channel, start);
  }
  const std::lock_guard lock(mutex_);
  return !news_.opened.empty() || !news_.ports.empty() || !news_.refusals.empty() ||
         !news_.crashes.empty();
}

void Scout::catch_up() {
  attend(0s);
  if (!daemon_) return;
  caught_up_ = false;
  try {
    daemon_->send({{"op", "status"}});
  } catch (const channels::Error&) {
    return;
  }
  for (const Time end = now() + kSettlingTime; daemon_ && !caught_up_ && now() < end;) attend(50ms);
}

void Scout::handle(const json& message) {
  if (message.contains("error")) {
    say("warning: " + message["error"].get<std::string>());
  } else if (message.contains("component")) {
    crashes_since_ns_ = message.value("time_ns", channels::monotonic_ns());
    const std::lock_guard lock(mutex_);
    news_.crashes.push_back(message.value("component", "") + ": " + message.value("detail", ""));
  } else if (message.contains("kind")) {
    const std::string name = message.at("name");
    note_port(name, message);
    if (message["kind"] != "writer") return;
    open(name, {1});
    daemon_->send({{"op", "drop_bookmark"}});
  } else {
    caught_up_ = true;
  }
}

void Scout::note_port(const std::string& channel, const json& port) {
  if (!selection_.has(channel)) return;
  const std::lock_guard lock(mutex_);
  news_.ports.push_back({channel, port.at("client"), port.at("kind") == "writer"});
}

void Scout::open(const std::string& channel, Start start) {
  if (!selection_.has(channel)) return;
  if (const std::lock_guard lock(mutex_); open_.contains(channel)) {
    open_[channel] = now();
    return;
  }
  if (const auto earlier = refused_.find(channel); earlier != refused_.end()) {
    start.first_seq = earlier->second.first_seq;
  }
  try {
    const PortOptions options{.holds = 1, .role = PortRole::kObserver};
    // By id, a channel that has just gone is not made anew.
    Reader<Bytes> reader =
        is_named(channel)
            ? Reader<Bytes>(domain_, channel, options)
            : Reader<Bytes>(domain_, ChannelId{channels::channel_id(channel)}, options);
    refused_.erase(channel);
    if (!started_) start = {};  // What went by while the scout set up came before its start.
    const std::lock_guard lock(mutex_);
    open_[channel] = now();
    news_.opened.push_back({std::move(reader), start});
  } catch (const Error& error) {
    if (error.status() == Status::kNoSuchChannel) {
      refused_.erase(channel);
    } else if (refused_.emplace(channel, start).second) {
      const std::lock_guard lock(mutex_);
      news_.refusals[channel] = error.what();
    }
  }
}

bool Scout::is_named(const std::string& channel) const {
  return std::ranges::find(selection_.patterns, channel) != selection_.patterns.end();
}

Scout::News Scout::take_news() {
  const std::lock_guard lock(mutex_);
  return std::exchange(news_, {});
}

bool Scout::close_if(const std::string& channel, const std::function<bool()>& is_over) {
  const std::lock_guard lock(mutex_);
  if (is_named(channel) || now() - open_[channel] < kSettlingTime || !is_over()) return false;
  open_.erase(channel);
  return true;
}

}  // namespace sinew::tools
