// PLY: a header that declares elements and their properties, then the rows of each in turn.
#include <fmt/core.h>

#include <algorithm>
#include <cstring>

#include "components/cloud/formats.h"
#include "support/suggest.h"

namespace sinew::cloud {
namespace {

// By FieldType. Files may also use its own names, and the two below.
constexpr std::array<std::string_view, 9> kPlyTypes{"",    "char", "uchar", "short", "ushort",
                                                    "int", "uint", "float", "double"};
constexpr size_t kMaxElements = 1024;

struct Property {
  FieldType type;
  FieldType length_type = FieldType::kUnknown;  // Known for a list.
};

struct Element {
  bool is_vertex = false;
  uint64_t count = 0;
  std::vector<Property> properties;
  Cloud scalars;  // Its rows, less their lists. Only the vertices' are kept.

  bool has_lists() const { return properties.size() != scalars.fields.size(); }
  // Room for one more row, or null.
  std::byte* add_row() {
    if (!is_vertex) return nullptr;
    scalars.bytes.resize(scalars.bytes.size() + scalars.stride);
    return scalars.bytes.data() + scalars.bytes.size() - scalars.stride;
  }
};

struct PlyHeader {
  std::string format;
  std::vector<Element> elements;
};

FieldType ply_type(const Cursor& in, std::string_view word) {
  if (word == "float32") return FieldType::kFloat;
  if (word == "float64") return FieldType::kDouble;
  if (is_known(field_type_named(word))) return field_type_named(word);
  const auto* found = std::ranges::find(kPlyTypes, word);
  if (found != kPlyTypes.end()) return static_cast<FieldType>(found - kPlyTypes.begin());
  in.refuse(support::unknown_word("type", word, {kPlyTypes.begin() + 1, kPlyTypes.end()}));
}

void add_property(const Cursor& in, Words words, Element& element) {
  if (element.properties.size() == kMaxPointFields)
    in.refuse("an element has over 1024 properties");
  if (words.size() == 5 && words[1] == "list") {
    element.properties.push_back({ply_type(in, words[3]), ply_type(in, words[2])});
    if (is_floating(element.properties.back().length_type))
      in.refuse("a list's length must be an integer");
  } else if (words.size() == 3) {
    element.properties.push_back({ply_type(in, words[1])});
    add_field(element.scalars, std::string(words[2]), element.properties.back().type);
  } else {
    in.refuse("expected 'property TYPE NAME' or 'property list TYPE TYPE NAME'");
  }
}

PlyHeader read_ply_header(Cursor& in) {
  PlyHeader header;
  for (;;) {
    const Words words = in.next_line();
    if (words.empty()) in.refuse("it is cut short: its header has no end_header");
    if (words[0] == "end_header") break;
    if (words[0] == "format") {
      if (words.size() != 3 || (words[2] != "1.0" && words[2] != "1") ||
          (words[1] != "ascii" && words[1] != "binary_little_endian" &&
           words[1] != "binary_big_endian")) {
        in.refuse("the format must be ascii, binary_little_endian or binary_big_endian, and 1.0");
      }
      header.format = words[1];
    } else if (words[0] == "element") {
      if (words.size() != 3) in.refuse("expected 'element NAME COUNT'");
      if (header.elements.size() == kMaxElements) in.refuse("it has over 1024 elements");
      header.elements.push_back({words[1] == "vertex", in.to_count(words[2])});
    } else if (words[0] == "property") {
      if (header.elements.empty()) in.refuse("a property comes before any element");
      add_property(in, words, header.elements.back());
    } else if (words[0] != "comment" && words[0] != "obj_info") {
      in.refuse(support::unknown_word(
          "keyword", words[0],
          {"format", "comment", "obj_info", "element", "property", "end_header"}));
    }
  }
  if (header.format.empty()) in.refuse("its header names no format");
  if (std::ranges::count_if(header.elements, &Element::is_vertex) != 1) {
    in.refuse("its header must have one element called vertex");
  }
  return header;
}

void read_text_rows(Cursor& in, Element& element) {
  for (uint64_t row = 0; row < element.count; ++row) {
    const Words words = in.next_row();
    std::byte* to = element.add_row();
    size_t next = 0;
    for (const Property& property : element.properties) {
      if (next < words.size() && is_known(property.length_type)) {
        next += in.to_count(words[next]);
      } else if (next < words.size() && to != nullptr) {
        in.store(words[next], property.type, to);
        to += size_of(property.type);
      }
      ++next;
    }
    if (next != words.size()) {
      in.refuse(fmt::format("the row has {} values, and the header says {}", words.size(), next));
    }
  }
}

void read_binary_rows(Cursor& in, Element& element, bool big_endian) {
  if (!element.has_lists() && !(big_endian && element.is_vertex)) {
    const size_t stride = element.scalars.stride;
    const auto* rows = reinterpret_cast<const std::byte*>(in.take(element.count, stride));
    if (element.is_vertex) element.scalars.bytes.assign(rows, rows + element.count * stride);
    return;
  }
  const auto read = [&](FieldType type, std::byte* to) {
    std::memcpy(to, in.take(1, size_of(type)), size_of(type));
    if (big_endian) std::reverse(to, to + size_of(type));
  };
  for (uint64_t row = 0; row < element.count; ++row) {
    std::byte* to = element.add_row();
    for (const Property& property : element.properties) {
      if (is_known(property.length_type)) {
        uint64_t length = 0;
        read(property.length_type, reinterpret_cast<std::byte*>(&length));
        in.take(length, size_of(property.type));
      } else if (to != nullptr) {
        read(property.type, to);
        to += size_of(property.type);
      } else {
        in.take(1, size_of(property.type));
      }
    }
  }
}

}  // namespace

Cloud read_ply(Cursor& in) {
  PlyHeader header = read_ply_header(in);
  const bool text = header.format == "ascii";
  for (Element& element : header.elements) {
    if (element.properties.empty()) continue;
    if (text) {
      read_text_rows(in, element);
    } else {
      read_binary_rows(in, element, header.format == "binary_big_endian");
    }
  }
  text ? in.finish_rows() : in.finish_bytes();
  return std::move(std::ranges::find_if(header.elements, &Element::is_vertex)->scalars);
}

std::string ply_header(const Cloud& cloud) {
  std::string header =
      fmt::format("ply\nformat binary_little_endian 1.0\nelement vertex {}\n", cloud.view().size());
  for (const PointField& field : cloud.fields) {
    header +=
        fmt::format("property {} {}\n", kPlyTypes[static_cast<size_t>(field.type)], field.name);
  }
  return header + "end_header\n";
}

}  // namespace sinew::cloud
