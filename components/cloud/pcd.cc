// PCD, the Point Cloud Library's format: a header of keys, then points as text, bytes or LZF.
#include <fmt/core.h>

#include <algorithm>
#include <cstring>

#include "components/cloud/formats.h"
#include "support/suggest.h"

extern "C" {
#include <lzf.h>
}

namespace sinew::cloud {
namespace {

// COLUMNS is an old name for FIELDS.
constexpr std::array<std::string_view, 11> kPcdKeys{"VERSION",   "FIELDS", "COLUMNS", "SIZE",
                                                    "TYPE",      "COUNT",  "WIDTH",   "HEIGHT",
                                                    "VIEWPOINT", "POINTS", "DATA"};
// By FieldType.
constexpr std::string_view kPcdLetters = "?IUIUIUFF";
// LZF's best is 264 bytes from 3.
constexpr size_t kMaxLzfExpansion = 88;

// The defaults are for old files, which leave keys out.
struct Column {
  std::string name;
  size_t size = 4;
  char letter = 'F';
  size_t count = 1;
  size_t offset = 0;  // In the cloud.

  bool is_padding() const { return name == "_"; }
  bool is_long_integer() const { return size == 8 && (letter == 'I' || letter == 'U'); }
  FieldType type() const {
    for (size_t i = 1; i < kPcdLetters.size(); ++i) {
      if (kPcdLetters[i] == letter && size_of(static_cast<FieldType>(i)) == size)
        return static_cast<FieldType>(i);
    }
    return is_long_integer() ? FieldType::kDouble : FieldType::kUnknown;
  }
};

struct PcdHeader {
  std::vector<Column> columns;
  std::optional<uint64_t> width, height, points;
  std::string data;
};

void read_key(const Cursor& in, std::string_view key, Words values, PcdHeader& header) {
  std::vector<Column>& columns = header.columns;
  if (key == "FIELDS" || key == "COLUMNS") {
    if (!columns.empty()) in.refuse("it has FIELDS twice");
    for (const std::string_view name : values) columns.push_back({std::string(name)});
  } else if (key == "SIZE" || key == "TYPE" || key == "COUNT") {
    if (values.size() != columns.size()) {
      in.refuse(fmt::format("{} has {} values for {} FIELDS", key, values.size(), columns.size()));
    }
    for (size_t i = 0; i < values.size(); ++i) {
      if (key == "SIZE") columns[i].size = in.to_count(values[i]);
      if (key == "TYPE") columns[i].letter = values[i].size() == 1 ? values[i][0] : '?';
      if (key == "COUNT") columns[i].count = in.to_count(values[i]);
    }
  } else if (key == "WIDTH" || key == "HEIGHT" || key == "POINTS" || key == "DATA") {
    if (values.size() != 1) in.refuse(fmt::format("{} takes one value", key));
    if (key == "WIDTH") header.width = in.to_count(values[0]);
    if (key == "HEIGHT") header.height = in.to_count(values[0]);
    if (key == "POINTS") header.points = in.to_count(values[0]);
    if (key == "DATA") header.data = values[0];
  } else if (!is_pcd_key(key)) {
    in.refuse(support::unknown_word("key", key, {kPcdKeys.begin(), kPcdKeys.end()}));
  }
}

uint64_t point_count(const Cursor& in, const PcdHeader& header) {
  if (!header.width && !header.points) in.refuse("its header has neither POINTS nor WIDTH");
  const uint64_t count = header.width ? *header.width * header.height.value_or(1) : *header.points;
  if (header.points.value_or(count) != count) {
    in.refuse(fmt::format("POINTS is {}, but WIDTH times HEIGHT is {}", *header.points, count));
  }
  return count;
}

Cloud layout_of(const Cursor& in, std::vector<Column>& columns) {
  if (columns.empty()) in.refuse("its header has no FIELDS");
  Cloud cloud;
  size_t values = 0;
  for (Column& column : columns) {
    if (!is_known(column.type()) || column.count == 0) {
      in.refuse(fmt::format("the field '{:.40}' has a TYPE, SIZE or COUNT that PCD does not have",
                            column.name));
    }
    values += column.count;
    if (values > kMaxPointFields) in.refuse("a point has over 1024 values");
    column.offset = cloud.stride;
    for (size_t i = 0; i < column.count && !column.is_padding(); ++i) {
      add_field(cloud, column.count == 1 ? column.name : fmt::format("{:.255}_{}", column.name, i),
                column.type());
    }
  }
  return cloud;
}

void read_text_points(Cursor& in, const std::vector<Column>& columns, uint64_t points,
                      Cloud& cloud) {
  size_t values = 0;
  for (const Column& column : columns) values += column.count;
  for (uint64_t point = 0; point < points; ++point) {
    const Words words = in.next_row();
    if (words.size() != values) {
      in.refuse(fmt::format("the row has {} values, and the header says {}", words.size(), values));
    }
    cloud.bytes.resize(cloud.bytes.size() + cloud.stride);
    const std::string_view* word = words.data();
    for (const Column& column : columns) {
      const FieldType type = column.type();
      for (size_t i = 0; i < column.count && !column.is_padding(); ++i) {
        in.store(word[i], type,
                 &cloud.bytes[point * cloud.stride + column.offset + i * column.size]);
      }
      word += column.count;
    }
  }
  in.finish_rows();
}

size_t size_with_padding(const std::vector<Column>& columns) {
  size_t size = 0;
  for (const Column& column : columns) size += column.count * column.size;
  return size;
}

// From every `pitch` bytes, into each point of the cloud.
void copy_column(const Column& column, const char* from, size_t pitch, Cloud& cloud) {
  if (column.is_padding()) return;
  for (size_t at = column.offset; at < cloud.bytes.size(); at += cloud.stride, from += pitch) {
    std::memcpy(&cloud.bytes[at], from, column.count * column.size);
    for (size_t i = 0; column.is_long_integer() && i < column.count; ++i) {
      int64_t bits = 0;
      std::memcpy(&bits, from + 8 * i, 8);
      const double value = column.letter == 'I' ? static_cast<double>(bits)
                                                : static_cast<double>(static_cast<uint64_t>(bits));
      std::memcpy(&cloud.bytes[at + 8 * i], &value, 8);
    }
  }
}

void read_binary_points(Cursor& in, const std::vector<Column>& columns, uint64_t points,
                        Cloud& cloud) {
  const size_t pitch = size_with_padding(columns);
  const char* rows = in.take(points, pitch);
  in.finish_bytes();
  cloud.bytes.resize(points * cloud.stride);
  for (size_t i = 0; i < columns.size() && points != 0; ++i) {
    copy_column(columns[i], rows, pitch, cloud);
    rows += columns[i].count * columns[i].size;
  }
}

// Two sizes, then LZF of one column after the other. PCL leaves the padding out, and others do not.
void read_compressed_points(Cursor& in, const std::vector<Column>& columns, uint64_t points,
                            Cloud& cloud) {
  if (points == 0) return;
  uint32_t sizes[2];
  std::memcpy(sizes, in.take(2, sizeof(uint32_t)), sizeof sizes);
  const auto [packed_size, size] = sizes;
  const char* packed = in.take(packed_size, 1);
  const size_t pitch = size / points;
  if (pitch == 0 || size % points != 0 ||
      (pitch != cloud.stride && pitch != size_with_padding(columns))) {
    in.refuse("its compressed data does not have the size of its points");
  }
  if (size > std::min(packed_size * kMaxLzfExpansion, kMaxCloudBytes)) {
    in.refuse("its points would take over 2 GiB, or more than its compressed data can hold");
  }
  std::string plain(size, '\0');
  if (lzf_decompress(packed, packed_size, plain.data(), size) != size) {
    in.refuse("its compressed data is damaged");
  }
  in.finish_bytes();
  cloud.bytes.resize(points * cloud.stride);
  const char* from = plain.data();
  for (const Column& column : columns) {
    if (column.is_padding() && pitch == cloud.stride) continue;
    copy_column(column, from, column.count * column.size, cloud);
    from += points * column.count * column.size;
  }
}

}  // namespace

bool is_pcd_key(std::string_view word) { return std::ranges::count(kPcdKeys, word) != 0; }

Cloud read_pcd(Cursor& in, Words first_line) {
  PcdHeader header;
  for (Words words = first_line;; words = in.next_line()) {
    if (words.empty()) in.refuse("it is cut short: its header has no DATA");
    read_key(in, words[0], words.subspan(1), header);
    if (!header.data.empty()) break;
  }
  const uint64_t points = point_count(in, header);
  Cloud cloud = layout_of(in, header.columns);
  if (header.data == "ascii") {
    read_text_points(in, header.columns, points, cloud);
  } else if (header.data == "binary") {
    read_binary_points(in, header.columns, points, cloud);
  } else if (header.data == "binary_compressed") {
    read_compressed_points(in, header.columns, points, cloud);
  } else {
    in.refuse(support::unknown_word("DATA", header.data, {"ascii", "binary", "binary_compressed"}));
  }
  return cloud;
}

std::string pcd_header(const Cloud& cloud) {
  std::string names;
  std::string sizes;
  std::string letters;
  std::string counts;
  for (const PointField& field : cloud.fields) {
    names += ' ' + field.name;
    sizes += fmt::format(" {}", size_of(field.type));
    letters += {' ', kPcdLetters[static_cast<size_t>(field.type)]};
    counts += " 1";
  }
  return fmt::format(
      "# .PCD v0.7\nVERSION 0.7\nFIELDS{0}\nSIZE{1}\nTYPE{2}\nCOUNT{3}\nWIDTH {4}\nHEIGHT 1\n"
      "VIEWPOINT 0 0 0 1 0 0 0\nPOINTS {4}\nDATA binary\n",
      names, sizes, letters, counts, cloud.view().size());
}

}  // namespace sinew::cloud
