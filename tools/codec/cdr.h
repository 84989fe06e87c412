// Plain CDR, as ROS 2 has it: four bytes that give the byte order, and then each number aligned to
// its size.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "tools/codec/codec.h"

namespace sinew::tools {

// Throws CodecError rather than read past the end.
class CdrReader {
 public:
  explicit CdrReader(ByteView packet) {
    if (packet.size() < 4 || packet[0] != std::byte{0} || packet[1] > std::byte{1})
      throw CodecError("the packet is no plain CDR");
    big_endian_ = packet[1] == std::byte{0};
    body_ = packet.subspan(4);
  }

  ByteView take(size_t size, size_t alignment = 1) {
    const size_t start = (at_ + alignment - 1) / alignment * alignment;
    if (start > body_.size() || size > body_.size() - start)
      throw CodecError("the packet ends before its last field");
    at_ = start + size;
    return body_.subspan(start, size);
  }

  // Little-endian.
  std::array<std::byte, 8> number(size_t size) {
    std::array<std::byte, 8> bytes{};
    std::memcpy(bytes.data(), take(size, size).data(), size);
    if (big_endian_) std::reverse(bytes.begin(), bytes.begin() + size);
    return bytes;
  }

  template <class T>
  T get() {
    T value;
    std::memcpy(&value, number(sizeof value).data(), sizeof value);
    return value;
  }

  // Of a sequence whose elements take so many bytes at least.
  uint32_t length(size_t least = 1) {
    const auto count = get<uint32_t>();
    if (count * least > body_.size() - at_)
      throw CodecError("the packet ends before its last field");
    return count;
  }

  std::string_view text() {
    const std::string_view whole = as_text(take(length()));
    return whole.substr(0, whole.size() - whole.ends_with('\0'));
  }

  size_t size() const { return body_.size(); }

 private:
  ByteView body_;
  size_t at_ = 0;
  bool big_endian_ = false;
};

class CdrWriter {
 public:
  // It replaces what `out` holds.
  explicit CdrWriter(std::string& out) : out_(out) { out.assign("\0\1\0\0", 4); }

  template <class T>
  void put(T value) {
    out_.append((sizeof value - (out_.size() - 4) % sizeof value) % sizeof value, '\0');
    out_.append(reinterpret_cast<const char*>(&value), sizeof value);
  }
  void length(size_t count) { put(static_cast<uint32_t>(count)); }
  void text(std::string_view value) {
    value = value.substr(0, value.find('\0'));
    length(value.size() + 1);
    out_.append(value).push_back('\0');
  }
  // A sequence of bytes, to fill at once.
  std::span<std::byte> bytes(size_t count) {
    length(count);
    out_.resize(out_.size() + count);
    return std::as_writable_bytes(std::span(out_).last(count));
  }

 private:
  std::string& out_;
};

}  // namespace sinew::tools
