#include "daemon/mirror/inlet.h"

#include <algorithm>

namespace sinew::mirror {

using channels::Status;

Inlet::Inlet(ManagedPort port, Bookmark& bookmark, const Position& position, const PeerClock& clock)
    : port_(std::move(port)),
      writer_(port_.segment, port_.index, {}),
      bookmark_(bookmark),
      clock_(clock) {
  if (bookmark.lineage.load() != position.lineage) bookmark.lineage.store(0);
  bookmark.seq.store(position.seq);
  bookmark.count.store(position.count);
  bookmark.lineage.store(position.lineage);
  bookmark.wanted.store(1);
}

std::byte* Inlet::begin(uint32_t size) {
  uint32_t slot = 0;
  if (writer_.alloc(size, slot) != Status::kOk) return nullptr;
  slot_ = slot;
  return writer_.payload(slot);
}

channels::Stamp Inlet::stamp_for(const FrameHeader& frame) const {
  // The offset's error must not make a packet come from the future, nor a command look younger.
  const int64_t now = channels::monotonic_ns();
  const int64_t put_ns =
      std::min(now, segment().expiry_ns() != 0 ? clock_.to_earliest(frame.put_ns, now)
                                               : clock_.to_ours(frame.put_ns));
  const int64_t origin_ns = clock_.to_ours(frame.origin_ns);
  return {put_ns, frame.origin_ns <= frame.put_ns ? std::min(origin_ns, put_ns) : origin_ns,
          channels::kPacketRemote};
}

// In this order, a daemon that dies here may count a loss twice, but neither hides one nor has its
// successor fetch a packet again.
bool Inlet::finish(const FrameHeader& frame) {
  constexpr auto kInOrder = std::memory_order_release;
  const channels::Stamp stamp = stamp_for(frame);
  if (frame.lost != 0) writer_.add_upstream_loss(frame.lost);
  bookmark_.in_doubt.store(stamp.put_ns, kInOrder);
  bookmark_.count.store(bookmark_.count.load() + frame.lost + 1, kInOrder);
  bookmark_.seq.store(frame.seq + 1, kInOrder);

  const std::optional<uint32_t> slot = std::exchange(slot_, std::nullopt);
  if (slot) notes_of(segment()).remote_puts.fetch_add(1);
  const bool put = slot && writer_.put(*slot, frame.size, stamp) == Status::kOk;
  if (!put) writer_.add_upstream_loss(1);
  bookmark_.in_doubt.store(0, kInOrder);
  return put;
}

}  // namespace sinew::mirror
