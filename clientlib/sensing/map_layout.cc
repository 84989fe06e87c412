// The packed layout, which docs/maps.md describes.
#include <sinew/fusion/detail/map_layout.h>

#include <cstring>
#include <stdexcept>

namespace sinew::fusion::detail {
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr std::array<char, 8> kPackedMagic{'S', 'I', 'N', 'E', 'W', 'M', 'A', 'P'};
constexpr uint32_t kPackedVersion = 1;
constexpr size_t kPartAlignment = 64;

struct PackedHeader {
  std::array<char, 8> magic;
  uint32_t version;
  uint32_t fields;
  uint32_t blocks;
  uint32_t voxels;
  Grid grid;
  uint32_t zeros[3];
};

struct PackedField {
  char name[62];
  FieldType type;
  uint8_t always_set;
};

static_assert(sizeof(PackedHeader) == 64 && sizeof(PackedField) == 64 && sizeof(MapBlock) == 72);

void expect(bool holds, const char* otherwise) {
  if (!holds) throw std::invalid_argument(otherwise);
}

bool fits_a_name(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') ||
         std::string_view("_-./:").find(c) != std::string_view::npos;
}

void check_shape(const MapShape& shape) {
  expect(shape.grid.flaw() == nullptr, shape.grid.flaw());
  expect(shape.fields.size() <= kMaxMapFields, "a map may have up to 256 fields");
  expect(shape.voxels <= uint64_t{shape.blocks} * kBlockVoxels,
         "the map has more voxels than its blocks can hold");
  for (const FieldLayout& field : shape.fields) {
    const char* flaw = nullptr;
    if (field.name.empty() || field.name.size() > sizeof PackedField::name ||
        !std::ranges::all_of(field.name, fits_a_name)) {
      flaw = "needs a name of 1 to 62 letters, digits and _-./:";
    } else if (!is_known(field.type)) {
      flaw = "has an unknown type";
    } else if (&*std::ranges::find(shape.fields, field.name, &FieldLayout::name) != &field) {
      flaw = "is there twice";
    }
    if (flaw == nullptr) continue;
    std::string shown = field.name;
    std::ranges::replace_if(shown, [](char c) { return c < ' ' || c > '~'; }, '?');
    throw std::invalid_argument("the map's field '" + shown + "' " + flaw);
  }
}

// Calls place(start, end, padded_end) for each part after the header, and collects what it gives.
template <class Place>
MapParts place_parts(const MapShape& shape, Place place) {
  size_t end = sizeof(PackedHeader) + shape.fields.size() * sizeof(PackedField);
  const auto next = [&](size_t size) -> void* {
    const size_t start = end;
    end += (size + kPartAlignment - 1) / kPartAlignment * kPartAlignment;
    return place(start, start + size, end);
  };
  auto* blocks = static_cast<MapBlock*>(next(shape.blocks * sizeof(MapBlock)));
  MapParts parts{{blocks, blocks ? shape.blocks : 0}};
  parts.values.reserve(shape.fields.size());
  parts.set.reserve(shape.fields.size());
  for (const FieldLayout& field : shape.fields) {
    parts.values.push_back(next(shape.voxels * size_of(field.type)));
    parts.set.push_back(field.always_set ? nullptr : static_cast<uint8_t*>(next(shape.voxels)));
  }
  return parts;
}

}  // namespace

size_t packed_size(const MapShape& shape) {
  check_shape(shape);
  size_t size = 0;
  place_parts(shape, [&](size_t, size_t, size_t padded_end) {
    size = padded_end;
    return nullptr;
  });
  return size;
}

MapParts lay_out(const MapShape& shape, std::span<std::byte> bytes) {
  expect(bytes.size() >= packed_size(shape), "the room is too small for the map");
  expect(reinterpret_cast<uintptr_t>(bytes.data()) % 8 == 0,
         "the room for the map does not start on an 8-byte boundary");
  const PackedHeader header{
      kPackedMagic, kPackedVersion, static_cast<uint32_t>(shape.fields.size()),
      shape.blocks, shape.voxels,   shape.grid};
  std::memcpy(bytes.data(), &header, sizeof header);
  for (size_t i = 0; i < shape.fields.size(); ++i) {
    PackedField field{{}, shape.fields[i].type, shape.fields[i].always_set};
    shape.fields[i].name.copy(field.name, sizeof field.name);
    std::memcpy(&bytes[sizeof header + i * sizeof field], &field, sizeof field);
  }
  return place_parts(shape, [&](size_t start, size_t end, size_t padded_end) {
    std::memset(bytes.data() + end, 0, padded_end - end);
    return bytes.data() + start;
  });
}

}  // namespace sinew::fusion::detail

namespace sinew::fusion {

MapView view_packed(std::span<const std::byte> bytes) {
  using namespace detail;
  // Whatever is checked is a copy.
  PackedHeader header{};
  expect(bytes.size() >= sizeof header, "it is too short for a packed map");
  std::memcpy(&header, bytes.data(), sizeof header);
  expect(header.magic == kPackedMagic, "it is no packed map");
  if (header.version != kPackedVersion) {
    throw std::invalid_argument("the map has version " + std::to_string(header.version) +
                                ", and this Sinew reads version " + std::to_string(kPackedVersion));
  }
  expect(reinterpret_cast<uintptr_t>(bytes.data()) % 8 == 0,
         "the map does not start on an 8-byte boundary");
  expect(header.fields <= kMaxMapFields, "a map may have up to 256 fields");
  expect(bytes.size() >= sizeof header + header.fields * sizeof(PackedField),
         "the map is cut short");

  MapShape shape{header.grid, header.blocks, header.voxels};
  shape.fields.reserve(header.fields);
  for (size_t i = 0; i < header.fields; ++i) {
    PackedField field{};
    std::memcpy(&field, &bytes[sizeof header + i * sizeof field], sizeof field);
    shape.fields.push_back(
        {{field.name, strnlen(field.name, sizeof field.name)}, field.type, field.always_set != 0});
  }
  expect(bytes.size() >= packed_size(shape), "the map is cut short");

  const MapParts parts = place_parts(shape, [&](size_t start, size_t, size_t) {
    return const_cast<std::byte*>(bytes.data()) + start;
  });
  MapView view{shape.grid, parts.blocks, {}, shape.voxels};
  view.fields.reserve(shape.fields.size());
  for (size_t i = 0; i < shape.fields.size(); ++i) {
    view.fields.push_back(
        {std::move(shape.fields[i].name), shape.fields[i].type, parts.values[i], parts.set[i]});
  }
  return view;
}

}  // namespace sinew::fusion
