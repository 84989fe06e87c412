// The daemon's side of one segment: it creates, admits and reclaims, and is never on a packet's
// way.
//
// All its state is in the segment and in the kernel's locks, and each step can be repeated. So a
// steward may die at any instruction, and the next one starts over.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "channels/segment.h"

namespace sinew::channels {

// The name of a segment's memfd starts with this, so that it can be told in /proc.
std::string segment_name_prefix(uint64_t domain);

class Steward {
 public:
  // `identity` has a resolved shape. Its instance, bell and type fields are filled in here.
  static Steward create(Identity identity, const Type& type);
  // From any descriptors of an existing segment and of its bell.
  static Steward adopt(const Fd& file, const Fd& bell);

  const Segment& segment() const { return *segment_; }
  const std::shared_ptr<const Segment>& shared_segment() const { return segment_; }

  // The ports that are reserved or active.
  std::vector<uint32_t> ports() const;
  std::optional<uint32_t> find(uint64_t incarnation) const;
  // The slots beside the ring's that those ports can keep.
  uint32_t promised_slots() const;
  // Ring::head(), but never before the segment's start.
  uint64_t head() const;

  // Throws kOutOfPorts or kOutOfSlots. The port starts at record.first_seq.
  uint32_t reserve(Admission admission, PortRecord record);
  // Gives the port's key: see PortMemory.
  Fd activate(uint32_t port);
  // A descriptor through which nothing can be written.
  Fd open_read_only() const;

  // Whether an active port's key, or a mapping made through it, still exists anywhere.
  bool alive(uint32_t port) const;
  // Frees the place and the slots of a port that is not alive.
  void reclaim(uint32_t port);

  // Tells the ports, and wakes them.
  void set_phase(Phase phase);
  void wake_all() const;

  // What a reader has lost, and is already too late to get. Bounded by what it could have lost.
  uint64_t lost_by(uint32_t port) const;
  // Those among them that had expired.
  uint64_t expired_for(uint32_t port) const;

 private:
  explicit Steward(std::shared_ptr<const Segment> segment) : segment_(std::move(segment)) {}
  void set_admission(uint32_t port, Admission admission);
  void reclaim_slots(uint32_t port);

  std::shared_ptr<const Segment> segment_;
};

}  // namespace sinew::channels
