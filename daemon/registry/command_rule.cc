#include "daemon/registry/command_rule.h"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/command_refusal.h"

namespace sinew::daemon {
namespace {

using namespace channels;

bool takes_part(PortRole role) { return role != PortRole::kObserver && role != PortRole::kRemote; }

bool has_participant(const Steward& steward) {
  return std::ranges::any_of(steward.ports(), [&](uint32_t port) {
    return takes_part(steward.segment().record(port).role);
  });
}

int64_t shortest_asked(const Steward& steward, const Declaration& declared) {
  int64_t expiry_ns = declared.expiry_ns;
  for (const uint32_t port : steward.ports()) {
    expiry_ns = shorter_expiry(expiry_ns, steward.segment().record(port).expiry_ns);
  }
  return expiry_ns;
}

// The oldest of the allowed writers stays, and is given. Null if there is none.
const PortRecord* keep_one_writer(const Steward& steward, const Allowance& allow, Ruling& ruling) {
  const Segment& segment = steward.segment();
  std::vector<uint32_t> ports = steward.ports();
  std::ranges::sort(ports, {}, [&](uint32_t port) { return segment.record(port).opened_ns; });
  // Another host passes on all of its writers until it is asked anew, for one.
  const bool hosts_know = is_guarded(steward);
  const PortRecord* holder = nullptr;
  for (const uint32_t port : ports) {
    if (segment.admission(port).writer == 0) continue;
    const PortRecord& record = segment.record(port);
    const bool fit = allow.admits(record.role) && (record.role != PortRole::kRemote || hosts_know);
    if (fit && holder == nullptr) {
      holder = &record;
    } else {
      ruling.evicted.push_back(port);
    }
  }
  return holder;
}

}  // namespace

std::vector<uint32_t> Ruling::staying(const Steward& steward) const {
  std::vector<uint32_t> ports = steward.ports();
  std::erase_if(ports, [&](uint32_t port) { return std::ranges::count(evicted, port) != 0; });
  return ports;
}

bool is_guarded(const Steward& steward) {
  return steward.segment().expiry_ns() != 0 && has_participant(steward);
}

Ruling rule_on(const Steward& steward, const Declaration& declared) {
  Ruling ruling{shortest_asked(steward, declared)};
  if (!has_participant(steward)) return ruling;
  // The death of the port that gave the expiry must not leave the others unprotected.
  ruling.expiry_ns = shorter_expiry(ruling.expiry_ns, steward.segment().expiry_ns());
  if (ruling.expiry_ns != 0) keep_one_writer(steward, declared.allow, ruling);
  return ruling;
}

Ruling rule_on(const Steward* steward, const Declaration& declared,
               const protocol::OpenRequest& request) {
  const protocol::PortRequest& port = request.port;
  Ruling ruling{shorter_expiry(port.expiry_ns, declared.expiry_ns)};
  const bool in_use = steward != nullptr && has_participant(*steward);
  if (steward != nullptr) {
    ruling.expiry_ns = shorter_expiry(ruling.expiry_ns, shortest_asked(*steward, declared));
    // A recorder that comes after the writer has gone still learns what the packets were.
    if (port.expiry_ns == 0 && (in_use || port.role == PortRole::kObserver)) {
      ruling.expiry_ns = shorter_expiry(ruling.expiry_ns, steward->segment().expiry_ns());
    }
  }
  if (ruling.expiry_ns == 0 || !(in_use || takes_part(port.role))) return ruling;

  const PortRecord* holder =
      steward != nullptr ? keep_one_writer(*steward, declared.allow, ruling) : nullptr;
  if (port.writer == 0) return ruling;
  if (!declared.allow.admits(port.role)) {
    throw Error(Status::kNotAllowed, "it is " + protocol::closed_to(port.role, request.name));
  }
  if (holder != nullptr) {
    throw Error(Status::kSecondWriter,
                fmt::format("it is a command channel, and its one writer is '{}' (pid {})",
                            holder->client.name, holder->client.pid));
  }
  return ruling;
}

}  // namespace sinew::daemon
