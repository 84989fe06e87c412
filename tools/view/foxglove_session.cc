// Foxglove's WebSocket protocol, version 1, for looking only.
#include <set>

#include "support/times.h"
#include "tools/codec/formats.h"
#include "tools/foxglove/translation.h"
#include "tools/view/sessions.h"

namespace sinew::tools::view {
namespace {

using namespace std::chrono_literals;
using nlohmann::json;

template <class Number>
void append_number(std::string& out, Number number) {
  out.append(reinterpret_cast<const char*>(&number), sizeof number);
}

class FoxgloveSession {
 public:
  FoxgloveSession(WebSocket& socket, Source& source, Refusals& refusals)
      : socket_(socket),
        source_(source),
        refusals_(refusals),
        recorded_(!source.steer(json::object()).is_null()) {}

  [[noreturn]] void run() {
    send_json(socket_, {{"op", "serverInfo"},
                        {"name", "Sinew"},
                        {"capabilities", recorded_ ? json{"time"} : json::array()},
                        {"sessionId", std::to_string(calendar_time().count())}});
    for (auto due = std::chrono::steady_clock::time_point();;) {
      try {
        if (std::chrono::steady_clock::now() >= due) {
          due = std::chrono::steady_clock::now() + 1s;
          advertise();
        }
        if (const std::optional<std::string> text = socket_.receive(10ms)) obey(*text);
        source_.take([this](const Sample& sample) { send(sample); });
        if (recorded_ && !subscriptions_.empty()) send_time();
      } catch (const std::runtime_error& error) {
        complain(error.what());
      }
    }
  }

 private:
  struct Topic {
    uint32_t id = 0;
    std::string listed;  // The type's name in the overview.
    Type type;
    foxglove::Translation translation;
    bool complained = false;
  };

  void complain(const std::string& text) {
    send_json(socket_, {{"op", "status"}, {"level", 2}, {"message", text}});
  }

  // A channel whose type has changed comes back under a new id.
  void advertise() {
    std::map<std::string, std::string> types;
    const json overview = source_.overview();
    for (const json& channel : overview.at("channels"))
      types[channel.at("name")] = channel.at("type");
    json gone = json::array();
    std::erase_if(topics_, [&](const auto& entry) {
      const auto now = types.find(entry.first);
      if (now != types.end() && now->second == entry.second.listed) return false;
      gone.push_back(entry.second.id);
      subscriptions_.erase(entry.first);
      return true;
    });
    if (!gone.empty()) send_json(socket_, {{"op", "unadvertise"}, {"channelIds", gone}});
    json fresh = json::array();
    for (const auto& [name, type_name] : types) {
      if (!topics_.contains(name)) add_topic(name, type_name, fresh);
    }
    if (!fresh.empty() || !advertised_)
      send_json(socket_, {{"op", "advertise"}, {"channels", fresh}});
    advertised_ = true;
    watch();
  }

  void add_topic(const std::string& name, const std::string& listed, json& list) {
    try {
      const Type type = source_.type_of(name);
      Topic topic{next_id_++, listed, type, foxglove::translation_for(type)};
      const ForeignType& form = topic.translation.type;
      list.push_back({{"id", topic.id},
                      {"topic", name},
                      {"encoding", form.message_encoding},
                      {"schemaName", form.name},
                      {"schema", form.schema},
                      {"schemaEncoding", form.schema_encoding}});
      topics_.emplace(name, std::move(topic));
    } catch (const std::runtime_error& error) {
      if (unshown_.size() < kMaxWatched && unshown_.insert(name).second)
        complain(name + ": " + error.what());
    }
  }

  void obey(const std::string& text) {
    try {
      const json request = parse_json(text, "the message");
      if (request.at("op") == "subscribe") {
        for (const json& wish : request.at("subscriptions"))
          subscribe(wish.at("id"), wish.at("channelId"));
      } else if (request.at("op") == "unsubscribe") {
        for (const json& id : request.at("subscriptionIds"))
          std::erase_if(subscriptions_, [&](const auto& entry) { return id == entry.second; });
      } else {
        throw CodecError("this server only lets a client subscribe");
      }
    } catch (const Closed&) {
      throw;
    } catch (const std::exception& error) {
      ++refusals_.malformed;
      complain(error.what());
    }
    watch();
  }

  void subscribe(uint32_t id, uint32_t channel) {
    const auto topic =
        std::ranges::find(topics_, channel, [](const auto& entry) { return entry.second.id; });
    if (topic == topics_.end()) return complain("there is no channel " + std::to_string(channel));
    const bool taken =
        std::ranges::any_of(subscriptions_, [&](const auto& entry) { return entry.second == id; });
    if (taken || subscriptions_.size() == kMaxWatched ||
        !subscriptions_.emplace(topic->first, id).second)
      complain("the id or the channel has a subscription already, or there are too many");
  }

  void watch() {
    Source::Watched channels;
    for (const auto& [name, id] : subscriptions_)
      channels[name] = is_bulky(topics_.at(name).type.name);
    source_.watch(channels);
  }

  void send(const Sample& sample) {
    const auto subscription = subscriptions_.find(sample.channel);
    if (subscription == subscriptions_.end()) return;
    Topic& topic = topics_.at(sample.channel);
    if (sample.type->encoding != topic.type.encoding) return;
    try {
      if (!topic.translation.translate(sample.bytes, sample.origin_ns, payload_)) return;
    } catch (const CodecError& error) {
      if (!std::exchange(topic.complained, true)) complain(sample.channel + ": " + error.what());
      return;
    }
    message_ = "\x01";
    append_number(message_, subscription->second);
    append_number(message_, sample.time_ns);
    socket_.send(message_ += payload_, true);
  }

  void send_time() {
    message_ = "\x02";
    append_number(message_, source_.now_ns());
    socket_.send(message_, true);
  }

  WebSocket& socket_;
  Source& source_;
  Refusals& refusals_;
  const bool recorded_;
  bool advertised_ = false;
  uint32_t next_id_ = 1;
  std::map<std::string, Topic> topics_;
  std::map<std::string, uint32_t> subscriptions_;
  std::set<std::string> unshown_;
  std::string payload_;
  std::string message_;
};

}  // namespace

void talk_to_foxglove(WebSocket& socket, Source& source, Refusals& refusals) {
  FoxgloveSession(socket, source, refusals).run();
}

}  // namespace sinew::tools::view
