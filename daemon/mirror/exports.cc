#include "daemon/mirror/exports.h"

#include "daemon/log.h"
#include "protocol/command_refusal.h"

namespace sinew::mirror {
namespace {

using channels::Phase;
using channels::Segment;

constexpr size_t kMaxWants = 65536;

// The first of the ring's packets before `next` that were all put at `time_ns` or later.
uint64_t first_since(const Segment& segment, uint64_t next, int64_t time_ns) {
  for (;; --next) {
    const std::optional<Glimpse> packet = glimpse(segment, next - 1);
    if (!packet || packet->put_ns < time_ns) return next;
  }
}

bool has_own_packet(const Segment& segment, uint64_t first, uint64_t next) {
  for (uint64_t seq = next; seq > first; --seq) {
    const std::optional<Glimpse> packet = glimpse(segment, seq - 1);
    if (!packet || !packet->remote) return packet.has_value();
  }
  return false;
}

// The first packet that the peer's readers would have got, had they been on this host.
uint64_t first_owed(const Want& want, const Segment& segment, const Side& writers, uint64_t next) {
  uint64_t first = first_since(segment, next, want.since_ns);
  for (const auto* writer : writers.ports) {
    if (writer->opened_ns >= want.since_ns) first = std::min(first, writer->first_seq);
  }
  return first;
}

}  // namespace

void Exports::receive(const Want& want) {
  if (exports_.size() >= kMaxWants) throw LinkError("it wants more than 65536 channels");
  Export& entry = exports_[want.channel];
  if (entry.want.id == want.id && !entry.want.channel.empty()) {
    entry.want.priority = want.priority;
  } else {
    cancel(entry);
    if (want.commands != entry.want.commands) {
      entry.sole = want.commands ? std::make_shared<SoleWriter>(*want.commands) : nullptr;
    }
    entry.want = want;
  }
  update(entry);
}

void Exports::receive(const Unwant& unwant) {
  const auto found = exports_.find(unwant.channel);
  if (found == exports_.end()) return;
  cancel(found->second);
  found->second.state = State::kDeclined;
  found->second.error = unwant.reason;
  if (unwant.reason.empty()) exports_.erase(found);
}

void Exports::receive(const Accept& accept) {
  const auto found = exports_.find(accept.channel);
  if (found == exports_.end()) return;
  Export& entry = found->second;
  if (entry.state != State::kOffered || entry.stream != accept.stream) return;
  entry.state = State::kFlowing;
  entry.stop = Stop::kNever;
  entry.error.clear();
  streams_[entry.stream] = {accept.channel, entry.outlet};
  link_.conduit(entry.priority).start_sending(entry.stream, *entry.outlet);
  steer(entry);
}

void Exports::sent_all(uint32_t stream) {
  const auto found = exports_.find(streams_.at(stream).channel);
  streams_.erase(stream);
  if (found == exports_.end()) return;
  Export& entry = found->second;
  if (entry.state == State::kFlowing && entry.stream == stream) entry.state = State::kIdle;
  update(entry);
}

void Exports::update(const std::string& name) {
  if (const auto found = exports_.find(name); found != exports_.end()) update(found->second);
}

void Exports::retry() {
  for (auto& [name, entry] : exports_) {
    if (entry.state == State::kRefused) update(entry);
  }
}

void Exports::update(Export& entry) {
  const std::string& name = entry.want.channel;
  if (entry.sole) {
    const channels::Steward* steward = link_.channels.find(name);
    entry.sole->choose(link_.channels.writers(name).ports,
                       steward != nullptr ? steward->head() + 1 : 0);
  }
  if (entry.state == State::kFlowing) return steer(entry);
  if (entry.state == State::kOffered || entry.state == State::kDeclined) return;
  std::string error;
  try {
    entry.state = State::kIdle;
    if (prepare(entry)) return offer(entry);
    if (const Side writers = link_.channels.writers(name);
        entry.sole && !writers.ports.empty() && link_.peer.read.match(name)) {
      error = "on '" + link_.peer.name + "', '" + name + "' is " +
              protocol::closed_to(writers.ports.front()->role, name);
    }
  } catch (const channels::Error& refusal) {
    entry.state = State::kRefused;
    error = "on '" + link_.config.name + "', " + refusal.what();
  }
  if (std::exchange(entry.error, error) == error) return;
  if (!error.empty()) daemon::log("refused packets to '" + link_.peer.name + "' " + error);
  link_.send(Withhold{name, error});
}

bool Exports::has_writer(const Export& entry) const {
  return entry.sole ? entry.sole->present()
                    : !link_.channels.writers(entry.want.channel).ports.empty();
}

void Exports::steer(Export& entry) {
  Stop stop = Stop::kNever;
  if (!has_writer(entry) || entry.outlet->segment().phase() != Phase::kCurrent) {
    stop = Stop::kWhenEmpty;
  } else if (priority_of(entry) != entry.priority ||
             entry.outlet->segment().expiry_ns() != entry.expiry_ns) {
    stop = Stop::kAfterPacket;
  }
  if (stop <= entry.stop) return;
  entry.stop = stop;
  link_.conduit(entry.priority).stop_sending(entry.stream, stop);
}

// Opens, moves or closes the outlet. Gives whether there is something to offer.
bool Exports::prepare(Export& entry) {
  const std::string& name = entry.want.channel;
  if (!entry.outlet) {
    if (entry.sole && !entry.sole->present()) return false;
    const channels::Steward* steward = link_.channels.find(name);
    if (steward != nullptr) open(entry, *steward, link_.channels.writers(name));
    if (!entry.outlet) return false;
  }
  while (!entry.outlet->fetch() && entry.outlet->segment().phase() != Phase::kCurrent) {
    open_at(entry, entry.outlet->position(), entry.outlet->reader().cursor());
  }
  if (entry.outlet->fetch() || has_writer(entry)) return true;
  entry.want.position = std::exchange(entry.outlet, nullptr)->position();
  entry.want.resumed = true;
  return false;
}

void Exports::open(Export& entry, const channels::Steward& steward, const Side& writers) {
  const Want& want = entry.want;
  const Segment& segment = steward.segment();
  const uint64_t next = steward.head() + 1;
  const bool known = want.position.lineage == segment.identity().lineage;
  const uint64_t unsent = known ? std::clamp<uint64_t>(want.position.seq, 1, next) : 1;
  const bool resumed = known && want.resumed;
  const uint64_t owed = resumed ? unsent : first_owed(want, segment, writers, next);

  // A packet that is older than a working link could have made it is dropped, unless it is
  // retained.
  const uint64_t fresh =
      first_since(segment, next, channels::monotonic_ns() - link_.peer.timeout.count());
  const uint64_t start =
      std::max(unsent, std::min(daemon::start_of_new_reader(steward), std::max(owed, fresh)));
  if (writers.ports.empty() && !has_own_packet(segment, start, next)) return;
  if (!link_.peer.read.match(want.channel)) {
    throw channels::Error(channels::Status::kDenied, "the channel '" + want.channel +
                                                         "' is not on the `read` list of '" +
                                                         link_.peer.name + "'");
  }
  Position position{segment.identity().lineage, std::clamp(owed, unsent, start)};
  position.count = resumed ? want.position.count : own_packets_before(segment, position.seq);
  entry.incarnation = channels::random_id();
  open_at(entry, position, start);
}

// With an outlet in an earlier generation, this takes the place that the registry has kept for it.
void Exports::open_at(Export& entry, Position position, uint64_t start) {
  const bool newest_only = link_.peer.newest_only.match(entry.want.channel);
  ManagedPort port =
      link_.channels.open({.port = {.incarnation = entry.incarnation,
                                    .lineage = position.lineage,
                                    .cursor = start,
                                    .holds = Outlet::holds(newest_only),
                                    .priority = static_cast<uint32_t>(priority_of(entry)),
                                    .role = channels::PortRole::kObserver,
                                    .client = link_.client},
                           .name = entry.want.channel});
  position.lineage = port.segment->identity().lineage;
  position.seq = std::min(position.seq, port.segment->record(port.index).first_seq);
  entry.outlet = std::make_shared<Outlet>(std::move(port), position, newest_only, entry.sole);
}

void Exports::offer(Export& entry) {
  if (last_stream_ == UINT32_MAX) throw LinkError("the link has used up its stream numbers");
  entry.state = State::kOffered;
  entry.stream = ++last_stream_;
  entry.priority = priority_of(entry);
  const Segment& segment = entry.outlet->segment();
  entry.expiry_ns = segment.expiry_ns();
  link_.send(Offer{entry.want.channel, entry.want.id, entry.stream, entry.priority,
                   entry.outlet->position(), segment.type(), segment.shape(), entry.expiry_ns});
}

void Exports::cancel(Export& entry) {
  if (entry.state == State::kFlowing) {
    link_.conduit(entry.priority).stop_sending(entry.stream, Stop::kNow);
  }
  entry.state = State::kIdle;
  entry.outlet.reset();
}

// Normal is what a port has unless it says otherwise, so either end's choice beats it.
Priority Exports::priority_of(const Export& entry) const {
  const Priority ours = link_.channels.writers(entry.want.channel).priority;
  const Priority theirs = entry.want.priority;
  return ours == Priority::kNormal || theirs == Priority::kUrgent ? theirs : ours;
}

void Exports::report(std::vector<ChannelReport>& reports) const {
  for (const auto& [name, entry] : exports_) {
    if (entry.state == State::kFlowing || !entry.error.empty()) {
      reports.push_back({name, true, entry.priority, entry.error});
    }
  }
}

}  // namespace sinew::mirror
