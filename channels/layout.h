// The shared memory of one generation of one channel. docs/internals.md explains how it is used.
//
// A segment is one sealed memfd with three regions, told apart by who may write them:
//
//   the daemon     Header, admissions[max_ports], PortRecord[max_ports], type name, schema
//   each port      its own PortPage
//   the writers    Control, woken[max_ports], ring[depth], slot_states[slots], slots
//
// Everyone else maps a region read-only. Only the daemon's region is trusted: a value from the
// other two is copied once, checked and then used, and every retry on it is bounded.
#pragma once

#include <atomic>
#include <cstdint>

#include "channels/role.h"
#include "channels/shape.h"

namespace sinew::channels {

inline constexpr uint64_t kMagic = 0x4e48'4357'454e'4953;  // "SINEWCHN"
inline constexpr uint32_t kLayoutVersion = 2;
// Two cache lines, since many cores fetch them in pairs.
inline constexpr size_t kLine = 128;
inline constexpr uint32_t kMaxBatch = 8;

using Word = std::atomic<uint64_t>;
static_assert(Word::is_always_lock_free);

// ---- Written by the daemon -------------------------------------------------------------------

enum class Phase : uint32_t {
  kCurrent,
  kOutgrown,   // No writer is left. Readers finish this ring, then go on in the next generation.
  kAbandoned,  // Damaged, or one of two under a name. Ports leave at once, and packets may be lost.
};

// Who opened a port or made a channel. The token is its identity; the rest is for people.
struct Client {
  uint64_t token = 0;
  int32_t pid = 0;
  char name[52] = {};
};

// Written once, before the segment is shared.
struct Identity {
  uint64_t magic = kMagic;
  uint32_t layout_version = kLayoutVersion;
  uint32_t encoding = 0;
  uint32_t type_name_size = 0;
  uint32_t schema_size = 0;
  uint64_t domain = 0;
  uint64_t instance = 0;    // Random: tells this segment from any other.
  uint64_t lineage = 0;     // Shared by generations whose sequence numbers follow on without a gap.
  uint64_t generation = 0;  // Grows with each new segment under this name.
  uint64_t first_seq = 1;
  uint64_t bell_inode = 0;
  Shape shape;
  Shape wish;
  Client creator;
  char name[kMaxNameSize + 1] = {};
};

struct Header {
  Identity identity;

  alignas(kLine) std::atomic<Phase> phase;
  std::atomic<uint32_t> admissions_version;  // Bumped after each change of the admissions.
  Word daemon_epoch;                         // Of the newest daemon that knows this segment.
  std::atomic<int64_t> expiry_ns;            // Above zero on a command channel.

  // The counts of ports that have left.
  alignas(kLine) Word past_lost;
  Word past_bytes;
  Word past_expired;

  // Where the daemon's mirror notes how far each peer's packets have come, for its successor.
  alignas(kLine) Word mirror_notes[400];
};

enum class PortState : uint8_t {
  kFree,
  kReserved,  // For a port that is still in an earlier generation.
  kActive,
};

// One atomic word for each port.
struct Admission {
  PortState state = PortState::kFree;
  uint8_t writer = 0;
  uint16_t holds = 0;
  uint32_t lossless_us = 0;
};
static_assert(sizeof(Admission) == sizeof(uint64_t));

// Complete before the port's Admission leaves kFree.
struct PortRecord {
  uint64_t incarnation = 0;  // Random, and kept from one generation to the next.
  int64_t opened_ns = 0;
  int64_t expiry_ns = 0;       // What the port has asked for.
  uint64_t first_seq = 0;      // Where the port starts in this segment.
  uint32_t upstream_lost = 0;  // Control::upstream_lost at that time.
  uint32_t priority = 0;
  uint8_t typed = 0;    // The port insists on the channel's type.
  uint8_t managed = 0;  // The port is the daemon's own.
  PortRole role = PortRole::kComponent;
  Shape wish;
  Client client;
};

// ---- Written by one port ---------------------------------------------------------------------

// A sleep ticket is zero while a reader is awake, and new for each sleep. Its low bit says whether
// the reader waits for the bell, not the futex.
inline constexpr uint64_t kTicketBell = 1;

struct PortPage {
  alignas(kLine) Word ticket;

  alignas(kLine) Word cursor;  // A reader's next sequence number; for a writer, its last one + 1.
  std::atomic<uint32_t> room;  // Futex on which writers wait for a lossless reader.
  Word packets;
  Word bytes;
  Word lost;
  Word skipped;
  Word expired;                      // They are among the lost.
  std::atomic<int64_t> last_put_ns;  // Of the packet last put or got.

  // A reader's hazard pointers: slot + 1, or 0. A writer keeps the number of its loans in the
  // first.
  alignas(kLine) std::atomic<uint32_t> holds[kMaxHolds];
};

// ---- Written by the writers ------------------------------------------------------------------

struct Control {
  // Where to look for slots next. Any value is safe.
  alignas(kLine) std::atomic<uint32_t> scan_hint;
  // Packets that were dropped on their way to this host.
  std::atomic<uint32_t> upstream_lost;
  Word canary;  // Identity::instance.

  alignas(kLine) std::atomic<uint32_t> wake;           // Futex on which readers sleep.
  alignas(kLine) std::atomic<uint32_t> room_requests;  // Bumped by a writer before it waits.
};

// Sequence numbers are 64 bits wide in private, and are cut to 48 where they share a word.
inline constexpr int kSeqShift = 16;
inline constexpr uint32_t kNoSlot = 0xFFFF;

// How far the sequence number in `word` is ahead of `seq`, across wrap-around.
constexpr int64_t seq_distance(uint64_t word, uint64_t seq) {
  return static_cast<int64_t>((word & ~uint64_t{0xFFFF}) - (seq << kSeqShift)) >> kSeqShift;
}

// ring[(seq - first_seq) % depth] = {seq, slot}. At first it holds the lap before first_seq, with
// kNoSlot.
constexpr uint64_t ring_entry(uint64_t seq, uint32_t slot) { return seq << kSeqShift | slot; }
constexpr uint32_t entry_slot(uint64_t entry) { return entry & 0xFFFF; }

// A slot's state. A slot that is free, or published a lap ago, may still be held by readers.
inline constexpr uint64_t kSlotFree = 0xF4EE;
inline constexpr uint64_t kOwnedTag = 0x0DD1;
inline constexpr uint64_t kPublishedTag = 0x9B15;
constexpr uint64_t slot_owned(uint32_t port) { return uint64_t{port} << kSeqShift | kOwnedTag; }
constexpr uint64_t slot_published(uint64_t seq) { return seq << kSeqShift | kPublishedTag; }
constexpr bool is_owned(uint64_t state) { return (state & 0xFFFF) == kOwnedTag; }
constexpr bool is_published(uint64_t state) { return (state & 0xFFFF) == kPublishedTag; }

inline constexpr uint32_t kPacketReset = 1;  // Only ever set by the reader itself.
inline constexpr uint32_t kPacketRemote = 4;

// The flags' upper bits tell a packet's writer from the channel's others.
inline constexpr uint32_t kWriterMarkMask = ~uint32_t{0xFF};
constexpr uint32_t writer_mark(const PortRecord& writer) {
  return static_cast<uint32_t>(writer.incarnation) << 8;
}

struct SlotHeader {
  std::atomic<int64_t> put_ns;
  std::atomic<int64_t> origin_ns;
  std::atomic<uint32_t> size;
  std::atomic<uint32_t> seq_low;  // Garbage in the ring is very unlikely to agree with this.
  std::atomic<uint32_t> upstream_lost;
  std::atomic<uint32_t> flags;
};
static_assert(sizeof(SlotHeader) == 32);

}  // namespace sinew::channels
