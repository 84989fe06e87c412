#include "channels/writer.h"

namespace sinew::channels {
namespace {

constexpr auto kRelaxed = std::memory_order_relaxed;
// Admission guarantees a slot, and a try fails only because another writer has got ahead. These
// bounds are for memory that has been scribbled on.
constexpr int kMaxPublishTries = 1 << 16;
constexpr int kMaxLaps = 1 << 10;

}  // namespace

Writer::Writer(std::shared_ptr<const Segment> segment, uint32_t port, const Fd& key)
    : segment_(std::move(segment)),
      memory_(*segment_, port, key),
      page_(memory_.page()),
      ring_(memory_.ring()),
      port_(port),
      mark_(writer_mark(segment_->record(port))),
      max_loans_(segment_->admission(port).holds),
      batch_(claim_batch(ring_.max_size)),
      audience_(*segment_, ring_, segment_->record(port).managed == 0),
      next_seq_(segment_->record(port).first_seq),
      next_index_(ring_.index_of(next_seq_)) {}

Status Writer::alloc(size_t size, uint32_t& slot) {
  if (size > ring_.max_size) return Status::kTooLarge;
  if (loans_ == max_loans_) return Status::kTooManyHeld;
  if (free_count_ == 0 && !refill(kMaxLaps)) return Status::kSpoiled;
  slot = free_[--free_count_];
  set_loans(loans_ + 1);
  return Status::kOk;
}

void Writer::discard(uint32_t slot) {
  free_[free_count_++] = slot;
  set_loans(loans_ - 1);
}

void Writer::set_loans(uint32_t loans) {
  loans_ = loans;
  page_.holds[0].store(loans, kRelaxed);
}

Status Writer::put(uint32_t slot, size_t size, const Stamp& stamp) {
  SlotHeader& header = ring_.header(slot);
  header.put_ns.store(stamp.put_ns, kRelaxed);
  header.origin_ns.store(stamp.origin_ns, kRelaxed);
  header.size.store(size, kRelaxed);
  header.flags.store(stamp.flags | mark_, kRelaxed);
  header.upstream_lost.store(ring_.control->upstream_lost.load(kRelaxed), kRelaxed);
  if (size > ring_.max_size || !publish(slot)) {
    discard(slot);
    return size > ring_.max_size ? Status::kTooLarge : Status::kSpoiled;
  }
  ring_.states[slot].store(slot_published(next_seq_ - 1), std::memory_order_release);
  audience_.wake();

  // The rest is off the packet's way to its readers.
  set_loans(loans_ - 1);
  page_.cursor.store(next_seq_, kRelaxed);
  page_.last_put_ns.store(stamp.put_ns, kRelaxed);
  count(page_.packets, 1);
  count(page_.bytes, size);
  if (free_count_ != 0 || refill(1)) {
    prefetch_for_writing(&ring_.header(free_[free_count_ - 1]));
    prefetch_for_writing(ring_.payload(free_[free_count_ - 1]));
  }
  return Status::kOk;
}

bool Writer::publish(uint32_t slot) {
  uint64_t seq = next_seq_;
  uint32_t index = next_index_;
  for (int tries = 0; tries < kMaxPublishTries; ++tries) {
    uint64_t old = ring_.entries[index].load();
    if (seq_distance(old, seq) == -int64_t{ring_.depth}) {
      audience_.make_room(seq);
      ring_.header(slot).seq_low.store(seq, kRelaxed);
      // PUBLISH, SLEEP: one step shows the packet, and retires the slot of a lap ago.
      if (ring_.entries[index].compare_exchange_strong(old, ring_entry(seq, slot))) {
        next_seq_ = seq + 1;
        next_index_ = ring_.after(index);
        return true;
      }
    }
    const uint64_t next = ring_.head(next_seq_) + 1;
    if (next == seq) return false;  // The entry is neither a lap old nor taken.
    seq = next;
    index = ring_.index_of(seq);
  }
  return false;
}

// Claims first and looks at the holds second. The slot is ours in between, so nothing can publish
// it again, and no reader can newly hold it: a hold counts only if the slot is still in the ring.
bool Writer::refill(int max_laps) {
  uint64_t head = next_seq_ - 1;
  for (int lap = 0; lap < max_laps; ++lap) {
    for (uint32_t looked_at = 0; looked_at < ring_.slots;) {
      const uint32_t claimed = claim(head, looked_at);
      if (claimed == 0) break;
      free_count_ = audience_.partition_unheld(free_.data(), claimed);
      for (uint32_t i = free_count_; i < claimed; ++i) {
        ring_.states[free_[i]].store(kSlotFree, std::memory_order_release);
      }
      if (free_count_ != 0) return true;
    }
    head = ring_.head(next_seq_);
  }
  return false;
}

// Takes up to a batch of slots that are out of the ring into free_.
uint32_t Writer::claim(uint64_t head, uint32_t& looked_at) {
  uint32_t slot = ring_.control->scan_hint.load(kRelaxed);
  uint32_t claimed = 0;
  for (; claimed < batch_ && looked_at < ring_.slots; ++looked_at, ++slot) {
    if (slot >= ring_.slots) slot = 0;
    uint64_t state = ring_.states[slot].load(kRelaxed);
    const bool retired = is_published(state) && seq_distance(state, head) <= -int64_t{ring_.depth};
    if ((retired || state == kSlotFree) &&
        ring_.states[slot].compare_exchange_strong(state, slot_owned(port_))) {  // HOLD
      free_[claimed++] = slot;
    }
  }
  ring_.control->scan_hint.store(slot, kRelaxed);
  return claimed;
}

}  // namespace sinew::channels
