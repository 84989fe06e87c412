// Typed ports: the one header that a program needs to put and get packets.
//
//   sinew::Domain domain;
//   sinew::Writer<Wheel> out(domain, "wheel");
//   sinew::Reader<Wheel> in(domain, "wheel");
//   out.put({.speed = 1.5});
//   if (auto wheel = in.next(100ms)) use(wheel->speed);
#pragma once

#include <sinew/slots.h>

#include <concepts>

namespace sinew {

enum class Wait { kBlock = SINEW_BLOCK, kSpin = SINEW_SPIN, kAdaptive = SINEW_ADAPTIVE };
enum class Priority { kNormal = SINEW_NORMAL, kUrgent = SINEW_URGENT, kBulk = SINEW_BULK };
// See sinew_port_role.
enum class PortRole {
  kComponent = SINEW_ROLE_COMPONENT,
  kObserver = SINEW_ROLE_OBSERVER,
  kGateway = SINEW_ROLE_GATEWAY,
  kPub = SINEW_ROLE_PUB,
  kPlay = SINEW_ROLE_PLAY,
};

// See sinew_port_options. Zero means "default".
struct PortOptions {
  uint64_t max_size = 0;
  uint32_t depth = 0;
  uint32_t retain = 0;
  uint32_t max_ports = 0;
  uint32_t slots = 0;
  uint32_t holds = 0;
  Priority priority = Priority::kNormal;
  Wait wait = Wait::kBlock;
  Duration deadline{};
  Duration lossless{};
  Duration expiry{};  // Above zero, it makes a command channel.
  PortRole role = PortRole::kComponent;
  Type type;  // Only for ports of Bytes, which have no type of their own.
};

// See sinew_channel_info.
struct ChannelInfo {
  std::string name;
  ChannelId id{};
  Type type;
  uint64_t max_size = 0;
  uint32_t depth = 0;
  uint32_t retain = 0;
  uint32_t max_ports = 0;
  uint32_t slots = 0;
  uint32_t readers = 0;
  uint32_t writers = 0;
  Duration expiry{};
};

namespace detail {

template <class Port, class Channel>
Port* open_port(sinew_status (*open)(sinew_domain*, Channel, const sinew_port_options*, Port**),
                const Domain& domain, Channel channel, const PortOptions& options,
                const Type& own_type, size_t fixed_size) {
  const Type& type = own_type.encoding == Encoding::kAny ? options.type : own_type;
  const sinew_port_options raw{sizeof raw,
                               {static_cast<sinew_encoding>(type.encoding), type.name.c_str(),
                                type.schema.data(), type.schema.size()},
                               fixed_size != 0 ? fixed_size : options.max_size,
                               options.depth,
                               options.retain,
                               options.max_ports,
                               options.slots,
                               options.holds,
                               static_cast<sinew_priority>(options.priority),
                               static_cast<sinew_wait_mode>(options.wait),
                               options.deadline.count(),
                               options.lossless.count(),
                               options.expiry.count(),
                               static_cast<sinew_port_role>(options.role),
                               0};
  Port* port = nullptr;
  check_setup(open(domain.handle(), channel, &raw, &port));
  return port;
}

// A name with a NUL in it would silently open the channel of its first part.
inline const char* c_name(const std::string& name) {
  if (name.find('\0') != name.npos) throw Error(Status::kBadName, "a channel's name holds a NUL");
  return name.c_str();
}

template <class Port>
ChannelInfo channel_info(void (*fill)(const Port*, sinew_channel_info*), const Port* port) {
  sinew_channel_info raw{};
  raw.struct_size = sizeof raw;
  fill(port, &raw);
  return {raw.name,
          ChannelId{raw.id},
          {static_cast<Encoding>(raw.type.encoding), raw.type.name,
           std::string(static_cast<const char*>(raw.type.schema), raw.type.schema_size)},
          raw.max_size,
          raw.depth,
          raw.retain,
          raw.max_ports,
          raw.slots,
          raw.readers,
          raw.writers,
          Duration(raw.expiry_ns)};
}

template <class T>
struct ValueOf {
  using Value = const T&;
};
template <>
struct ValueOf<Bytes> {
  using Value = std::span<const std::byte>;
};
template <>
struct ValueOf<Text> {
  using Value = std::string_view;
};

}  // namespace detail

// A put-port. Only the constructors and info() allocate or throw.
template <class T>
class Writer {
 public:
  Writer(const Domain& domain, const std::string& channel, const PortOptions& options = {})
      : handle_(detail::open_port(sinew_writer_open, domain, detail::c_name(channel), options,
                                  Loan<T>::type(), Loan<T>::kFixedSize)) {}
  Writer(const Domain& domain, ChannelId channel, const PortOptions& options = {})
      : handle_(detail::open_port(sinew_writer_open_id, domain, static_cast<uint64_t>(channel),
                                  options, Loan<T>::type(), Loan<T>::kFixedSize)) {}

  // Borrows a slot to fill in place. Bytes and Text take the size; for Cap'n Proto see capnp.h.
  template <std::integral... Sizes>
  [[nodiscard]] Loan<T> loan(Sizes... sizes) {
    static_assert(Loan<T>::kFixedSize == 0 || sizeof...(sizes) == 0, "a struct has its own size");
    return Loan<T>(handle_.get(), static_cast<size_t>(sizes)...);
  }
  // Publishes the loan. An empty loan gives its own status.
  template <std::same_as<Loan<T>> L>
  Status put(L&& loan) {
    return loan.put();
  }
  // Publishes a copy.
  Status put(typename detail::ValueOf<T>::Value value) {
    return Loan<T>(handle_.get(), value).put();
  }

  static Type type() { return Loan<T>::type(); }
  ChannelInfo info() const { return detail::channel_info(sinew_writer_info, handle_.get()); }
  sinew_writer* handle() const { return handle_.get(); }

 private:
  std::unique_ptr<sinew_writer, detail::Closer<sinew_writer_close>> handle_;
};

// A get-port. Only the constructors and info() allocate or throw.
template <class T>
class Reader {
 public:
  Reader(const Domain& domain, const std::string& channel, const PortOptions& options = {})
      : handle_(detail::open_port(sinew_reader_open, domain, detail::c_name(channel), options,
                                  Loan<T>::type(), Loan<T>::kFixedSize)) {}
  Reader(const Domain& domain, ChannelId channel, const PortOptions& options = {})
      : handle_(detail::open_port(sinew_reader_open_id, domain, static_cast<uint64_t>(channel),
                                  options, Loan<T>::type(), Loan<T>::kFixedSize)) {}

  // The oldest packet not yet read, waiting up to `timeout` for one. A packet that is no valid T
  // comes as kMalformed, and counts in the next one's lost().
  Packet<T> next(Duration timeout = {}) { return get(sinew_get_next, timeout); }
  // Likewise the newest packet, skipping the rest.
  Packet<T> newest(Duration timeout = {}) { return get(sinew_get_newest, timeout); }

  // For a command that has waited since it was got: empties and counts it if it has expired by now.
  bool release_if_expired(Packet<T>& packet) {
    if (!packet || sinew_release_if_expired(handle_.get(), &packet.raw_) == 0) return false;
    packet.status_ = Status::kEmpty;
    return true;
  }
  // How many packets have expired. They also count in the next one's lost().
  uint64_t expired() const { return sinew_reader_expired(handle_.get()); }

  ChannelInfo info() const { return detail::channel_info(sinew_reader_info, handle_.get()); }
  sinew_reader* handle() const { return handle_.get(); }

 private:
  Packet<T> get(sinew_status (*take)(sinew_reader*, int64_t, sinew_packet*), Duration timeout) {
    Packet<T> packet;
    packet.status_ = static_cast<Status>(take(handle_.get(), timeout.count(), &packet.raw_));
    if (!packet) return packet;
    packet.raw_.lost += std::exchange(refused_, 0);
    packet.raw_.flags |= std::exchange(refused_flags_, 0);
    if (!packet.decode()) {
      refused_ = packet.lost() + 1;
      refused_flags_ = packet.raw_.flags & ~uint32_t{SINEW_PACKET_REMOTE};
      packet.release();
      packet.status_ = Status::kMalformed;
    }
    return packet;
  }

  std::unique_ptr<sinew_reader, detail::Closer<sinew_reader_close>> handle_;
  uint64_t refused_ = 0;
  uint32_t refused_flags_ = 0;
};

// Waits for any of its readers. See sinew_sync().
class SyncGroup {
 public:
  struct Ready {
    Status status = Status::kEmpty;  // kOk, kEmpty or kInterrupted.
    uint64_t tag = 0;
    explicit operator bool() const { return status == Status::kOk; }
  };

  explicit SyncGroup(Wait wait = Wait::kBlock) {
    sinew_group* group = nullptr;
    detail::check_setup(sinew_group_open(static_cast<sinew_wait_mode>(wait), &group));
    handle_.reset(group);
  }

  template <class T>
  void add(Reader<T>& reader, uint64_t tag) {
    detail::check_setup(sinew_group_add(handle_.get(), reader.handle(), tag));
  }
  template <class T>
  void remove(Reader<T>& reader) {
    sinew_group_remove(handle_.get(), reader.handle());
  }

  Ready sync(Duration timeout = kForever) {
    Ready ready;
    ready.status = static_cast<Status>(sinew_sync(handle_.get(), timeout.count(), &ready.tag));
    return ready;
  }
  // For any thread, and for signal handlers.
  void interrupt() { sinew_group_interrupt(handle_.get()); }
  // See sinew_group_descriptor().
  int descriptor() {
    int descriptor = -1;
    detail::check_setup(sinew_group_descriptor(handle_.get(), &descriptor));
    return descriptor;
  }

 private:
  std::unique_ptr<sinew_group, detail::Closer<sinew_group_close>> handle_;
};

}  // namespace sinew
