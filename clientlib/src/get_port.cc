#include "clientlib/src/get_port.h"

#include "clientlib/src/group.h"

using namespace sinew::client;
using sinew::channels::add_saturating;
using sinew::channels::kForever;
using sinew::channels::monotonic_ns;
using sinew::channels::Pick;

static_assert(SINEW_PACKET_RESET == sinew::channels::kPacketReset);
static_assert(SINEW_PACKET_REMOTE == sinew::channels::kPacketRemote);

sinew_reader::sinew_reader(Membership membership, const sinew_port_options& options)
    : membership_(std::move(membership)),
      link_(new Link(membership_.join())),
      waiter_(options.wait),
      deadline_ns_(options.deadline_ns),
      silent_at_ns_(deadline_ns_ != 0 ? sinew::channels::deadline_after(deadline_ns_) : kForever),
      heard_ns_(monotonic_ns()),
      opened_ns_(membership_.session()->now()),
      observer_(options.role == SINEW_ROLE_OBSERVER) {}

sinew_reader::~sinew_reader() {
  if (group != nullptr) group->remove(*this);
}

sinew_status sinew_reader::get(Pick pick, int64_t timeout_ns, sinew_packet& packet) {
  packet = {};
  if (forked()) return SINEW_FORKED;
  Deadline deadline(timeout_ns);
  while (waiter_.wait(*this, deadline)) {
    const sinew_status status = take(pick, packet);
    if (status != SINEW_EMPTY) return status;
    if (notice_ != SINEW_OK) return std::exchange(notice_, SINEW_OK);
    if (deadline.passed()) break;
  }
  return SINEW_EMPTY;
}

sinew_status sinew_reader::take(Pick pick, sinew_packet& packet) {
  if (core().segment().phase() == Phase::kAbandoned) return SINEW_EMPTY;
  sinew::channels::Packet taken;
  const sinew_status status = core().segment().expiry_ns() == 0 ? to_c(core().take(pick, taken))
                                                                : take_command(pick, taken);
  if (status != SINEW_OK) return status;
  link_->users.fetch_add(1, std::memory_order_relaxed);
  packet = {taken.data,
            taken.size,
            taken.seq,
            taken.lost,
            taken.put_ns,
            taken.origin_ns,
            taken.flags | std::exchange(flags_, 0),
            {link_.get(), taken.hold}};
  notice_ = SINEW_OK;
  if (deadline_ns_ != 0) heard(taken.put_ns);
  membership_.stay_known(core().segment());
  return SINEW_OK;
}

sinew_status sinew_reader::take_command(Pick pick, sinew::channels::Packet& taken) {
  // Bounded, in case expired packets come as fast as they are passed over.
  for (uint32_t left = core().segment().shape().depth + 1; left > 0; --left) {
    if (const Status status = core().take(pick, taken); status != Status::kOk) return to_c(status);
    if (!has_expired(taken.put_ns, taken.flags)) {
      taken.lost += std::exchange(passed_over_, 0);
      taken.flags |= SINEW_PACKET_COMMAND;
      return SINEW_OK;
    }
    sinew::channels::release(*taken.hold);
    pass_over(taken.lost, taken.flags);
    // This also notices a silence, which expired packets do not end.
    if (!due() || core().segment().phase() == Phase::kAbandoned) break;
  }
  return SINEW_EMPTY;
}

bool sinew_reader::has_expired(int64_t put_ns, uint32_t flags) const {
  const int64_t expiry_ns = core().segment().expiry_ns();
  if (observer_ || expiry_ns == 0) return false;
  // It may have been on its way when this reader opened.
  if ((flags & SINEW_PACKET_REMOTE) != 0 && put_ns < opened_ns_) return true;
  // A put time in the future is of another clock, and says nothing of the age.
  const int64_t now = membership_.session()->now();
  return put_ns > now || static_cast<uint64_t>(now) - put_ns > static_cast<uint64_t>(expiry_ns);
}

void sinew_reader::pass_over(uint64_t lost_before, uint32_t flags) {
  core().count_expired();
  ++expired_;
  passed_over_ += lost_before + 1;
  flags_ |= flags & (SINEW_PACKET_RESET | SINEW_PACKET_NEW_GENERATION);
}

bool sinew_reader::release_if_expired(sinew_packet& packet) {
  if (packet.internal[0] == nullptr || forked() || !has_expired(packet.put_ns, packet.flags)) {
    return false;
  }
  pass_over(packet.lost, packet.flags);
  release(packet);
  return true;
}

void sinew_reader::release(sinew_packet& packet) {
  auto* link = static_cast<Link*>(packet.internal[0]);
  auto* hold = static_cast<std::atomic<uint32_t>*>(packet.internal[1]);
  packet = {};
  if (link == nullptr) return;
  if (link->forks == sinew::channels::fork_count()) sinew::channels::release(*hold);
  Leave()(link);
}

// Silence counts from the put, so that a reader that is behind does not learn of it late.
void sinew_reader::heard(int64_t put_ns) {
  const int64_t now = monotonic_ns();
  heard_ns_ = membership_.session()->has_own_clock() ? now : std::clamp(put_ns, heard_ns_, now);
  silent_at_ns_ = add_saturating(heard_ns_, deadline_ns_);
}

bool sinew_reader::due_otherwise(Phase phase) {
  if (phase != Phase::kCurrent) {
    const sinew_status status = guarded([this] { follow(); });
    if (status != SINEW_OK) notice_ = status;
    if (core().segment().phase() != Phase::kAbandoned && core().ready()) return true;
  }
  if (silent_at_ns_ != kForever && monotonic_ns() >= silent_at_ns_) {
    silent_at_ns_ = kForever;
    notice_ = SINEW_SILENT;
  }
  return notice_ != SINEW_OK;
}

void sinew_reader::follow() {
  const auto grant = membership_.follow(core().segment(), core().cursor());
  if (!grant) return;
  std::unique_ptr<Link, Leave> next(new Link(*grant));
  if (group != nullptr) group->replace(core(), next->core);
  flags_ |= SINEW_PACKET_NEW_GENERATION;
  if (grant->segment->identity().lineage != core().segment().identity().lineage) {
    flags_ |= SINEW_PACKET_RESET;
  } else {
    next->core.continue_from(core());
  }
  link_ = std::move(next);
}

bool sinew_reader::stirred() const {
  const Phase phase = core().segment().phase();
  return (phase != Phase::kAbandoned && core().ready()) ||
         (phase != Phase::kCurrent && membership_.may_follow());
}

void sinew_reader::disarm() const {
  core().disarm();
  if (group != nullptr) group->note_disarmed();
}

int64_t sinew_reader::next_chore() const {
  return std::min(silent_at_ns_, membership_.next_chore(core().segment()));
}

namespace {

sinew_status open_reader(const sinew_domain* domain, const char* name, uint64_t id,
                         const sinew_port_options* given, sinew_reader** out) {
  return guarded([&] {
    require(out != nullptr, "no place for the reader was given");
    const sinew_port_options options = read_options(given);
    require(options.wait >= SINEW_BLOCK && options.wait <= SINEW_ADAPTIVE, "no such wait mode");
    require(options.deadline_ns >= 0, "the reader's deadline is negative");
    *out = new sinew_reader(Membership(domain, name, id, options, false), options);
  });
}

}  // namespace

sinew_status sinew_reader_open(sinew_domain* domain, const char* channel,
                               const sinew_port_options* options, sinew_reader** out) {
  return open_reader(domain, channel != nullptr ? channel : "", 0, options, out);
}

sinew_status sinew_reader_open_id(sinew_domain* domain, uint64_t id,
                                  const sinew_port_options* options, sinew_reader** out) {
  return open_reader(domain, nullptr, id, options, out);
}

void sinew_reader_close(sinew_reader* reader) { delete reader; }

void sinew_reader_info(const sinew_reader* reader, sinew_channel_info* info) {
  describe(reader->core().segment(), !reader->forked(), info);
}

sinew_status sinew_get_next(sinew_reader* reader, int64_t timeout_ns, sinew_packet* packet) {
  if (reader == nullptr || packet == nullptr) return SINEW_BAD_ARGUMENT;
  return reader->get(Pick::kNext, timeout_ns, *packet);
}

sinew_status sinew_get_newest(sinew_reader* reader, int64_t timeout_ns, sinew_packet* packet) {
  if (reader == nullptr || packet == nullptr) return SINEW_BAD_ARGUMENT;
  return reader->get(Pick::kNewest, timeout_ns, *packet);
}

void sinew_release(sinew_packet* packet) {
  if (packet != nullptr) sinew_reader::release(*packet);
}

int sinew_release_if_expired(sinew_reader* reader, sinew_packet* packet) {
  return reader != nullptr && packet != nullptr && reader->release_if_expired(*packet) ? 1 : 0;
}

uint64_t sinew_reader_expired(const sinew_reader* reader) {
  return reader != nullptr ? reader->expired() : 0;
}
