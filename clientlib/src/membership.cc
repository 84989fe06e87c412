#include "clientlib/src/membership.h"

#include <poll.h>

namespace sinew::client {
namespace {

using channels::monotonic_ns;

constexpr int64_t kMillisecond = 1'000'000;
constexpr int64_t kFollowWait = 20 * kMillisecond;
constexpr int64_t kFollowPause = 10 * kMillisecond;
constexpr int64_t kFailurePause = 250 * kMillisecond;

channels::Type read_type(const sinew_type& type) {
  if (type.encoding == SINEW_ANY) return {};
  require(type.schema != nullptr || type.schema_size == 0, "the type's schema is null");
  require(type.schema_size <= channels::kMaxSchemaSize, "a schema has at most 1 MiB");
  channels::Type result{
      static_cast<channels::Encoding>(type.encoding), type.name != nullptr ? type.name : "", {}};
  if (type.schema_size != 0)
    result.schema.assign(static_cast<const char*>(type.schema), type.schema_size);
  if (result.name.empty() && type.encoding == SINEW_BYTES) result.name = "bytes";
  if (result.name.empty() && type.encoding == SINEW_TEXT) result.name = "text";
  require(!result.name.empty(), "the type has no name");
  return result;
}

}  // namespace

Membership::Membership(const sinew_domain* domain, const char* name, uint64_t id,
                       const sinew_port_options& options, bool writer) {
  require(domain != nullptr, "the domain is null");
  session_ = domain->session;
  if (session_->forked()) {
    throw Error(Status::kForked,
                "the domain was opened before a fork(): open it anew in the child");
  }
  require(options.lossless_ns >= 0 && options.lossless_ns <= 1000 * kMillisecond,
          "lossless must be from 0 to 1 s");
  require(options.role >= SINEW_ROLE_COMPONENT && options.role <= SINEW_ROLE_PLAY, "no such role");
  if (name != nullptr) request_.name = session_->rename(name);
  request_.type = read_type(options.type);
  request_.port = {
      .id = id,
      .incarnation = channels::random_id(),
      .wish = {options.max_size, options.depth, options.retain, options.max_ports, options.slots},
      .writer = writer,
      .holds = options.holds != 0 ? options.holds : channels::kDefaultHolds,
      .lossless_us = static_cast<uint32_t>((options.lossless_ns + 999) / 1000),
      .priority = static_cast<uint32_t>(options.priority),
      .expiry_ns = options.expiry_ns,
      .role = static_cast<channels::PortRole>(options.role),
      .client = session_->client()};
  try {
    protocol::check(request_);
  } catch (const Error& error) {
    if (error.status() == Status::kBadName) throw;
    throw Error(error.status(), "cannot open the channel '" + request_.name + "': " + error.what());
  }
}

Grant Membership::join() {
  Grant grant = session_->open(request_);
  request_.name = grant.segment->identity().name;
  hidden_ = grant.hidden;
  return grant;
}

std::optional<Grant> Membership::follow(const Segment& old, uint64_t cursor) {
  const int64_t now = monotonic_ns();
  if (now < follow_at_ns_) return std::nullopt;
  try {
    int64_t deadline = now;
    if (!pending_) {
      request_.port.lineage = old.identity().lineage;
      request_.port.cursor = cursor >> 62 == 0 ? cursor : 0;
      deadline += kFollowWait;
      pending_ = session_->ask(request_, deadline);
    }
    if (!protocol::wait_for(pending_, POLLIN, deadline)) {
      follow_at_ns_ = monotonic_ns() + kFollowPause;
      return std::nullopt;
    }
    Grant grant = session_->receive_grant(std::exchange(pending_, {}), now + kFailurePause);
    hidden_ = grant.hidden;
    return grant;
  } catch (const Error& error) {
    const bool refused = error.status() != Status::kNoDaemon;
    follow_at_ns_ = monotonic_ns() + (refused ? kFailurePause : kFollowPause);
    if (refused) throw;
    return std::nullopt;
  }
}

void Membership::hand_back(const Segment& segment) {
  const int64_t now = monotonic_ns();
  if (now < hand_back_at_ns_) return;
  hand_back_at_ns_ = now + kFailurePause;
  session_->hand_back(segment);
}

int64_t Membership::next_chore(const Segment& segment) const {
  if (segment.phase() != channels::Phase::kCurrent) return std::max<int64_t>(follow_at_ns_, 1);
  // Nobody could wake a port that a new daemon does not see, so it looks for itself.
  if (hidden_ || session_->is_unknown(segment)) return monotonic_ns() + kFailurePause;
  return channels::kForever;
}

void describe(const Segment& segment, bool mapped, sinew_channel_info* info) {
  const channels::Type& type = segment.type();
  const channels::Shape& shape = segment.shape();
  const int64_t expiry_ns = mapped ? segment.expiry_ns() : 0;
  sinew_channel_info full{.struct_size = info->struct_size,
                          .name = segment.identity().name,
                          .id = channels::channel_id(segment.identity().name),
                          .type = {static_cast<sinew_encoding>(type.encoding), type.name.c_str(),
                                   type.schema.data(), type.schema.size()},
                          .max_size = shape.max_size,
                          .depth = shape.depth,
                          .retain = expiry_ns == 0 ? shape.retain : 0,
                          .max_ports = shape.max_ports,
                          .slots = shape.slots,
                          .expiry_ns = expiry_ns};
  if (mapped && info->struct_size > offsetof(sinew_channel_info, readers)) {
    for (uint32_t port = 0; port < shape.max_ports; ++port) {
      const channels::Admission admission = segment.admission(port);
      if (admission.state == channels::PortState::kFree) continue;
      ++(admission.writer != 0 ? full.writers : full.readers);
    }
  }
  std::memcpy(info, &full, std::min(info->struct_size, sizeof full));
}

}  // namespace sinew::client
