// The control protocol between a host's clients and its daemon: frames on a Unix stream socket.
//
// Ports use plain structs, so that libsinew needs no parser library, and commands use JSON. A port
// needs its connection only while it opens.
#pragma once

#include <string>
#include <string_view>

#include "channels/segment.h"
#include "channels/status.h"

namespace sinew::protocol {

// Raise it with every change to these messages, and with channels::kLayoutVersion.
inline constexpr uint16_t kVersion = 2;
inline constexpr uint32_t kFrameMagic = 0x574e'4953;  // "SINW"
inline constexpr size_t kMaxRequestSize = size_t{4} << 20;
inline constexpr size_t kMaxReplySize = size_t{256} << 20;
inline constexpr size_t kMaxDescriptors = 3;

enum class Kind : uint16_t {
  kOpen = 1,  // An OpenRequest. Answered by kGranted or kRefused.
  kGranted,   // A Granted, with the segment (read-only), its bell and the port's key.
  kRefused,   // A Status and a text.
  kHandBack,  // Empty, with a segment and its bell. Not answered.
  kJson,
};

// The same in every version, so that a mismatch can be named.
struct FrameHeader {
  uint32_t magic = kFrameMagic;
  uint16_t version = kVersion;
  Kind kind{};
  uint32_t size = 0;
};

// Throws kMalformed, or kVersionMismatch naming both versions. `sender` is "daemon" or "client".
void check_frame(const FrameHeader& header, size_t max_size, const char* sender);
std::string make_frame(Kind kind, std::string_view body);

struct PortRequest {
  uint64_t id = 0;  // Names the channel if there is no name.
  uint64_t incarnation = 0;
  // For a port that follows its channel out of an earlier segment: where it stands there.
  uint64_t lineage = 0;
  uint64_t cursor = 0;
  channels::Shape wish;
  uint32_t writer = 0;
  uint32_t holds = channels::kDefaultHolds;
  uint32_t lossless_us = 0;
  uint32_t priority = 0;
  int64_t expiry_ns = 0;
  channels::PortRole role = channels::PortRole::kComponent;
  uint8_t unused[7] = {};
  channels::Client client;
};

struct OpenRequest {
  PortRequest port;
  std::string name;
  channels::Type type;
  bool managed = false;  // The daemon's own port. It is not encoded, so no client can set it.
};

// Throws, with the cause, if a field is outside its range.
void check(const OpenRequest& request);
std::string encode(const OpenRequest& request);
// Also checks it.
OpenRequest decode_open_request(std::string_view body);

struct Granted {
  uint64_t instance = 0;
  uint32_t port = 0;
  uint32_t hidden =
      0;  // The daemon cannot look into this process, so its successor may not either.
};

std::string encode(const Granted& granted);
Granted decode_granted(std::string_view body);

std::string encode(const channels::Error& refusal);
channels::Error decode_refusal(std::string_view body);

}  // namespace sinew::protocol
