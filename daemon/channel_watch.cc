#include "daemon/channel_watch.h"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "daemon/registry/report.h"

namespace sinew::daemon {
namespace {

using nlohmann::json;
using CallerPtr = std::shared_ptr<Caller>;

// Each keeps a channel's memory, so a recorder that is stopped may not gather them without end.
constexpr size_t kMostBookmarks = 256;

class Watch {
 public:
  Watch(Registry& registry, CallerPtr caller)
      : registry_(registry),
        caller_(std::move(caller)),
        opens_(registry.on_open([this](const protocol::OpenRequest& request) { tell(request); })) {}

  void drop_oldest() {
    if (dropped_early_ != 0) {
      --dropped_early_;
    } else if (!bookmarks_.empty()) {
      pop();
    }
  }

 private:
  struct Bookmark {
    std::string channel;
    Subscription hold;
  };

  void tell(const protocol::OpenRequest& request) {
    const bool writer = request.port.writer != 0;
    if (writer) mark(request.name);
    caller_->send({{"name", request.name},
                   {"kind", writer ? "writer" : "reader"},
                   {"client", request.port.client.name}});
  }

  void mark(const std::string& channel) {
    // An earlier place covers this writer too.
    const auto earlier = std::ranges::find(bookmarks_, channel, &Bookmark::channel);
    Subscription hold =
        earlier != bookmarks_.end() ? earlier->hold : registry_.bookmark(channel, caller_->pid());
    bookmarks_.push_back({channel, std::move(hold)});
    if (bookmarks_.size() <= kMostBookmarks) return;
    ++dropped_early_;
    pop();
  }

  void pop() {
    const Bookmark oldest = std::move(bookmarks_.front());  // Its end may call back.
    bookmarks_.pop_front();
  }

  Registry& registry_;
  CallerPtr caller_;
  std::deque<Bookmark> bookmarks_;
  uint64_t dropped_early_ = 0;
  Subscription opens_;
};

}  // namespace

void add_port_watch_handlers(Handlers& handlers, Registry& registry) {
  const auto watches = std::make_shared<std::map<const Caller*, Watch>>();
  handlers["watch_ports"] = [watches, &registry](const json&, const CallerPtr& caller) {
    if (watches->try_emplace(caller.get(), registry, caller).second) {
      caller->on_close([all = std::weak_ptr(watches), gone = caller.get()] {
        if (const auto left = all.lock()) left->erase(gone);
      });
    }
    caller->send(report_channels(registry, ""));
  };
  handlers["drop_bookmark"] = [watches](const json&, const CallerPtr& caller) {
    const auto found = watches->find(caller.get());
    if (found != watches->end()) found->second.drop_oldest();
  };
}

}  // namespace sinew::daemon
