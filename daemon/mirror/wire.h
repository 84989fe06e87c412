// What two daemons say to each other. A link is five TCP connections, one for each Role.
//
// On each, both ends send a Preamble, and TLS starts if they use it. The dialler sends Hello, and
// gets Welcome or Goodbye. From then on the three connections for packets carry frames, and the
// other two carry messages: a 32-bit size, and so many bytes of wire.capnp's Message.
#pragma once

#include <array>
#include <bit>
#include <optional>
#include <stdexcept>
#include <string>
#include <variant>

#include "channels/segment.h"

namespace sinew::mirror {

static_assert(std::endian::native == std::endian::little, "so is the wire, and every packet");

inline constexpr uint32_t kWireVersion = 2;
inline constexpr uint32_t kMaxGreetingSize = 4096;
inline constexpr uint32_t kMaxControlSize = 2 << 20;
inline constexpr uint32_t kMaxCallSize = 16 << 20;
inline constexpr uint32_t kMaxFrameLength = 256 << 10;

// Ends a link, or an attempt at one.
struct LinkError : std::runtime_error {
  using runtime_error::runtime_error;
};

// The values are those of the C API.
enum class Priority : uint8_t { kNormal, kUrgent, kBulk };
inline constexpr std::array kPriorities{Priority::kNormal, Priority::kUrgent, Priority::kBulk};
const char* name_of(Priority priority);

// The first three carry the packets of the Priority of the same value.
enum class Role : uint8_t { kNormal, kUrgent, kBulk, kControl, kCalls };
inline constexpr size_t kRoles = 5;

// The same in every version, so that a mismatch can be named.
struct Preamble {
  std::array<char, 8> magic{'S', 'I', 'N', 'E', 'W', 'N', 'E', 'T'};
  uint32_t version = kWireVersion;
  uint32_t tls = 0;
};
// Throws unless a host that sends `theirs` can link with this one.
void check_preamble(const Preamble& theirs, bool tls);

// Followed by `length` bytes of one packet. A larger packet takes several frames, which differ only
// in their length, and between which other streams get their turn.
struct FrameHeader {
  uint32_t stream = 0;
  uint32_t length = 0;
  uint32_t size = 0;  // Of the whole packet, or kEndOfStream.
  uint32_t lost = 0;  // The sender's packets that were dropped before this one.
  uint64_t seq = 0;   // On the sending host, like the two times.
  int64_t put_ns = 0;
  int64_t origin_ns = 0;
};
inline constexpr uint32_t kEndOfStream = UINT32_MAX;
static_assert(std::has_unique_object_representations_v<FrameHeader> &&
                  std::has_unique_object_representations_v<Preamble>,
              "padding would leak old bytes");

// A place in a channel of the sending host.
struct Position {
  uint64_t lineage = 0;
  uint64_t seq = 0;    // Of the next packet.
  uint64_t count = 0;  // Of that host's own packets before it. Others' are not its to send.
};

struct Hello {
  std::string from;
  std::string to;
  uint64_t session = 0;  // The same on all connections of a link.
  Role role = Role::kControl;
};
struct Welcome {};
struct Goodbye {
  std::string reason;
};

struct Ping {
  int64_t asked_ns = 0;
};
struct Pong {
  int64_t asked_ns = 0;
  int64_t answered_ns = 0;
};

// The sender has readers. Sent again with the same id, it changes only the priority.
struct Want {
  std::string channel;
  uint64_t id = 0;
  Priority priority = Priority::kNormal;
  int64_t since_ns = 0;  // When the first of them opened, on the receiver's clock.
  Position position;     // What it has had already.
  bool resumed = false;  // Its readers have waited ever since, so what they missed is loss.
  // For a command channel: only one writer's packets are wanted, and it must have such a role.
  std::optional<channels::Allowance> commands;
};
// The sender has no readers any more or, with a reason, cannot take what was offered.
struct Unwant {
  std::string channel;
  std::string reason;
};
// The answer to a Want, whenever the channel has a writer or packets. Frames follow the Accept.
struct Offer {
  std::string channel;
  uint64_t want = 0;
  uint32_t stream = 0;
  Priority priority = Priority::kNormal;
  Position position;
  channels::Type type;
  channels::Shape shape;
  int64_t expiry_ns = 0;
};
struct Accept {
  std::string channel;
  uint32_t stream = 0;
};
// Why there is no Offer.
struct Withhold {
  std::string channel;
  std::string reason;
};

// A call stands for one client's connection to the other host's daemon. The caller numbers it.
struct Request {
  uint64_t call = 0;
  std::string json;
};
struct Reply {
  uint64_t call = 0;
  std::string json;
};
// The client has read so many more bytes of replies.
struct Credit {
  uint64_t call = 0;
  uint64_t bytes = 0;
};
struct Hangup {
  uint64_t call = 0;
};

using Message = std::variant<Hello, Welcome, Goodbye, Ping, Pong, Want, Unwant, Offer, Accept,
                             Withhold, Request, Reply, Credit, Hangup>;

// With its size in front.
std::string encode(const Message& message);
// `body` is without that size. Throws unless every name and number is within its range.
Message decode(std::string_view body);

}  // namespace sinew::mirror
