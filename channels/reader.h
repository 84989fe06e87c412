// A get-port in one segment. It writes nothing but its own page.
//
// Atomic operations with no stated order are sequentially consistent, and must be. The labels in
// capitals name pairs with writer.cc, which docs/internals.md argues for x86-64 and AArch64.
#pragma once

#include <algorithm>
#include <memory>

#include "channels/futex.h"
#include "channels/segment.h"
#include "channels/status.h"

namespace sinew::channels {

struct Packet {
  const std::byte* data = nullptr;
  uint32_t size = 0;
  uint32_t flags = 0;
  uint64_t seq = 0;
  uint64_t lost = 0;  // Missed or skipped since the previous packet.
  int64_t put_ns = 0;
  int64_t origin_ns = 0;
  std::atomic<uint32_t>* hold = nullptr;
};

// Gives a packet's slot back. Any thread may, while the Reader lives.
inline void release(std::atomic<uint32_t>& hold) {
  hold.store(0, std::memory_order_release);  // RELEASE: our reads end before a writer's stores.
}

enum class Pick { kNext, kNewest };
enum class Alarm { kFutex, kBell };

class Reader {
 public:
  // See PortMemory for `key`.
  Reader(std::shared_ptr<const Segment> segment, uint32_t port, const Fd& key);

  const Segment& segment() const { return *segment_; }
  uint64_t cursor() const { return cursor_; }

  // Whether take() has something to do.
  bool ready() const { return is_news(ring_.entries[index_].load()); }
  // kOk, kEmpty, kTooManyHeld or kSpoiled.
  Status take(Pick pick, Packet& packet);
  // The writer_mark() of a packet that is held.
  uint32_t mark_of(const Packet& packet) const {
    return ring_.header(packet.hold->load() - 1).flags.load() & kWriterMarkMask;
  }
  // A packet that was taken has turned out too old to be used.
  void count_expired() {
    count(page_.expired, 1);
    count(page_.lost, 1);
  }
  // Counts what lies between a reader in an earlier generation and this one as lost.
  void continue_from(const Reader& earlier) {
    pending_lost_ += earlier.pending_lost_ + cursor_ - std::min(earlier.cursor_, cursor_);
  }

  // To wait: arm(), check ready() and the segment's phase once more, sleep, and disarm(). Each
  // sleep needs an arm() of its own.
  void arm(Alarm alarm);
  void disarm() { page_.ticket.store(0, std::memory_order_relaxed); }
  void sleep(int64_t deadline_ns) const { futex_wait(futex(), futex_value_, deadline_ns); }
  const std::atomic<uint32_t>& futex() const { return ring_.control->wake; }
  uint32_t futex_value() const { return futex_value_; }

 private:
  // Until the cursor's packet comes, its entry is exactly a lap old.
  bool is_news(uint64_t entry) const {
    return seq_distance(entry, cursor_) != -int64_t{ring_.depth} && entry != spoiled_entry_;
  }
  // An older one means that a stray store has set the ring back, or once led the cursor ahead. The
  // ring may look sound to the daemon by now, so the reader has to find its own way back.
  bool is_astray(uint64_t entry) const {
    return seq_distance(entry, cursor_) < -int64_t{ring_.depth};
  }
  std::atomic<uint32_t>* free_hold() const;
  bool accept(uint64_t seq, uint32_t index, uint32_t slot, Pick pick, Packet& packet);

  std::shared_ptr<const Segment> segment_;
  PortMemory memory_;
  PortPage& page_;
  const Ring ring_;
  const Admission admission_;

  uint64_t cursor_;
  uint32_t index_;  // Of the cursor in the ring.
  uint32_t upstream_lost_;
  uint64_t pending_lost_ = 0;
  // An entry that made no sense. Until it changes there is nothing to do, and no reason to spin.
  uint64_t spoiled_entry_ = ring_entry(0, kNoSlot);
  uint64_t ticket_;
  uint32_t futex_value_ = 0;
  uint32_t room_requests_ = 0;
};

}  // namespace sinew::channels
