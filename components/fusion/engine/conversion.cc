#include "components/fusion/engine/conversion.h"

#include <bit>
#include <limits>

namespace sinew::fusion {
namespace {

static_assert(std::endian::native == std::endian::little);

struct Capacity {
  int digits;
  bool is_signed;
};

Capacity capacity_of(FieldType type) {
  return with_type(type, []<class T>(T) {
    return Capacity{std::numeric_limits<T>::digits, std::numeric_limits<T>::is_signed};
  });
}

}  // namespace

Finding::Level conversion(FieldType from, FieldType to) {
  if (!is_known(from) || !is_known(to)) return Finding::kError;
  if (is_floating(from) && !is_floating(to)) return Finding::kError;
  const Capacity source = capacity_of(from);
  const Capacity target = capacity_of(to);
  if (source.digits <= target.digits && (target.is_signed || !source.is_signed)) {
    return Finding::kOk;
  }
  return is_floating(to) && !is_floating(from) ? Finding::kWarning : Finding::kError;
}

void gather(const RecordField& from, const uint32_t* records, size_t count, FieldType type,
            void* to) {
  with_type(type, [=]<class T>(T) {
    T* out = static_cast<T*>(to);
    if (from.type != type || from.big_endian) {
      for (size_t i = 0; i < count; ++i) {
        out[i] = static_cast<T>(from.value(records != nullptr ? records[i] : i));
      }
    } else if (records == nullptr && from.stride == sizeof(T)) {
      std::memcpy(out, from.first, count * sizeof(T));
    } else {
      const std::byte* first = from.first;
      const size_t stride = from.stride;
      const auto copy = [&, size = count](auto record) {
#pragma GCC unroll 4
        for (size_t i = 0; i < size; ++i) {
          std::memcpy(out + i, first + record(i) * stride, sizeof(T));
        }
      };
      if (records == nullptr) return copy([](size_t i) { return i; });
      copy([list = records](size_t i) { return list[i]; });
    }
  });
}

}  // namespace sinew::fusion
