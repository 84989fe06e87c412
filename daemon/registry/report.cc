#include "daemon/registry/report.h"

#include <unistd.h>

#include <fstream>
#include <nlohmann/json.hpp>

namespace sinew::daemon {
namespace {

using namespace channels;
using nlohmann::json;

constexpr int64_t kStallNs = 2'000'000'000;
constexpr const char* kEncodings[] = {"any", "bytes", "text", "struct", "capnp"};
constexpr const char* kPriorities[] = {"normal", "urgent", "bulk"};

class Reporter {
 public:
  int64_t now() const { return now_; }
  json channel(const Channel& channel, const Declaration& declared);

 private:
  json port(const Steward& steward, uint32_t port, uint64_t head);
  bool is_stopped(pid_t pid);
  bool has_fallen_behind(const Segment& segment, uint32_t port, uint64_t cursor,
                         uint64_t head) const;

  const int64_t now_ = monotonic_ns();
  std::map<pid_t, bool> stopped_;
};

// Zero if the packet is not in the ring.
int64_t put_time(const Ring& ring, uint64_t seq) {
  const uint64_t entry = ring.entries[ring.index_of(seq)].load();
  if (seq_distance(entry, seq) != 0 || entry_slot(entry) >= ring.slots) return 0;
  return std::max<int64_t>(ring.header(entry_slot(entry)).put_ns.load(), 0);
}

// Only for show: nothing is freed on the word of a PID.
bool Reporter::is_stopped(pid_t pid) {
  const auto [entry, fresh] = stopped_.try_emplace(pid, false);
  if (fresh && pid > 0) {
    std::string line;
    std::getline(std::ifstream("/proc/" + std::to_string(pid) + "/stat"), line);
    const size_t state = line.rfind(") ") + 2;
    entry->second = state < line.size() && (line[state] == 'T' || line[state] == 't');
  }
  return entry->second;
}

// It has left a packet unread for long, and the last one that it took is far behind the newest.
bool Reporter::has_fallen_behind(const Segment& segment, uint32_t port, uint64_t cursor,
                                 uint64_t head) const {
  if (cursor > head || now_ - put_time(segment.ring(), cursor) < kStallNs) return false;
  const int64_t taken = segment.page(port).last_put_ns.load();
  if (taken <= 0) return now_ - segment.record(port).opened_ns > kStallNs;
  return put_time(segment.ring(), head) - taken > kStallNs;
}

json Reporter::port(const Steward& steward, uint32_t port, uint64_t head) {
  const Segment& segment = steward.segment();
  const Admission admission = segment.admission(port);
  const PortRecord& record = segment.record(port);
  const PortPage& page = segment.page(port);
  const bool writer = admission.writer != 0;
  uint32_t held = writer ? std::min<uint32_t>(page.holds[0].load(), admission.holds) : 0;
  for (uint32_t i = 0; !writer && i < admission.holds; ++i) held += page.holds[i].load() != 0;
  const uint64_t cursor = std::clamp(page.cursor.load(), segment.identity().first_seq, head + 1);
  return {{"kind", writer ? "writer" : "reader"},
          {"client", record.client.name},
          {"pid", record.client.pid},
          {"holds", admission.holds},
          {"held", held},
          {"packets", page.packets.load()},
          {"lost", writer ? 0 : steward.lost_by(port)},
          {"expired", writer ? 0 : steward.expired_for(port)},
          {"role", role_name(record.role)},
          {"skipped", page.skipped.load()},
          {"backlog", writer ? 0 : head + 1 - cursor},
          {"lossless_ns", uint64_t{admission.lossless_us} * 1000},
          {"priority", kPriorities[record.priority % std::size(kPriorities)]},
          {"stalled", is_stopped(record.client.pid) ||
                          (!writer && has_fallen_behind(segment, port, cursor, head))}};
}

json allowed_words(const Allowance& allow) {
  json words = json::array();
  for (const PortRole role :
       {PortRole::kPub, PortRole::kPlay, PortRole::kRemote, PortRole::kGateway}) {
    if (allow.admits(role)) words.push_back(role_name(role));
  }
  return words;
}

json Reporter::channel(const Channel& channel, const Declaration& declared) {
  const Steward& steward = *channel.current();
  const Segment& segment = steward.segment();
  const Shape& shape = segment.shape();
  const uint64_t head = steward.head();
  uint64_t bytes = segment.header().past_bytes.load();
  uint64_t lost = segment.header().past_lost.load();
  uint64_t expired = segment.header().past_expired.load();
  const int64_t expiry_ns = rule_on(steward, declared).expiry_ns;
  json ports = json::array();
  for (const uint32_t index : steward.ports()) {
    ports.push_back(port(steward, index, head));
    lost += ports.back()["lost"].get<uint64_t>();
    expired += ports.back()["expired"].get<uint64_t>();
    if (segment.admission(index).writer != 0) bytes += segment.page(index).bytes.load();
  }
  return {{"name", channel.name()},
          {"id", channel_id(channel.name())},
          {"type", segment.type().name},
          {"encoding", kEncodings[static_cast<size_t>(segment.type().encoding)]},
          {"max_size", shape.max_size},
          {"depth", shape.depth},
          {"retain", expiry_ns == 0 ? shape.retain : 0},
          {"expiry_ns", expiry_ns},
          {"allow", allowed_words(declared.allow)},
          {"max_ports", shape.max_ports},
          {"slots", shape.slots},
          {"slots_promised", shape.depth + steward.promised_slots()},
          {"memory", segment.geometry().size},
          {"generation", segment.identity().generation},
          {"puts", head},
          {"bytes", bytes},
          {"lost", lost},
          {"expired", expired},
          {"last_put_ns", put_time(segment.ring(), head)},
          {"ports", std::move(ports)}};
}

json report_status(const Budget& budget, const std::string& domain) {
  json refusals = json::array();
  for (const Budget::Refusal& refusal : budget.refusals()) {
    refusals.push_back({{"client", refusal.client.name},
                        {"pid", refusal.client.pid},
                        {"channel", refusal.channel},
                        {"reason", refusal.reason},
                        {"count", refusal.count}});
  }
  return {{"pid", getpid()},
          {"version", SINEW_VERSION},
          {"domain", domain},
          {"memory_budget", budget.limits().memory},
          {"memory_used", budget.memory_used()},
          {"client_memory_budget", budget.limits().client_memory},
          {"client_port_budget", budget.limits().client_ports},
          {"refusals", std::move(refusals)}};
}

}  // namespace

json report_channels(const Registry& registry, const std::string& name) {
  Reporter reporter;
  json list = json::array();
  for (const Channel* channel :
       name.empty() ? registry.channels() : std::vector{registry.find(name)}) {
    if (channel != nullptr && channel->current() != nullptr)
      list.push_back(reporter.channel(*channel, registry.declared(channel->name())));
  }
  return {{"now_ns", reporter.now()}, {"channels", std::move(list)}};
}

void add_report_handlers(Handlers& handlers, const Registry& registry, const std::string& domain) {
  handlers["channels"] = [&registry](const json& request, const std::shared_ptr<Caller>& caller) {
    caller->send(report_channels(registry, request.value("name", "")));
  };
  handlers["status"] = [&registry, domain](const json&, const std::shared_ptr<Caller>& caller) {
    caller->send(report_status(registry.budget(), domain));
  };
}

}  // namespace sinew::daemon
