// The C API's reader: a channels::Reader that follows its channel, and minds its deadline and
// the expiry of commands.
#pragma once

#include "channels/reader.h"
#include "clientlib/src/membership.h"
#include "clientlib/src/waiting.h"

struct sinew_reader {
 public:
  sinew_reader(sinew::client::Membership membership, const sinew_port_options& options);
  sinew_reader(const sinew_reader&) = delete;
  ~sinew_reader();

  bool forked() const { return membership_.session()->forked(); }
  sinew::channels::Reader& core() const { return link_->core; }
  [[gnu::hot]] sinew_status get(sinew::channels::Pick pick, int64_t timeout_ns,
                                sinew_packet& packet);
  static void release(sinew_packet& packet);
  bool release_if_expired(sinew_packet& packet);
  uint64_t expired() const { return expired_; }

  // As a Waiter's source.
  bool due() {
    const Phase phase = core().segment().phase();
    if (phase != Phase::kAbandoned && core().ready()) return true;
    membership_.stay_known(core().segment());
    return (phase != Phase::kCurrent || deadline_ns_ != 0 || notice_ != SINEW_OK) &&
           due_otherwise(phase);
  }
  void arm() const { core().arm(sinew::channels::Alarm::kFutex); }
  bool stirred() const;
  void sleep(int64_t deadline_ns) const { core().sleep(deadline_ns); }
  void disarm() const;
  int64_t next_chore() const;

  sinew_group* group = nullptr;  // Kept by the group.

 private:
  using Phase = sinew::channels::Phase;

  // The reader's place in one segment. It stays until the reader has moved on and its packets,
  // which other threads may have, are back.
  struct Link {
    explicit Link(const sinew::client::Grant& grant) : core(grant.segment, grant.port, grant.key) {}
    sinew::channels::Reader core;
    const uint32_t forks = sinew::channels::fork_count();
    std::atomic<uint32_t> users{1};
  };
  struct Leave {
    void operator()(Link* link) const {
      if (link->users.fetch_sub(1, std::memory_order_acq_rel) == 1) end(link);
    }
    [[gnu::cold, gnu::noinline]] static void end(Link* link) { delete link; }
  };

  [[gnu::noinline]] bool due_otherwise(Phase phase);
  void follow();
  sinew_status take(sinew::channels::Pick pick, sinew_packet& packet);
  [[gnu::hot, gnu::noinline]] sinew_status take_command(sinew::channels::Pick pick,
                                                        sinew::channels::Packet& taken);
  bool has_expired(int64_t put_ns, uint32_t flags) const;
  void pass_over(uint64_t lost_before, uint32_t flags);
  void heard(int64_t put_ns);

  sinew::client::Membership membership_;
  std::unique_ptr<Link, Leave> link_;
  sinew::client::Waiter waiter_;
  uint32_t flags_ = 0;              // For the next packet.
  sinew_status notice_ = SINEW_OK;  // For the next get that finds no packet.
  const int64_t deadline_ns_;
  int64_t silent_at_ns_;  // kForever without a deadline, and once a silence has been noticed.
  int64_t heard_ns_;
  const int64_t opened_ns_;
  const bool observer_;
  uint64_t expired_ = 0;
  uint64_t passed_over_ = 0;  // For the next packet's `lost`.
};
