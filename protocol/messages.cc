#include "protocol/messages.h"

#include <cstring>

namespace sinew::protocol {
namespace {

using channels::Error;
using channels::Status;

template <class T>
void append(std::string& body, const T& value) {
  static_assert(std::has_unique_object_representations_v<T>, "padding would leak old bytes");
  body.append(reinterpret_cast<const char*>(&value), sizeof value);
}

void append_text(std::string& body, const std::string& text) {
  append(body, static_cast<uint32_t>(text.size()));
  body += text;
}

std::string_view take_bytes(std::string_view& body, size_t size) {
  if (size > body.size()) throw Error(Status::kMalformed, "a control message is cut short");
  const std::string_view bytes = body.substr(0, size);
  body.remove_prefix(size);
  return bytes;
}

template <class T>
T take(std::string_view& body) {
  T value;
  const std::string_view bytes = take_bytes(body, sizeof value);
  std::memcpy(&value, bytes.data(), bytes.size());
  return value;
}

std::string take_text(std::string_view& body) {
  const auto size = take<uint32_t>(body);
  return std::string(take_bytes(body, size));
}

void require(bool condition, const char* cause) {
  if (!condition) throw Error(Status::kBadArgument, cause);
}

}  // namespace

void check_frame(const FrameHeader& header, size_t max_size, const char* sender) {
  const std::string who = std::string("the ") + sender;
  if (header.magic != kFrameMagic) {
    throw Error(Status::kMalformed, who + " does not speak Sinew's control protocol");
  }
  if (header.version != kVersion) {
    throw Error(Status::kVersionMismatch,
                who + " speaks version " + std::to_string(header.version) +
                    " of the control protocol, and this program version " +
                    std::to_string(kVersion) + ": run programs of one Sinew release");
  }
  if (header.size > max_size) {
    throw Error(Status::kTooLarge, who + " sent a message of " + std::to_string(header.size) +
                                       " bytes, and the limit is " + std::to_string(max_size));
  }
}

std::string make_frame(Kind kind, std::string_view body) {
  std::string frame;
  append(frame, FrameHeader{.kind = kind, .size = static_cast<uint32_t>(body.size())});
  return frame.append(body);
}

void check(const OpenRequest& request) {
  const PortRequest& port = request.port;
  if (port.id == 0 || !request.name.empty()) channels::check_channel_name(request.name);
  channels::check_wish(port.wish);
  require(port.holds >= 1 && port.holds <= channels::kMaxHolds, "holds must be from 1 to 256");
  require(port.lossless_us <= 1'000'000, "lossless must be from 0 to 1 s");
  require(port.priority <= 2, "priority must be normal, urgent or bulk");
  require(port.writer <= 1 && port.incarnation != 0 && port.cursor < uint64_t{1} << 62,
          "the port's identity is ill-formed");
  require(port.writer == 0 || port.lossless_us == 0, "lossless is an option of readers");
  require(port.expiry_ns >= 0, "the expiry is negative");
  require(port.expiry_ns == 0 || port.wish.retain == 0,
          "a command channel retains nothing: give an expiry or retain, not both");
  require(port.role <= channels::PortRole::kPlay, "the port's role is unknown");
  require(port.role != channels::PortRole::kObserver || (port.writer == 0 && port.expiry_ns == 0),
          "an observer is a reader with no expiry");
  const channels::Type& type = request.type;
  require(type.encoding <= channels::Encoding::kCapnp, "the type's encoding is unknown");
  require(type.name.size() <= channels::kMaxTypeNameSize, "a type's name has at most 1024 bytes");
  require(type.schema.size() <= channels::kMaxSchemaSize, "a schema has at most 1 MiB");
}

std::string encode(const OpenRequest& request) {
  std::string body;
  append(body, request.port);
  append(body, request.type.encoding);
  append_text(body, request.name);
  append_text(body, request.type.name);
  append_text(body, request.type.schema);
  return body;
}

OpenRequest decode_open_request(std::string_view body) {
  OpenRequest request;
  request.port = take<PortRequest>(body);
  request.type.encoding = take<channels::Encoding>(body);
  request.name = take_text(body);
  request.type.name = take_text(body);
  request.type.schema = take_text(body);
  request.port.client.name[sizeof request.port.client.name - 1] = '\0';
  check(request);
  return request;
}

std::string encode(const Granted& granted) {
  std::string body;
  append(body, granted);
  return body;
}

Granted decode_granted(std::string_view body) { return take<Granted>(body); }

std::string encode(const Error& refusal) {
  std::string body;
  append(body, refusal.status());
  return body + refusal.what();
}

Error decode_refusal(std::string_view body) {
  const auto status = take<Status>(body);
  const bool known = status >= Status::kBadArgument && status <= Status::kNotAllowed;
  return {known ? status : Status::kSystemError, std::string(body)};
}

}  // namespace sinew::protocol
