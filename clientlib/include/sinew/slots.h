// Ownership of one slot: a Loan until it is put, a Packet until it is dropped.
//
// Both are empty when the call that made them failed, and status() then says why.
#pragma once

#include <sinew/domain.h>
#include <sinew/type.h>

#include <cstring>
#include <new>
#include <span>
#include <utility>

namespace sinew {

template <class T>
class Writer;
template <class T>
class Reader;

namespace detail {

class LoanBase {
 public:
  LoanBase() = default;
  LoanBase(sinew_writer* writer, size_t size)
      : status_(static_cast<Status>(sinew_alloc(writer, size, &raw_))) {}
  LoanBase(LoanBase&& other) noexcept
      : raw_(other.raw_), status_(std::exchange(other.status_, Status::kEmpty)) {}
  LoanBase& operator=(LoanBase&& other) noexcept {
    if (this != &other) {
      discard();
      raw_ = other.raw_;
      status_ = std::exchange(other.status_, Status::kEmpty);
    }
    return *this;
  }
  ~LoanBase() { discard(); }

  explicit operator bool() const { return status_ == Status::kOk; }
  Status status() const { return status_; }
  // When the measurement behind this packet was taken. The default is the time of the put.
  void set_origin(Time time) { raw_.origin_ns = time.time_since_epoch().count(); }
  bool has_origin() const { return raw_.origin_ns != 0; }

 protected:
  Status commit() {
    if (status_ != Status::kOk) return status_;
    status_ = Status::kEmpty;
    return static_cast<Status>(sinew_put(&raw_));
  }
  void discard() {
    if (std::exchange(status_, Status::kEmpty) == Status::kOk) sinew_discard(&raw_);
  }

  sinew_loan raw_{};
  Status status_ = Status::kEmpty;
};

class PacketBase {
 public:
  PacketBase() = default;
  PacketBase(PacketBase&& other) noexcept
      : raw_(other.raw_), status_(std::exchange(other.status_, Status::kEmpty)) {}
  PacketBase& operator=(PacketBase&& other) noexcept {
    if (this != &other) {
      release();
      raw_ = other.raw_;
      status_ = std::exchange(other.status_, Status::kEmpty);
    }
    return *this;
  }
  ~PacketBase() { release(); }

  explicit operator bool() const { return status_ == Status::kOk; }
  Status status() const { return status_; }

  // See sinew_packet.
  uint64_t seq() const { return raw_.seq; }
  uint64_t lost() const { return raw_.lost; }
  Time put_time() const { return Time(Duration(raw_.put_ns)); }
  Time origin_time() const { return Time(Duration(raw_.origin_ns)); }
  bool after_reset() const { return (raw_.flags & SINEW_PACKET_RESET) != 0; }
  bool new_generation() const { return (raw_.flags & SINEW_PACKET_NEW_GENERATION) != 0; }
  bool remote() const { return (raw_.flags & SINEW_PACKET_REMOTE) != 0; }
  bool command() const { return (raw_.flags & SINEW_PACKET_COMMAND) != 0; }
  std::span<const std::byte> bytes() const {
    return {static_cast<const std::byte*>(raw_.data), raw_.size};
  }

  // Gives the slot back early.
  void release() {
    if (std::exchange(status_, Status::kEmpty) == Status::kOk) sinew_release(&raw_);
  }

 protected:
  sinew_packet raw_{};
  Status status_ = Status::kEmpty;
};

}  // namespace detail

// A plain struct in its slot. Up to 4 KiB it starts value-initialised. A larger one is
// default-initialised, so members with no initialiser hold an earlier packet's bytes.
template <class T>
class Loan : public detail::LoanBase {
  static_assert(std::is_trivially_copyable_v<T> && alignof(T) <= 64,
                "a packet is a plain struct, or Cap'n Proto with <sinew/capnp.h> included");

 public:
  Loan() = default;
  T& operator*() const { return *operator->(); }
  T* operator->() const { return std::launder(static_cast<T*>(raw_.data)); }

 private:
  friend class Writer<T>;
  friend class Reader<T>;
  static constexpr size_t kFixedSize = sizeof(T);
  static Type type() { return detail::struct_type<T>(); }

  explicit Loan(sinew_writer* writer) : LoanBase(writer, sizeof(T)) {
    if (!*this) return;
    if constexpr (sizeof(T) <= 4096) {
      new (raw_.data) T();
    } else {
      new (raw_.data) T;
    }
  }
  Loan(sinew_writer* writer, const T& value) : LoanBase(writer, sizeof(T)) {
    if (*this) new (raw_.data) T(value);
  }
  Status put() {
#if __has_builtin(__builtin_clear_padding)
    if (*this) __builtin_clear_padding(operator->());  // Padding may hold bytes of the stack.
#endif
    return commit();
  }
};

template <>
class Loan<Bytes> : public detail::LoanBase {
 public:
  Loan() = default;
  // Holds an earlier packet's bytes.
  std::span<std::byte> operator*() const { return {static_cast<std::byte*>(raw_.data), raw_.size}; }
  void shrink(size_t size) { raw_.size = size < raw_.size ? size : raw_.size; }

 protected:
  friend class Writer<Bytes>;
  friend class Reader<Bytes>;
  static constexpr size_t kFixedSize = 0;
  static Type type() { return {}; }

  Loan(sinew_writer* writer, size_t size) : LoanBase(writer, size) {}
  Loan(sinew_writer* writer, std::span<const std::byte> bytes) : LoanBase(writer, bytes.size()) {
    if (*this && !bytes.empty()) std::memcpy(raw_.data, bytes.data(), bytes.size());
  }
  Status put() { return commit(); }
};

template <>
class Loan<Text> : public Loan<Bytes> {
 public:
  Loan() = default;
  std::span<char> operator*() const { return {static_cast<char*>(raw_.data), raw_.size}; }

 private:
  friend class Writer<Text>;
  friend class Reader<Text>;
  static Type type() { return {Encoding::kText, "text", {}}; }

  Loan(sinew_writer* writer, size_t size) : Loan<Bytes>(writer, size) {}
  Loan(sinew_writer* writer, std::string_view text)
      : Loan<Bytes>(writer, std::as_bytes(std::span(text))) {}
};

template <class T>
class Packet : public detail::PacketBase {
 public:
  const T& operator*() const { return *operator->(); }
  const T* operator->() const { return static_cast<const T*>(raw_.data); }

 private:
  friend class Reader<T>;
  bool decode() const { return raw_.size == sizeof(T); }
};

template <>
class Packet<Bytes> : public detail::PacketBase {
 public:
  std::span<const std::byte> operator*() const { return bytes(); }

 private:
  friend class Reader<Bytes>;
  static bool decode() { return true; }
};

template <>
class Packet<Text> : public detail::PacketBase {
 public:
  std::string_view operator*() const { return {static_cast<const char*>(raw_.data), raw_.size}; }

 private:
  friend class Reader<Text>;
  static bool decode() { return true; }
};

}  // namespace sinew
