// The running system, through readers that never sleep on a channel, and hold a slot only to copy
// it.
#include <sinew/ports.h>

#include "support/times.h"
#include "tools/launch/control.h"
#include "tools/launch/feed.h"
#include "tools/view/source.h"
#include "tools/watch/channel_rates.h"

namespace sinew::tools::view {
namespace {

using nlohmann::json;

constexpr int kMostPacketsATake = 256;
constexpr size_t kMostLogLines = 500;
const PortOptions kObserver{.holds = 1, .role = PortRole::kObserver};

constexpr const char* kClient = "sinew view";

// What a slow page misses says nothing about the robot.
void leave_out_own_loss(json& channel) {
  if (!channel.contains("ports")) return;
  auto lost = channel.value("lost", uint64_t{0});
  for (const json& port : channel["ports"]) {
    if (port.value("client", "") == kClient)
      lost -= std::min(lost, port.value("lost", uint64_t{0}));
  }
  channel["lost"] = lost;
}

class LiveSource final : public Source {
 public:
  json overview() override {
    json later = launch::call_host({}, {{"op", "all_channels"}});
    for (json& channel : later.at("channels")) leave_out_own_loss(channel);
    json channels = with_rates(earlier_.is_null() ? later : earlier_, later);
    earlier_ = std::move(later);
    json warnings = json::array();
    components_ = launch::survey([&](const std::string& text) { warnings.push_back(text); });
    return {{"components", components_}, {"channels", std::move(channels)}, {"warnings", warnings}};
  }

  Type type_of(const std::string& channel) override {
    return Reader<Bytes>(domain_, channel, kObserver).info().type;
  }

  // A channel that is refused leaves the others watched.
  void watch(const Watched& channels) override {
    std::erase_if(taps_, [&](const auto& tap) { return !channels.contains(tap.first); });
    std::string trouble;
    for (const auto& [name, newest] : channels) {
      try {
        if (!taps_.contains(name)) taps_.emplace(name, Tap{{domain_, name, kObserver}});
        taps_.at(name).newest = newest;
      } catch (const Error& error) {
        trouble = error.what();
      }
    }
    if (!trouble.empty()) throw std::runtime_error(trouble);
  }

  void take(const std::function<void(const Sample&)>& visit) override {
    for (auto& [name, tap] : taps_) {
      for (int left = tap.newest ? 1 : kMostPacketsATake; left > 0; --left) {
        Packet<Bytes> packet = tap.newest ? tap.reader.newest() : tap.reader.next();
        if (!packet) break;
        if (!tap.type || packet.new_generation())
          tap.type = std::make_shared<Type>(tap.reader.info().type);
        const int64_t offset = now_ns() - domain_.now().time_since_epoch().count();
        const Sample sample{
            name, tap.type, aligned_copy(*packet, room_),
            offset + packet.put_time().time_since_epoch().count(),
            offset + std::max(packet.origin_time().time_since_epoch(), Duration()).count() %
                         (int64_t{1} << 62)};
        packet.release();
        visit(sample);
      }
    }
  }

  int64_t now_ns() override { return calendar_time().count(); }

  json logs() override {
    const std::vector<launch::LogLine> lines = tail_.fetch(components_);
    json list = json::array();
    for (const launch::LogLine& line : std::span(lines).last(std::min(lines.size(), kMostLogLines)))
      list.push_back({{"component", line.component},
                      {"time_ms", line.time_ns / 1'000'000},
                      {"text", line.text}});
    return list;
  }

  json parameters(const std::vector<std::string>& words) override {
    return launch::parameters(words);
  }

 private:
  struct Tap {
    Reader<Bytes> reader;
    bool newest = false;
    std::shared_ptr<const Type> type;
  };

  Domain domain_{{.client = kClient}};
  std::map<std::string, Tap> taps_;
  std::vector<uint64_t> room_;
  json earlier_;
  json components_ = json::array();
  launch::LogTail tail_;
};

}  // namespace

std::unique_ptr<Source> open_live_source() { return std::make_unique<LiveSource>(); }

}  // namespace sinew::tools::view
