// The XML of a URDF or an SRDF. Every failure is an InputError with file, line, element and cause.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "support/text_file.h"

namespace sinew::robot {

inline constexpr size_t kMaxXmlSize = size_t{8} << 20;
inline constexpr size_t kMaxXmlDepth = 32;
inline constexpr size_t kMaxXmlElements = 100'000;
inline constexpr size_t kMaxXmlAttributes = 64;  // Of one element.
inline constexpr size_t kMaxNameSize = 255;

// A whole word as a number, in any locale. It may be infinite or NaN.
std::optional<double> parse_number(std::string_view word);
// Takes the first word off the text. Empty at its end.
std::string_view take_word(std::string_view& text);

struct Element {
  std::string tag;
  std::string label;  // As "<joint name="elbow"> <limit>".
  support::Place place;
  std::vector<std::pair<std::string, std::string>> attributes;
  std::vector<Element> children;

  // The <robot> of a text that decode_text() has given. Refuses xacro that is yet to be expanded.
  static Element parse_robot(std::string text, const std::string& file);

  [[noreturn]] void fail(std::string_view cause) const;
  // The same words, for a warning.
  std::string remark(std::string_view cause) const;

  std::vector<const Element*> all(std::string_view child) const;
  // Null if there is none. Refuses a second.
  const Element* find(std::string_view child) const;
  const Element& at(std::string_view child) const;

  bool has(std::string_view attribute) const;
  // Each refuses an attribute that is missing or empty.
  const std::string& text(std::string_view attribute) const;
  const std::string& name(std::string_view attribute = "name") const;
  std::vector<double> numbers(std::string_view attribute, size_t count) const;
  double number(std::string_view attribute) const { return numbers(attribute, 1)[0]; }
};

}  // namespace sinew::robot
