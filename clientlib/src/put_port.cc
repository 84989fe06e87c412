// The C API's writers and loans.

#include "channels/writer.h"
#include "clientlib/src/membership.h"

using namespace sinew::client;
using sinew::channels::Phase;

namespace {

// A writer's place in one segment. It stays until the writer has moved on and its loans are back.
struct Link {
  Link(std::shared_ptr<Session> owner, const Grant& grant)
      : session(std::move(owner)), core(grant.segment, grant.port, grant.key) {}

  std::shared_ptr<Session> session;
  sinew::channels::Writer core;
  bool left = false;
};

[[gnu::cold, gnu::noinline]] void end(Link* link) { delete link; }

void delete_if_done(Link* link) {
  if (link->left && link->core.loans() == 0) end(link);
}

struct Leave {
  void operator()(Link* link) const {
    link->left = true;
    delete_if_done(link);
  }
};

}  // namespace

struct sinew_writer {
  Membership membership;
  std::unique_ptr<Link, Leave> link;
  sinew_status shut_out = SINEW_OK;  // Of a command channel, and then for good.
};

namespace {

sinew_status open_writer(const sinew_domain* domain, const char* name, uint64_t id,
                         const sinew_port_options* options, sinew_writer** out) {
  return guarded([&] {
    require(out != nullptr, "no place for the writer was given");
    Membership membership(domain, name, id, read_options(options), true);
    std::unique_ptr<Link, Leave> link(new Link(membership.session(), membership.join()));
    *out = new sinew_writer{std::move(membership), std::move(link)};
  });
}

[[gnu::cold, gnu::noinline]] sinew_status follow(sinew_writer& writer) {
  if (writer.shut_out != SINEW_OK) return writer.shut_out;
  bool moved = false;
  const sinew_status status = guarded([&] {
    const sinew::channels::Writer& core = writer.link->core;
    if (const auto grant = writer.membership.follow(core.segment(), core.cursor())) {
      writer.link.reset(new Link(writer.membership.session(), *grant));
      moved = true;
    }
  });
  if (status == SINEW_SECOND_WRITER || status == SINEW_NOT_ALLOWED) writer.shut_out = status;
  return status != SINEW_OK || moved ? status : SINEW_SPOILED;
}

uint32_t slot_of(const sinew_loan& loan) { return reinterpret_cast<uintptr_t>(loan.internal[1]); }

}  // namespace

sinew_status sinew_writer_open(sinew_domain* domain, const char* channel,
                               const sinew_port_options* options, sinew_writer** out) {
  return open_writer(domain, channel != nullptr ? channel : "", 0, options, out);
}

sinew_status sinew_writer_open_id(sinew_domain* domain, uint64_t id,
                                  const sinew_port_options* options, sinew_writer** out) {
  return open_writer(domain, nullptr, id, options, out);
}

void sinew_writer_close(sinew_writer* writer) { delete writer; }

void sinew_writer_info(const sinew_writer* writer, sinew_channel_info* info) {
  describe(writer->link->core.segment(), !writer->link->session->forked(), info);
}

sinew_status sinew_alloc(sinew_writer* writer, size_t size, sinew_loan* loan) {
  if (writer == nullptr || loan == nullptr) return SINEW_BAD_ARGUMENT;
  *loan = {};
  if (writer->link->session->forked()) return SINEW_FORKED;
  writer->membership.stay_known(writer->link->core.segment());
  if (writer->link->core.segment().phase() != Phase::kCurrent) [[unlikely]] {
    if (const sinew_status status = follow(*writer); status != SINEW_OK) return status;
  }
  Link* link = writer->link.get();
  uint32_t slot = 0;
  const Status status = link->core.alloc(size, slot);
  if (status != Status::kOk) return to_c(status);
  // NOLINTNEXTLINE(performance-no-int-to-ptr): it is never used as a pointer.
  *loan = {link->core.payload(slot), size, 0, {link, reinterpret_cast<void*>(uintptr_t{slot})}};
  return SINEW_OK;
}

sinew_status sinew_put(sinew_loan* loan) {
  if (loan == nullptr || loan->internal[0] == nullptr) return SINEW_BAD_ARGUMENT;
  auto* link = static_cast<Link*>(loan->internal[0]);
  const bool forked = link->session->forked();
  if (forked || link->core.segment().phase() != Phase::kCurrent) [[unlikely]] {
    sinew_discard(loan);
    return forked ? SINEW_FORKED : SINEW_SPOILED;
  }
  link->core.prepare_put();
  const int64_t now = link->session->now();
  const Status status = link->core.put(slot_of(*loan), loan->size,
                                       {now, loan->origin_ns != 0 ? loan->origin_ns : now});
  *loan = {};
  delete_if_done(link);
  return to_c(status);
}

void sinew_discard(sinew_loan* loan) {
  if (loan == nullptr || loan->internal[0] == nullptr) return;
  const sinew_loan ended = std::exchange(*loan, {});
  auto* link = static_cast<Link*>(ended.internal[0]);
  if (link->session->forked()) return;
  link->core.discard(slot_of(ended));
  delete_if_done(link);
}
