// A put-port in one segment. See reader.h on memory orders.
//
// A slot goes free -> owned by one writer -> published, and may be claimed again once the ring has
// moved a lap past it and no reader holds it. Wherever a writer dies, all that it leaves behind is
// slots that it owns, in the ring or not, and perhaps a sleeper that it has not woken.
#pragma once

#include <array>
#include <memory>

#include "channels/audience.h"
#include "channels/status.h"

namespace sinew::channels {

struct Stamp {
  int64_t put_ns = 0;
  int64_t origin_ns = 0;
  uint32_t flags = 0;
};

class Writer {
 public:
  // See PortMemory for `key`.
  Writer(std::shared_ptr<const Segment> segment, uint32_t port, const Fd& key);

  const Segment& segment() const { return *segment_; }
  // The sequence number after this writer's last packet.
  uint64_t cursor() const { return next_seq_; }
  uint32_t loans() const { return loans_; }

  // kOk, kTooLarge, kTooManyHeld or kSpoiled.
  Status alloc(size_t size, uint32_t& slot);
  std::byte* payload(uint32_t slot) const { return ring_.payload(slot); }
  // Starts to fetch the ring entry that the next put writes, which polling readers have.
  void prepare_put() const { prefetch_for_writing(&ring_.entries[next_index_]); }
  // Both end the loan. kOk, kTooLarge or kSpoiled.
  Status put(uint32_t slot, size_t size, const Stamp& stamp);
  void discard(uint32_t slot);

  // Has readers count packets that never reached this host, as lost before the next one.
  void add_upstream_loss(uint32_t packets) { ring_.control->upstream_lost.fetch_add(packets); }

 private:
  bool publish(uint32_t slot);
  [[gnu::hot]] bool refill(int max_laps);
  uint32_t claim(uint64_t head, uint32_t& looked_at);
  void set_loans(uint32_t loans);

  std::shared_ptr<const Segment> segment_;
  PortMemory memory_;
  PortPage& page_;
  const Ring ring_;
  const uint32_t port_;
  const uint32_t mark_;
  const uint32_t max_loans_;
  const uint32_t batch_;
  Audience audience_;

  uint64_t next_seq_;  // Right, unless another writer has put since.
  uint32_t next_index_;
  uint32_t loans_ = 0;
  // Owned, and held by no reader. Refilled only when empty, so that this writer never owns more
  // than slots_needed() says.
  uint32_t free_count_ = 0;
  std::array<uint32_t, kMaxHolds + kMaxBatch> free_{};
};

}  // namespace sinew::channels
