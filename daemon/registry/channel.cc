#include "daemon/registry/channel.h"

#include <fmt/core.h>

#include <algorithm>

#include "channels/audit.h"
#include "daemon/log.h"
#include "daemon/registry/type_match.h"

namespace sinew::daemon {
namespace {

using namespace channels;
using protocol::OpenRequest;

// What the ports of a segment add up to.
struct Census {
  const Client* writer = nullptr;
  const Client* typed = nullptr;  // One that would not survive a change of type.
  Shape wish;
};

Census take_census(const Steward& steward, const Ruling& ruling = {}) {
  Census census;
  for (const uint32_t port : ruling.staying(steward)) {
    const PortRecord& record = steward.segment().record(port);
    if (steward.segment().admission(port).writer != 0) census.writer = &record.client;
    if (record.typed != 0) census.typed = &record.client;
    census.wish = merge_wishes(census.wish, record.wish);
  }
  if (census.writer != nullptr) census.typed = census.writer;
  return census;
}

bool has_reader(const Steward& steward) {
  return std::ranges::any_of(steward.ports(), [&](uint32_t port) {
    return steward.segment().admission(port).writer == 0;
  });
}

// A writer with no type of its own, on a channel with none, puts plain bytes.
Type type_from(const OpenRequest& request) {
  const bool plain = request.type.encoding == Encoding::kAny && request.port.writer != 0;
  return plain ? Type{Encoding::kBytes, "bytes", {}} : request.type;
}

void check_fits(const OpenRequest& request, const Shape& shape, const Shape& declared) {
  const uint64_t needed = request.port.wish.max_size;
  // A manifest may lower a limit, but not the size of a struct.
  const bool overridden = declared.max_size != 0 && request.type.encoding != Encoding::kStruct;
  if (request.port.writer == 0 || needed <= shape.max_size || overridden) return;
  throw Error(Status::kTooLarge,
              fmt::format("it takes packets of up to {} bytes, and this writer needs {}: raise "
                          "max_size in the manifest or in the channel's first writer",
                          shape.max_size, needed));
}

uint32_t reserve(Steward& steward, const OpenRequest& request, const Ruling& ruling) {
  const protocol::PortRequest& port = request.port;
  const Identity& identity = steward.segment().identity();
  const uint64_t next = steward.head() + 1;
  uint64_t start = next;
  if (port.writer == 0 && port.lineage == identity.lineage) {
    start = std::clamp(port.cursor, identity.first_seq, next);
  } else if (port.writer == 0 && ruling.expiry_ns == 0) {
    start = start_of_new_reader(steward);
  }
  return steward.reserve({.writer = static_cast<uint8_t>(port.writer),
                          .holds = static_cast<uint16_t>(port.holds),
                          .lossless_us = port.lossless_us},
                         {.incarnation = port.incarnation,
                          .opened_ns = monotonic_ns(),
                          .expiry_ns = port.expiry_ns,
                          .first_seq = start,
                          .priority = port.priority,
                          .typed = request.type.encoding != Encoding::kAny,
                          .managed = request.managed,
                          .role = port.role,
                          .wish = port.wish,
                          .client = port.client});
}

// Keeps a place for each port from the new segment's first packet on, however late it comes for it.
void reserve_for_all(const Steward& from, Steward& to, const Ruling& ruling) {
  for (const uint32_t port : ruling.staying(from)) {
    PortRecord record = from.segment().record(port);
    record.first_seq = to.segment().identity().first_seq;
    to.reserve(from.segment().admission(port), record);
  }
}

}  // namespace

uint64_t start_of_new_reader(const Steward& steward) {
  const Identity& identity = steward.segment().identity();
  const uint64_t next = steward.head() + 1;
  if (steward.segment().expiry_ns() != 0) return next;
  return next - std::min<uint64_t>(identity.shape.retain, next - identity.first_seq);
}

bool Channel::has_ports() const {
  return !earlier_.empty() || (current_ && !current_->steward.ports().empty());
}

Grant Channel::open(const OpenRequest& request, const Declaration& declared) {
  if (!current_) resume();
  // The daemon that evicted this writer may have died before anybody had the next segment.
  if (request.port.writer != 0 && request.port.lineage != 0) govern(declared);
  if (current_) {
    const auto port = current_->steward.find(request.port.incarnation);
    if (port && !current_->active.contains(*port)) return activate(*current_, *port);
  }
  if (request.port.lineage == 0) context_.budget.check_port(request.port.client);

  const Ruling ruling = rule_on(current(), declared, request);
  std::optional<Plan> plan = plan_for(request, declared.shape, ruling);
  // Nothing can take memory away from a writer, so the other ports move on and leave it behind.
  if (!plan && !ruling.evicted.empty()) {
    plan = {current()->segment().type(), current()->segment().identity().wish};
  }
  if (plan) {
    Generation next = successor(*plan, request, ruling);
    check_fits(request, next.steward.segment().shape(), declared.shape);
    Grant grant = activate(next, reserve(next.steward, request, ruling));
    install(std::move(next), Phase::kOutgrown);
    return grant;
  }
  check_fits(request, current_->steward.segment().shape(), declared.shape);
  const uint32_t port = reserve(current_->steward, request, ruling);
  try {
    Grant grant = activate(*current_, port);
    grant.steward.segment().header().expiry_ns.store(ruling.expiry_ns);
    return grant;
  } catch (...) {
    current_->steward.reclaim(port);
    throw;
  }
}

void Channel::govern(const Declaration& declared) {
  if (!current_) return;
  const Ruling ruling = rule_on(current_->steward, declared);
  if (ruling.evicted.empty()) {
    current_->steward.segment().header().expiry_ns.store(ruling.expiry_ns);
  } else {
    start_anew(current_->steward.head() + 1, Phase::kOutgrown, ruling);
  }
}

// Nothing if the port is to join the current segment. Type and shape change only while there is no
// writer, so no put ever waits for it and no packet is cut off.
std::optional<Channel::Plan> Channel::plan_for(const OpenRequest& request, const Shape& declared,
                                               const Ruling& ruling) const {
  if (!current_) return Plan{type_from(request), override_wish(request.port.wish, declared)};
  const Segment& segment = current_->steward.segment();
  const Census census = take_census(current_->steward, ruling);
  const Shape wish = override_wish(merge_wishes(census.wish, request.port.wish), declared);

  if (segment.type().encoding == Encoding::kAny) {
    if (type_from(request).encoding != Encoding::kAny) return Plan{type_from(request), wish};
  } else if (const auto mismatch = type_mismatch(segment.type(), request.type)) {
    if (census.typed == nullptr) return Plan{request.type, wish};
    throw Error(Status::kTypeMismatch,
                fmt::format("{} (the channel's type is that of '{}', pid {})", *mismatch,
                            census.typed->name, census.typed->pid));
  }
  if (census.writer != nullptr) return std::nullopt;

  // Tools decode by the stored schema, so it should be the writer's.
  const bool new_schema = request.port.writer != 0 && !request.type.schema.empty() &&
                          request.type.schema != segment.type().schema;
  const Type& type = new_schema ? request.type : segment.type();
  const Shape& shape = segment.shape();
  const bool short_of_slots =
      wish.slots == 0 &&
      shape.depth + current_->steward.promised_slots() +
              slots_needed(request.port.writer != 0, request.port.holds, shape.max_size) >
          shape.slots;
  const Shape& made_for = segment.identity().wish;
  if (current_->steward.head() < segment.identity().first_seq) {  // Nothing has been put yet.
    const bool same = resolve(wish, 0) == resolve(made_for, 0);
    return same && !new_schema && !short_of_slots ? std::nullopt : std::optional(Plan{type, wish});
  }
  // Its retained packets are worth keeping, so only a writer that needs more replaces it.
  const bool enough = override_wish(merge_wishes(shape, wish), declared) == shape;
  if (request.port.writer == 0 || (enough && !new_schema && !short_of_slots)) return std::nullopt;
  return Plan{type, override_wish(merge_wishes(made_for, wish), declared)};
}

Channel::Generation Channel::successor(const Plan& plan, const OpenRequest& request,
                                       const Ruling& ruling) const {
  Identity identity{.lineage = random_id(),
                    .generation = 1,
                    .first_seq = std::max<uint64_t>(request.port.cursor, 1),
                    .wish = plan.wish,
                    .creator = request.port.client};
  const uint64_t max_size = resolve(plan.wish, 0).max_size;
  uint32_t needed = slots_needed(request.port.writer != 0, request.port.holds, max_size);
  if (current_) {
    const Segment& old = current_->steward.segment();
    // With a writer in the old segment, nobody knows where that ends.
    if (ruling.evicted.empty()) identity.lineage = old.identity().lineage;
    identity.generation = old.identity().generation + 1;
    identity.first_seq = current_->steward.head() + 1;
    for (const uint32_t port : ruling.staying(current_->steward)) {
      needed += slots_needed(old.admission(port).writer != 0, old.admission(port).holds, max_size);
    }
  }
  identity.shape = resolve(plan.wish, needed);
  context_.budget.check_memory(
      request.port.client,
      Geometry(identity.shape, plan.type.name.size() + plan.type.schema.size()).size);
  return create(identity, plan.type, ruling);
}

Channel::Generation Channel::create(Identity identity, const Type& type,
                                    const Ruling& ruling) const {
  identity.domain = context_.domain;
  name_.copy(identity.name, kMaxNameSize);
  Generation next = track(Steward::create(identity, type));
  next.steward.segment().header().expiry_ns.store(ruling.expiry_ns);
  if (!current_) return next;
  reserve_for_all(current_->steward, next.steward, ruling);
  for (const uint32_t port : ruling.evicted) {
    const Client& client = current_->steward.segment().record(port).client;
    log(fmt::format("'{}' (pid {}) has lost its place as a writer of the command channel '{}'",
                    client.name, client.pid, name_));
  }
  const Word* old_note = current_->steward.segment().header().mirror_notes;
  for (Word& note : next.steward.segment().header().mirror_notes) note.store((old_note++)->load());
  return next;
}

Channel::Generation Channel::track(Steward steward) const {
  const Segment& segment = steward.segment();
  Generation generation{
      std::move(steward),
      context_.budget.charge(segment.identity().creator, segment.geometry().size, 0),
      context_.exits.watch(segment.file(), name_)};
  for (const uint32_t port : generation.steward.ports()) {
    if (segment.admission(port).state != PortState::kActive) continue;
    generation.active[port] = context_.budget.charge(segment.record(port).client, 0, 1);
  }
  segment.header().daemon_epoch.store(context_.epoch);
  return generation;
}

void Channel::install(Generation next, Phase phase_of_old) {
  if (current_) retire_current(phase_of_old);
  current_.emplace(std::move(next));
}

void Channel::retire_current(Phase phase) {
  current_->steward.set_phase(phase);
  if (!current_->active.empty()) earlier_.push_back(std::move(*current_));
  current_.reset();
}

Grant Channel::activate(Generation& generation, uint32_t port) const {
  Fd key = generation.steward.activate(port);
  generation.active[port] =
      context_.budget.charge(generation.steward.segment().record(port).client, 0, 1);
  return {generation.steward, port, std::move(key)};
}

void Channel::adopt(const Fd& file, const Fd& bell) {
  const uint64_t instance = read_identity(file).instance;
  const auto is_it = [instance](const Generation& generation) {
    return generation.steward.segment().identity().instance == instance;
  };
  if ((current_ && is_it(*current_)) || std::ranges::any_of(earlier_, is_it)) return;

  Generation found = track(Steward::adopt(file, bell));
  found.steward.wake_all();  // The last daemon may have died just before it did.
  reclaim_dead(found);
  if (found.active.empty()) return;  // Held only by a descriptor that some child has inherited.
  if (found.steward.segment().phase() == Phase::kCurrent) {
    if (!current_) {
      current_.emplace(std::move(found));
      needs_audit_ = true;
      return;
    }
    log(fmt::format("two channels were named '{}': they are joined, and their readers see a reset",
                    name_));
    found.steward.set_phase(Phase::kAbandoned);
    // The readers of the other have missed whatever was put here, and must learn that too.
    if (take_census(found.steward).writer != nullptr && has_reader(current_->steward)) reset();
  }
  earlier_.push_back(std::move(found));
}

bool Channel::reclaim_dead(Generation& generation) {
  return std::erase_if(generation.active, [&](const auto& entry) {
           if (generation.steward.alive(entry.first)) return false;
           // After a clean exit too: a process that runs amok need not crash.
           needs_audit_ |= generation.steward.segment().admission(entry.first).writer != 0;
           generation.steward.reclaim(entry.first);
           return true;
         }) != 0;
}

bool Channel::sweep() {
  bool changed = false;
  for (Generation& generation : earlier_) changed |= reclaim_dead(generation);
  std::erase_if(earlier_, [](const Generation& generation) { return generation.active.empty(); });
  if (!current_) return changed;
  changed |= reclaim_dead(*current_);

  // A place stays reserved for as long as its port lives in an earlier segment.
  for (const uint32_t port : current_->steward.ports()) {
    const uint64_t incarnation = current_->steward.segment().record(port).incarnation;
    const auto has_it = [incarnation](const Generation& generation) {
      const auto found = generation.steward.find(incarnation);
      return found && generation.active.contains(*found);
    };
    if (current_->active.contains(port) || std::ranges::any_of(earlier_, has_it)) continue;
    current_->steward.reclaim(port);
    changed = true;
  }
  if (std::exchange(needs_audit_, false)) {
    if (const char* damage = find_damage(current_->steward)) {
      log(fmt::format("the channel '{}' is reset, since a writer has damaged it: {}", name_,
                      damage));
      reset();
      changed = true;
    }
  }
  return changed;
}

void Channel::reset() {
  // The ring cannot be believed. Go on from the furthest port, unless its cursor is garbage too.
  const Segment& old = current_->steward.segment();
  uint64_t first_seq = old.identity().first_seq;
  for (const uint32_t port : current_->steward.ports()) {
    const uint64_t cursor = old.page(port).cursor.load();
    if (cursor - old.identity().first_seq < uint64_t{1} << 40) {
      first_seq = std::max(first_seq, cursor);
    }
  }
  start_anew(first_seq, Phase::kAbandoned, {old.expiry_ns()});
}

// An outgrown segment's successor has gone with a daemon. Its readers need their places again.
void Channel::resume() {
  auto last = earlier_.end();
  const auto number = [](auto generation) {
    return generation->steward.segment().identity().generation;
  };
  for (auto each = earlier_.begin(); each != earlier_.end(); ++each) {
    if (each->steward.segment().phase() != Phase::kOutgrown) continue;
    if (last == earlier_.end() || number(each) > number(last)) last = each;
  }
  if (last == earlier_.end()) return;
  current_.emplace(std::move(*last));
  earlier_.erase(last);
  start_anew(current_->steward.head() + 1, Phase::kOutgrown,
             {current_->steward.segment().expiry_ns()});
}

// The same shape and ports in a new lineage, which tells readers that they may have missed packets.
void Channel::start_anew(uint64_t first_seq, Phase phase_of_old, const Ruling& ruling) {
  const Segment& old = current_->steward.segment();
  Identity identity = old.identity();
  identity.lineage = random_id();
  identity.first_seq = first_seq;
  ++identity.generation;
  try {
    install(create(identity, old.type(), ruling), phase_of_old);
  } catch (const Error& error) {
    log(fmt::format("'{}' is left for its ports to make anew: {}", name_, error.what()));
    retire_current(phase_of_old);
  }
}

}  // namespace sinew::daemon
