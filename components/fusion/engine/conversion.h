// Which field types go into which, and moving columns of them.
#pragma once

#include <sinew/fusion/engine.h>

#include <cstring>

namespace sinew::fusion {

// By the types alone, never by the values: kOk is exact, kWarning may round, and kError is refused.
Finding::Level conversion(FieldType from, FieldType to);

// One field of records that need not be aligned.
struct RecordField {
  const std::byte* first = nullptr;
  size_t stride = 0;
  FieldType type = FieldType::kUnknown;
  bool big_endian = false;

  static RecordField column(const void* values, FieldType type) {
    return {static_cast<const std::byte*>(values), size_of(type), type};
  }

  template <class T>
  SINEW_PORTABLE T load(size_t record) const {
    const std::byte* bytes = first + record * stride;
    std::byte turned[sizeof(T)];
    if (big_endian) {
      for (size_t i = 0; i < sizeof(T); ++i) turned[i] = bytes[sizeof(T) - 1 - i];
    }
    T value;
    memcpy(&value, big_endian ? turned : bytes, sizeof value);
    return value;
  }
  SINEW_PORTABLE double value(size_t record) const {
    return with_type(type, [&](auto zero) -> double { return load<decltype(zero)>(record); });
  }
};

// to[i] = from[records[i]], or from[i] with no `records`. `type` must hold each value.
void gather(const RecordField& from, const uint32_t* records, size_t count, FieldType type,
            void* to);

}  // namespace sinew::fusion
