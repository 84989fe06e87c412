#include "components/robot/mesh_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <cstring>
#include <filesystem>
#include <numeric>

#include "components/robot/xml.h"
#include "support/file.h"

namespace sinew::robot {
namespace {

constexpr size_t kStlHeaderSize = 84;
constexpr size_t kStlFacetSize = 50;
constexpr double kMaxCoordinate = 1e9;

std::string lower_ascii(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return result;
}

bool has_byte_order_mark(std::string_view bytes) {
  return bytes.starts_with("\xEF\xBB\xBF") || bytes.starts_with("\xFF\xFE") ||
         bytes.starts_with("\xFE\xFF");
}

// Takes a file's lines, and builds a mesh from the corners of its triangles.
class MeshReader {
 public:
  explicit MeshReader(const std::string& name) : place_{name} {}

  [[noreturn]] void refuse(std::string_view cause) const {
    throw support::InputError(place_, cause);
  }

  // Exporters write names and comments in any code page, so plain bytes are taken as they are.
  void open_text(std::string_view bytes) {
    rest_ = bytes;
    if (!has_byte_order_mark(bytes) && bytes.find('\0') == bytes.npos) return;
    decoded_ = support::decode_text(bytes, place_.file);
    rest_ = decoded_;
  }

  bool next_line() {
    if (rest_.empty()) return false;
    const auto end = std::ranges::find_if(rest_, [](char c) { return c == '\n' || c == '\r'; });
    line_ = {rest_.begin(), end};
    rest_.remove_prefix(line_.size());
    rest_.remove_prefix(rest_.starts_with("\r\n") ? 2 : std::min<size_t>(rest_.size(), 1));
    ++place_.line;
    return true;
  }

  // Empty at the end of the line, which a backslash puts off.
  std::string_view word() {
    std::string_view word = take_word(line_);
    while (word == "\\" && next_line()) word = take_word(line_);
    return word;
  }

  Vec3d point() {
    std::array<double, 3> xyz{};
    for (double& value : xyz) {
      const std::string_view text = word();
      const std::optional<double> number = parse_number(text);
      if (text.empty()) refuse("a vertex needs three numbers");
      if (!number) refuse(fmt::format("'{:.40}' is not a number", text));
      value = *number;
    }
    return checked({xyz[0], xyz[1], xyz[2]});
  }

  Vec3d checked(Vec3d point) const {
    if (!(norm(point) <= kMaxCoordinate)) refuse("a vertex is not finite, or absurdly far away");
    return point;
  }

  void add_triangle(Vec3d a, Vec3d b, Vec3d c) {
    if (corners_.size() == 3 * kMaxTriangles) {
      refuse(fmt::format("more than {} triangles", kMaxTriangles));
    }
    corners_.insert(corners_.end(), {a, b, c});
  }

  TriangleMesh finish() {
    place_.line = 0;
    if (corners_.empty()) refuse("it has no triangles");
    std::vector<uint32_t> order(corners_.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](uint32_t i) {
      return std::tie(corners_[i].x, corners_[i].y, corners_[i].z);
    });
    TriangleMesh mesh;
    mesh.triangles.resize(corners_.size() / 3);
    for (const uint32_t i : order) {
      if (mesh.vertices.empty() || mesh.vertices.back() != corners_[i]) {
        mesh.vertices.push_back(corners_[i]);
      }
      mesh.triangles[i / 3][i % 3] = static_cast<uint32_t>(mesh.vertices.size() - 1);
    }
    return mesh;
  }

 private:
  support::Place place_;
  std::string decoded_;
  std::string_view rest_;
  std::string_view line_;
  std::vector<Vec3d> corners_;
};

void read_text_stl(MeshReader& reader) {
  std::vector<Vec3d> loop;
  bool ended = false;
  while (reader.next_line()) {
    // Some exporters put a whole facet on one line.
    for (std::string word; !(word = lower_ascii(reader.word())).empty();) {
      ended = word == "endsolid" || word == "end";
      if (ended || word == "solid") break;
      if (word == "vertex") {
        if (loop.size() == 3) reader.refuse("a facet has more than three vertices");
        loop.push_back(reader.point());
      } else if (word == "endloop") {
        if (loop.size() != 3) reader.refuse("a facet has fewer than three vertices");
        reader.add_triangle(loop[0], loop[1], loop[2]);
        loop.clear();
      }
    }
  }
  if (!ended || !loop.empty()) reader.refuse("it is cut short: 'endsolid' is missing");
}

template <class T>
T little_endian_at(std::string_view bytes, size_t at) {
  static_assert(std::endian::native == std::endian::little);
  T value;
  std::memcpy(&value, bytes.data() + at, sizeof value);
  return value;
}

// A corner is "7", "7/2", "7//3" or "7/2/3". A negative number counts back from the last vertex.
Vec3d obj_corner(const MeshReader& reader, std::string_view word, const std::vector<Vec3d>& all) {
  const std::string_view digits = word.substr(0, word.find('/'));
  int64_t index = 0;
  const auto [end, error] = std::from_chars(digits.begin(), digits.end(), index);
  const auto count = static_cast<int64_t>(all.size());
  if (error != std::errc() || end != digits.end() || index == 0 || index > count ||
      index < -count) {
    reader.refuse(fmt::format("'{:.40}' names none of the {} vertices so far", word, count));
  }
  return all[index > 0 ? index - 1 : count + index];
}

}  // namespace

TriangleMesh decode_stl(std::string_view bytes, const std::string& name) {
  MeshReader reader(name);
  const size_t facets = bytes.size() < kStlHeaderSize ? 0 : little_endian_at<uint32_t>(bytes, 80);
  const size_t size = kStlHeaderSize + facets * kStlFacetSize;
  // A binary file may start with "solid" too, but text read as a count is beyond any file's size.
  if (size <= bytes.size() && bytes.size() < size + kStlFacetSize) {
    for (size_t at = kStlHeaderSize; at < size; at += kStlFacetSize) {
      const auto corners = little_endian_at<std::array<Vec3, 3>>(bytes, at + sizeof(Vec3));
      reader.add_triangle(reader.checked(corners[0].as<double>()),
                          reader.checked(corners[1].as<double>()),
                          reader.checked(corners[2].as<double>()));
    }
    return reader.finish();
  }
  const bool wide = has_byte_order_mark(bytes) || bytes.starts_with(std::string_view("s\0", 2)) ||
                    bytes.starts_with(std::string_view("\0s", 2));
  if (!wide && bytes.find('\0') != bytes.npos) {
    reader.refuse(fmt::format("a binary STL of {} triangles has {} bytes, but this has {}", facets,
                              size, bytes.size()));
  }
  reader.open_text(bytes);
  std::string_view first;
  while (first.empty() && reader.next_line()) first = reader.word();
  if (!lower_ascii(first).starts_with("solid")) reader.refuse("this is no STL file");
  read_text_stl(reader);
  return reader.finish();
}

TriangleMesh decode_obj(std::string_view bytes, const std::string& name) {
  MeshReader reader(name);
  reader.open_text(bytes);
  std::vector<Vec3d> vertices;
  while (reader.next_line()) {
    const std::string_view kind = reader.word();
    if (kind == "v") vertices.push_back(reader.point());
    if (kind == "surf") reader.refuse("free-form surfaces are not supported; export polygons");
    if (kind != "f") continue;
    Vec3d first{};
    Vec3d last{};
    size_t corners = 0;
    for (std::string_view word; !(word = reader.word()).empty() && word[0] != '#'; ++corners) {
      const Vec3d corner = obj_corner(reader, word, vertices);
      if (corners == 0) first = corner;
      if (corners >= 2) reader.add_triangle(first, last, corner);
      last = corner;
    }
    if (corners < 3) reader.refuse("a face has fewer than three corners");
  }
  return reader.finish();
}

TriangleMesh read_mesh(const std::string& path) {
  const std::string ending = lower_ascii(std::filesystem::path(path).extension().string());
  if (ending != ".stl" && ending != ".obj") {
    throw support::InputError({path}, "a collision mesh must be STL or OBJ; convert it");
  }
  const std::string bytes = support::read_file(path, kMaxMeshFileSize);
  if (bytes.starts_with("version https://git-lfs")) {
    throw support::InputError({path}, "this only points to the mesh; run `git lfs pull`");
  }
  return ending == ".stl" ? decode_stl(bytes, path) : decode_obj(bytes, path);
}

}  // namespace sinew::robot
