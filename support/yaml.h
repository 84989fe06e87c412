// The one way to read YAML. Every failure is an InputError that names file, line and cause.
#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "support/text_file.h"

namespace sinew::support {

inline constexpr size_t kMaxYamlSize = size_t{1} << 20;
inline constexpr size_t kMaxYamlDepth = 32;
// Both count what an alias stands for each time that it is used.
inline constexpr size_t kMaxYamlNodes = 200'000;
inline constexpr size_t kMaxYamlExpandedSize = size_t{8} << 20;

// An immutable node, cheap to copy. A getter throws unless the node is of its kind.
class Yaml {
 public:
  struct Entry;

  // One document, with anchors and merge keys ("<<") resolved. A key may not appear twice.
  static Yaml read_file(const std::string& path);
  // `text` is as decode_text() gives it. `name` is for errors. `scale` multiplies the limits of
  // size and of values.
  static Yaml parse(const std::string& text, const std::string& name, size_t scale = 1);

  // This node as text for another process. extract() gives it back with its file and lines, and
  // takes any other YAML as parse() does.
  std::string excerpt() const;
  static Yaml extract(const std::string& text, const std::string& name);

  bool is_null() const;
  bool is_scalar() const;
  bool is_list() const;
  bool is_map() const;
  // Whether a scalar is marked as text, whatever it looks like.
  bool is_quoted() const;

  Place place() const;
  // Throws "FILE:LINE: KEY: cause", with the key that this node stands under.
  [[noreturn]] void fail(std::string_view cause) const;

  // Any scalar, as it was written.
  const std::string& text() const;
  // true or false; also yes, no, on and off.
  bool boolean() const;
  int64_t integer(int64_t lowest = INT64_MIN, int64_t highest = INT64_MAX) const;
  // Finite.
  double number() const;
  // As in support/units.h.
  std::chrono::nanoseconds duration() const;
  uint64_t size() const;
  const std::string& one_of(const std::vector<std::string>& choices) const;

  // A key with no value counts as an empty list or map.
  const std::vector<Yaml>& items() const;
  // The items of a list, or else this node alone.
  std::vector<Yaml> one_or_more() const;
  // In the order of the file.
  const std::vector<Entry>& entries() const;
  std::optional<Yaml> find(std::string_view key) const;
  // Throws if the key is missing.
  Yaml at(std::string_view key) const;
  // Throws for any other key, and names the nearest of these.
  void allow_keys(const std::vector<std::string>& keys) const;
  // Throws if it has a key "version" that is not from 1 to `newest`.
  void allow_version(int64_t newest) const;

 private:
  struct Item;
  class Builder;
  explicit Yaml(std::shared_ptr<const Item> node) : node_(std::move(node)) {}
  void write_flow(std::string& text, size_t& line) const;
  [[noreturn]] void fail_expecting(std::string_view expected) const;

  std::shared_ptr<const Item> node_;
};

struct Yaml::Entry {
  Yaml key;
  Yaml value;
};

}  // namespace sinew::support
