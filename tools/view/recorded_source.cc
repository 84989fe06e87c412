// A recording, played for one session alone. It opens no channel.
#include "tools/recording/cursor.h"
#include "tools/ros/bridge.h"
#include "tools/view/source.h"

namespace sinew::tools::view {
namespace {

using nlohmann::json;
using Clock = std::chrono::steady_clock;

// After a jump so much is read again, so that a picture shows while it is paused.
constexpr uint64_t kLookBackNs = 1'000'000'000;
constexpr int kMostMessagesATake = 4096;

class RecordedSource final : public Source {
 public:
  explicit RecordedSource(const std::vector<std::string>& paths)
      : recording_(paths, mcap::kDefaultMemoryCap, false), position_(recording_.first_ns) {
    for (const Recording::Track& track : recording_.tracks) {
      const ros::Bridge* bridge = ros::bridge_from(track.stream.type);
      tracks_.push_back(
          {std::make_shared<Type>(bridge != nullptr ? bridge->type() : track.stream.type), bridge});
    }
  }

  json overview() override {
    const Topology topology = Topology::from(recording_.notes);
    const double seconds = 1e-9 * static_cast<double>(recording_.last_ns - recording_.first_ns);
    std::set<std::string> clients;
    json channels = json::array();
    for (size_t i = 0; i < tracks_.size(); ++i) {
      const auto& [stream, totals] = recording_.tracks[i];
      json ports = json::array();
      for (const bool writes : {true, false}) {
        for (const std::string& client :
             writes ? topology.writers_of(stream.name) : topology.readers_of(stream.name)) {
          ports.push_back(
              {{"client", *clients.insert(client).first}, {"kind", writes ? "writer" : "reader"}});
        }
      }
      const auto lost = recording_.lost.find(stream.name);
      channels.push_back(
          {{"name", stream.name},
           {"type", tracks_[i].type->name},
           {"puts", totals.messages},
           {"rate_hz", seconds > 0 ? static_cast<double>(totals.messages) / seconds : 0},
           {"lost", lost == recording_.lost.end() ? 0 : lost->second},
           {"ports", ports}});
    }
    json components = json::array();
    for (const std::string& client : clients)
      components.push_back({{"name", client}, {"state", "recorded"}});
    return {{"components", components}, {"channels", channels}, {"warnings", recording_.missing}};
  }

  Type type_of(const std::string& channel) override {
    for (size_t i = 0; i < tracks_.size(); ++i) {
      if (recording_.tracks[i].stream.name == channel) return *tracks_[i].type;
    }
    return {};
  }

  void watch(const Watched& channels) override {
    if (std::exchange(watched_, channels) != channels) cursor_.reset();
  }

  void take(const std::function<void(const Sample&)>& visit) override {
    advance();
    std::map<size_t, Held> newest;
    const auto meet = [&](const Cursor::Item& item) {
      Held now;
      Held& held =
          watched_.at(recording_.tracks[item.track].stream.name) ? newest[item.track] : now;
      held.bytes = aligned_copy(as_bytes(item.message.data.bytes), held.room);
      held.time_ns = static_cast<int64_t>(item.message.log_time);
      held.origin_ns = static_cast<int64_t>(item.message.publish_time);
      if (&held == &now) show(item.track, held, visit);
    };
    if (!cursor_) open_cursor(meet);
    for (int left = kMostMessagesATake;
         next_ != nullptr && next_->message.log_time <= position_ && left > 0; --left) {
      meet(*next_);
      next_ = cursor_->next();
    }
    // It slows down rather than fall behind.
    if (next_ != nullptr && next_->message.log_time + kLookBackNs < position_)
      position_ = next_->message.log_time + kLookBackNs;
    for (const auto& [track, held] : newest) show(track, held, visit);
  }

  int64_t now_ns() override {
    advance();
    return static_cast<int64_t>(position_);
  }

  json steer(const json& wishes) override {
    advance();
    const auto length = static_cast<double>(recording_.last_ns - recording_.first_ns);
    if (wishes.contains("rate")) rate_ = std::clamp(wishes["rate"].get<double>(), 0.0, 100.0);
    if (wishes.contains("seconds")) {
      position_ = recording_.first_ns +
                  static_cast<uint64_t>(std::clamp(1e9 * wishes["seconds"].get<double>(), 0.0,
                                                   std::min(length, 9e18)));
      cursor_.reset();
    }
    return {{"seconds", 1e-9 * static_cast<double>(position_ - recording_.first_ns)},
            {"length", 1e-9 * length},
            {"rate", rate_}};
  }

 private:
  struct Track {
    std::shared_ptr<const Type> type;
    const ros::Bridge* bridge = nullptr;
  };
  struct Held {
    std::vector<uint64_t> room;
    ByteView bytes;
    int64_t time_ns = 0;
    int64_t origin_ns = 0;
  };

  // It waits for the first viewer of a channel.
  void advance() {
    const Clock::time_point before = std::exchange(moved_, Clock::now());
    const auto step = static_cast<uint64_t>(
        rate_ * static_cast<double>(std::chrono::nanoseconds(moved_ - before).count()));
    if (!watched_.empty()) position_ += std::min(step, recording_.last_ns - position_);
  }

  void open_cursor(const std::function<void(const Cursor::Item&)>& meet) {
    std::vector<bool> chosen;
    chosen.reserve(tracks_.size());
    for (const Recording::Track& track : recording_.tracks)
      chosen.push_back(watched_.contains(track.stream.name));
    const uint64_t from = position_ - std::min(position_, kLookBackNs);
    cursor_.emplace(recording_, std::move(chosen)).for_each_retained(from, meet);
    cursor_->seek(from);
    next_ = cursor_->next();
  }

  void show(size_t track, const Held& held, const std::function<void(const Sample&)>& visit) {
    Sample sample{recording_.tracks[track].stream.name, tracks_[track].type, held.bytes,
                  held.time_ns, held.origin_ns};
    try {
      if (const ros::Bridge* bridge = tracks_[track].bridge) {
        bridge->from_ros(held.bytes, made_);
        sample.bytes = made_.bytes;
      }
    } catch (const CodecError&) {
      sample.bytes = {};  // The session then says that it is malformed.
    }
    visit(sample);
  }

  const Recording recording_;
  std::vector<Track> tracks_;
  Watched watched_;
  std::optional<Cursor> cursor_;
  const Cursor::Item* next_ = nullptr;
  uint64_t position_;
  double rate_ = 1;
  Clock::time_point moved_ = Clock::now();
  ros::Made made_;
};

}  // namespace

std::unique_ptr<Source> open_recorded_source(const std::vector<std::string>& paths) {
  return std::make_unique<RecordedSource>(paths);
}

}  // namespace sinew::tools::view
