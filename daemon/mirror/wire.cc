#include "daemon/mirror/wire.h"

#include <capnp/message.h>
#include <capnp/serialize.h>
#include <fmt/core.h>
#include <wire.capnp.h>

#include <cstring>

#include "channels/status.h"
#include "daemon/mirror/config.h"

namespace sinew::mirror {
namespace {

using Builder = schema::Message::Builder;

constexpr size_t kMaxReason = 2500;

capnp::Data::Reader bytes(const std::string& text) {
  return {reinterpret_cast<const kj::byte*>(text.data()), text.size()};
}

void write(schema::Position::Builder to, const Position& position) {
  to.setLineage(position.lineage);
  to.setSeq(position.seq);
  to.setCount(position.count);
}

void write(schema::Remark::Builder to, const std::string& channel, const std::string& reason) {
  to.setChannel(channel);
  to.setReason(reason.substr(0, kMaxReason));
}

void write(schema::Call::Builder to, uint64_t call, const std::string& json) {
  to.setId(call);
  to.setJson(bytes(json));
}

void write(Builder root, const Hello& hello) {
  auto to = root.initHello();
  to.setFrom(hello.from);
  to.setTo(hello.to);
  to.setSession(hello.session);
  to.setRole(static_cast<uint8_t>(hello.role));
}

void write(Builder root, const Pong& pong) {
  auto to = root.initPong();
  to.setAsked(pong.asked_ns);
  to.setAnswered(pong.answered_ns);
}

void write(Builder root, const Want& want) {
  auto to = root.initWant();
  to.setChannel(want.channel);
  to.setId(want.id);
  to.setPriority(static_cast<uint8_t>(want.priority));
  to.setSince(want.since_ns);
  write(to.initPosition(), want.position);
  to.setResumed(want.resumed);
  to.setCommands(want.commands.has_value());
  if (want.commands) to.setAllow(want.commands->bits);
}

void write(Builder root, const Offer& offer) {
  auto to = root.initOffer();
  to.setChannel(offer.channel);
  to.setWant(offer.want);
  to.setStream(offer.stream);
  to.setPriority(static_cast<uint8_t>(offer.priority));
  write(to.initPosition(), offer.position);
  to.setEncoding(static_cast<uint32_t>(offer.type.encoding));
  to.setTypeName(bytes(offer.type.name));
  to.setTypeSchema(bytes(offer.type.schema));
  to.setMaxSize(offer.shape.max_size);
  to.setDepth(offer.shape.depth);
  to.setRetain(offer.shape.retain);
  to.setMaxPorts(offer.shape.max_ports);
  to.setExpiry(offer.expiry_ns);
}

void write(Builder root, const Accept& accept) {
  auto to = root.initAccept();
  to.setChannel(accept.channel);
  to.setStream(accept.stream);
}

void write(Builder root, const Credit& credit) {
  auto to = root.initCredit();
  to.setId(credit.call);
  to.setBytes(credit.bytes);
}

void write(Builder root, const Welcome&) { root.setWelcome(); }
void write(Builder root, const Goodbye& m) { root.setGoodbye(m.reason.substr(0, kMaxReason)); }
void write(Builder root, const Ping& m) { root.setPing(m.asked_ns); }
void write(Builder root, const Unwant& m) { write(root.initUnwant(), m.channel, m.reason); }
void write(Builder root, const Withhold& m) { write(root.initWithhold(), m.channel, m.reason); }
void write(Builder root, const Request& m) { write(root.initRequest(), m.call, m.json); }
void write(Builder root, const Reply& m) { write(root.initReply(), m.call, m.json); }
void write(Builder root, const Hangup& m) { root.setHangup(m.call); }

void require(bool condition, const char* cause) {
  if (!condition) throw std::invalid_argument(cause);
}

std::string text(capnp::Data::Reader data) { return {data.begin(), data.end()}; }

std::string reason(capnp::Text::Reader from) {
  return {from.cStr(), std::min(from.size(), kMaxReason)};
}

std::string host(capnp::Text::Reader from) {
  check_host_name({from.cStr(), from.size()});
  return from.cStr();
}

std::string channel(capnp::Text::Reader from) {
  channels::check_channel_name({from.cStr(), from.size()});
  return from.cStr();
}

Priority priority(uint8_t value) {
  require(value < kPriorities.size(), "no such priority");
  return static_cast<Priority>(value);
}

Position read(schema::Position::Reader from) {
  return {from.getLineage(), from.getSeq(), from.getCount()};
}

Hello read(schema::Hello::Reader from) {
  require(from.getRole() < kRoles, "no such role");
  return {host(from.getFrom()), host(from.getTo()), from.getSession(),
          static_cast<Role>(from.getRole())};
}

Want read(schema::Want::Reader from) {
  return {channel(from.getChannel()),
          from.getId(),
          priority(from.getPriority()),
          from.getSince(),
          read(from.getPosition()),
          from.getResumed(),
          from.getCommands() ? std::optional(channels::Allowance{from.getAllow()}) : std::nullopt};
}

Offer read(schema::Offer::Reader from) {
  Offer offer{channel(from.getChannel()),
              from.getWant(),
              from.getStream(),
              priority(from.getPriority()),
              read(from.getPosition()),
              {static_cast<channels::Encoding>(from.getEncoding()), text(from.getTypeName()),
               text(from.getTypeSchema())},
              {from.getMaxSize(), from.getDepth(), from.getRetain(), from.getMaxPorts()},
              from.getExpiry()};
  require(offer.expiry_ns >= 0, "an expiry is negative");
  channels::check_wish(offer.shape);
  const channels::Type& type = offer.type;
  require(type.encoding <= channels::Encoding::kCapnp, "no such encoding");
  require(type.name.size() <= channels::kMaxTypeNameSize, "a type's name has at most 1024 bytes");
  require(type.schema.size() <= channels::kMaxSchemaSize, "a schema has at most 1 MiB");
  return offer;
}

Message read(schema::Message::Reader root) {
  using Kind = schema::Message::Which;
  switch (root.which()) {
    case Kind::HELLO:
      return read(root.getHello());
    case Kind::WELCOME:
      return Welcome{};
    case Kind::GOODBYE:
      return Goodbye{reason(root.getGoodbye())};
    case Kind::PING:
      return Ping{root.getPing()};
    case Kind::PONG:
      return Pong{root.getPong().getAsked(), root.getPong().getAnswered()};
    case Kind::WANT:
      return read(root.getWant());
    case Kind::UNWANT:
      return Unwant{channel(root.getUnwant().getChannel()), reason(root.getUnwant().getReason())};
    case Kind::OFFER:
      return read(root.getOffer());
    case Kind::ACCEPT:
      return Accept{channel(root.getAccept().getChannel()), root.getAccept().getStream()};
    case Kind::WITHHOLD:
      return Withhold{channel(root.getWithhold().getChannel()),
                      reason(root.getWithhold().getReason())};
    case Kind::REQUEST:
      return Request{root.getRequest().getId(), text(root.getRequest().getJson())};
    case Kind::REPLY:
      return Reply{root.getReply().getId(), text(root.getReply().getJson())};
    case Kind::CREDIT:
      return Credit{root.getCredit().getId(), root.getCredit().getBytes()};
    case Kind::HANGUP:
      return Hangup{root.getHangup()};
  }
  throw std::invalid_argument("it is of no known kind");
}

}  // namespace

const char* name_of(Priority priority) {
  return std::array{"normal", "urgent", "bulk"}[static_cast<size_t>(priority)];
}

void check_preamble(const Preamble& theirs, bool tls) {
  if (theirs.magic != Preamble{}.magic) throw LinkError("it does not speak Sinew's wire format");
  if (theirs.version != kWireVersion) {
    throw LinkError(
        fmt::format("it speaks version {} of the wire format, and this host version {}: run one "
                    "Sinew release on both",
                    theirs.version, kWireVersion));
  }
  if ((theirs.tls != 0) != tls) {
    throw LinkError(fmt::format("it uses {}, and this host {}: give both the same `security`",
                                tls ? "plain TCP" : "TLS", tls ? "TLS" : "plain TCP"));
  }
}

std::string encode(const Message& message) {
  capnp::MallocMessageBuilder builder(64);
  std::visit([&](const auto& body) { write(builder.initRoot<schema::Message>(), body); }, message);
  const auto words = capnp::messageToFlatArray(builder);
  const auto size = static_cast<uint32_t>(words.asChars().size());
  return std::string(reinterpret_cast<const char*>(&size), sizeof size)
      .append(words.asChars().begin(), size);
}

Message decode(std::string_view body) {
  const auto malformed = [](const char* cause) {
    return LinkError(fmt::format("it sent a malformed message: {:.400}", cause));
  };
  if (body.empty() || body.size() % sizeof(capnp::word) != 0) throw malformed("its size is odd");
  auto words = kj::heapArray<capnp::word>(body.size() / sizeof(capnp::word));
  std::memcpy(words.asBytes().begin(), body.data(), body.size());
  try {
    capnp::FlatArrayMessageReader reader(words, {.traversalLimitInWords = 2 * words.size() + 64});
    return read(reader.getRoot<schema::Message>());
  } catch (const kj::Exception& error) {
    throw malformed(error.getDescription().cStr());
  } catch (const std::exception& error) {
    throw malformed(error.what());
  }
}

}  // namespace sinew::mirror
