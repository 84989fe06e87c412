// A place in a PLY or PCD file: lines of words at first, and then perhaps bytes.
#pragma once

#include <sinew/field_type.h>

#include <span>
#include <string>
#include <vector>

namespace sinew::cloud {

using Words = std::span<const std::string_view>;

// Every failure is an InputError, with the line while there are lines.
class Cursor {
 public:
  // `name` is for errors. Text may be in any of Unicode's encodings.
  Cursor(std::string_view file, std::string name);
  Cursor(const Cursor&) = delete;

  [[noreturn]] void refuse(std::string_view cause) const;

  // The words of the next line that has any and is no # comment. None at the file's end.
  Words next_line();
  // Likewise for a row of numbers, which commas may part too. Refuses the file's end.
  Words next_row();
  // Refuses any further line.
  void finish_rows();
  uint64_t to_count(std::string_view word) const;
  void store(std::string_view word, FieldType type, std::byte* to) const;

  // The next `count` times `size` bytes. Refuses the file's end.
  const char* take(uint64_t count, size_t size);
  // Refuses bytes that are left because a program has converted their line ends.
  void finish_bytes() const;

 private:
  std::string name_;
  std::string decoded_;
  std::string_view rest_;
  size_t line_ = 0;
  bool crlf_ = false;  // Of the last line.
  std::vector<std::string_view> words_;
};

}  // namespace sinew::cloud
