// Packets to JSON and back, from the type that a channel or a recording stores.
//
// Schemas, packets and values are all untrusted. Whatever is wrong with one throws CodecError.
#pragma once

#include <sinew/type.h>

#include <algorithm>
#include <memory>
#include <span>
#include <vector>

#include "tools/codec/value_sink.h"

namespace sinew::tools {

using ByteView = std::span<const std::byte>;

// Abbreviated, a long list becomes {"count": N, "first": [...]}.
enum class Detail { kAbbreviated, kFull };

class Codec {
 public:
  virtual ~Codec() = default;

  virtual void decode(ByteView packet, Detail detail, ValueSink& sink) const = 0;
  // The packet for what a user typed: JSON, or the text itself for a type with no structure.
  virtual std::string encode(std::string_view value) const = 0;

  std::string to_json(ByteView packet, Detail detail) const;
};

std::unique_ptr<Codec> make_codec(const Type& type);

inline ByteView as_bytes(std::string_view text) { return std::as_bytes(std::span(text)); }
inline std::string_view as_text(ByteView bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

// Cap'n Proto reads words. The copy lies in `room`.
inline ByteView aligned_copy(ByteView bytes, std::vector<uint64_t>& room) {
  room.resize(bytes.size() / 8 + 1);
  const std::span<std::byte> copy = std::as_writable_bytes(std::span(room)).first(bytes.size());
  std::ranges::copy(bytes, copy.begin());
  return copy;
}

}  // namespace sinew::tools
