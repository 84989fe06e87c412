// The types that a point's or a voxel's field may have: those of ROS's point clouds.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>
#include <type_traits>

namespace sinew {

// The numbers are stored in maps.
enum class FieldType : uint8_t {
  kUnknown,
  kInt8,
  kUInt8,
  kInt16,
  kUInt16,
  kInt32,
  kUInt32,
  kFloat,
  kDouble
};

inline constexpr std::array<std::string_view, 9> kFieldTypeNames{
    "unknown", "int8", "uint8", "int16", "uint16", "int32", "uint32", "float", "double"};

// Calls `visit` with a zero of the C++ type. `type` must be a known one.
template <class Visit>
constexpr decltype(auto) with_type(FieldType type, Visit&& visit) {
  // clang-format off
  switch (type) {
    case FieldType::kInt8: return visit(int8_t{});
    case FieldType::kInt16: return visit(int16_t{});
    case FieldType::kUInt16: return visit(uint16_t{});
    case FieldType::kInt32: return visit(int32_t{});
    case FieldType::kUInt32: return visit(uint32_t{});
    case FieldType::kFloat: return visit(float{});
    case FieldType::kDouble: return visit(double{});
    default: return visit(uint8_t{});
  }
  // clang-format on
}

constexpr bool is_known(FieldType type) {
  return type >= FieldType::kInt8 && type <= FieldType::kDouble;
}

// clang-format off
template <class T> inline constexpr FieldType kFieldTypeOf = FieldType::kUnknown;
template <> inline constexpr FieldType kFieldTypeOf<int8_t> = FieldType::kInt8;
template <> inline constexpr FieldType kFieldTypeOf<uint8_t> = FieldType::kUInt8;
template <> inline constexpr FieldType kFieldTypeOf<int16_t> = FieldType::kInt16;
template <> inline constexpr FieldType kFieldTypeOf<uint16_t> = FieldType::kUInt16;
template <> inline constexpr FieldType kFieldTypeOf<int32_t> = FieldType::kInt32;
template <> inline constexpr FieldType kFieldTypeOf<uint32_t> = FieldType::kUInt32;
template <> inline constexpr FieldType kFieldTypeOf<float> = FieldType::kFloat;
template <> inline constexpr FieldType kFieldTypeOf<double> = FieldType::kDouble;
// clang-format on

constexpr size_t size_of(FieldType type) {
  return is_known(type) ? with_type(type, [](auto zero) { return sizeof zero; }) : 0;
}
constexpr bool is_floating(FieldType type) {
  return type == FieldType::kFloat || type == FieldType::kDouble;
}
constexpr std::string_view to_text(FieldType type) {
  return kFieldTypeNames[is_known(type) ? static_cast<size_t>(type) : 0];
}
constexpr FieldType field_type_named(std::string_view name) {
  for (size_t i = 1; i < kFieldTypeNames.size(); ++i) {
    if (kFieldTypeNames[i] == name) return static_cast<FieldType>(i);
  }
  return FieldType::kUnknown;
}

}  // namespace sinew
