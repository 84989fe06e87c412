#include "components/robot/xml.h"

#include <fmt/core.h>
#include <tinyxml2.h>

#include <algorithm>
#include <charconv>
#include <cmath>

namespace sinew::robot {
namespace {

constexpr std::string_view kXacroAdvice =
    "this is xacro that has not been expanded; run `xacro` on it, and give its output";

[[noreturn]] void refuse_at(std::string_view text, size_t at, const std::string& file,
                            std::string_view cause) {
  const auto line = static_cast<size_t>(1 + std::ranges::count(text.substr(0, at), '\n'));
  throw support::InputError({file, line}, cause);
}

// Where the tag that starts at `at` ends, and how many attributes it has.
std::pair<size_t, size_t> scan_tag(std::string_view text, size_t at) {
  size_t attributes = 0;
  while ((at = text.find_first_of("\"'>", at + 1)) != text.npos && text[at] != '>') {
    ++attributes;
    at = text.find(text[at], at + 1);
    if (at == text.npos) break;
  }
  return {at, attributes};
}

// Keeps the limits before the parser spends time and memory, and says more of a tag that is not
// closed than it does. Blanks declarations, which it refuses after a comment though ROS does not.
void scan_markup(std::string& text, const std::string& file) {
  struct Open {
    std::string_view tag;
    size_t at;
  };
  std::vector<Open> open;
  size_t elements = 0;
  for (size_t at = 0, end = 0; (at = text.find('<', end)) != text.npos;) {
    const auto refuse = [&](std::string_view cause) { refuse_at(text, at, file, cause); };
    const std::string_view rest = std::string_view(text).substr(at);
    if (++elements > 2 * kMaxXmlElements) refuse("too many tags");
    if (rest.starts_with("<!") || rest.starts_with("<?")) {
      const char* closer = rest.starts_with("<!--")        ? "-->"
                           : rest.starts_with("<![CDATA[") ? "]]>"
                           : rest.starts_with("<?")        ? "?>"
                                                           : ">";
      end = text.find(closer, at + 2);
      if (end == text.npos) refuse(fmt::format("what starts here never ends with {}", closer));
      if (rest[1] != '?') continue;
      std::replace_if(&text[at], &text[end + 2], [](char c) { return c != '\n'; }, ' ');
      continue;
    }
    const bool closes = rest.starts_with("</");
    std::string_view tag = rest.substr(closes ? 2 : 1, kMaxNameSize);
    tag = tag.substr(0, tag.find_first_of(" \t\n/>"));
    const auto [tag_end, attributes] = scan_tag(text, at);
    end = tag_end;
    if (end == text.npos || rest.substr(1, end - at).find('<') != text.npos) {
      refuse(fmt::format("<{}>: a quote or the closing > is missing", tag));
    }
    if (attributes > kMaxXmlAttributes) {
      refuse(fmt::format("<{}>: more than {} attributes", tag, kMaxXmlAttributes));
    }
    if (!closes) {
      if (open.size() == kMaxXmlDepth) {
        refuse(fmt::format("<{}>: nested more than {} deep", tag, kMaxXmlDepth));
      }
      if (text[end - 1] != '/') open.push_back({tag, at});
    } else if (std::ranges::find(open, tag, &Open::tag) == open.end()) {
      refuse(fmt::format("</{}> closes nothing", tag));
    } else if (open.back().tag != tag) {
      break;
    } else {
      open.pop_back();
    }
  }
  if (open.empty()) return;
  refuse_at(text, open.back().at, file, fmt::format("<{}> is never closed", open.back().tag));
}

Element convert_element(const tinyxml2::XMLElement& from, const std::string& file,
                        const std::string& owner, size_t depth) {
  Element element{.tag = from.Name(), .place = {file, static_cast<size_t>(from.GetLineNum())}};
  const char* name = from.Attribute("name");
  const std::string own = name == nullptr
                              ? fmt::format("<{:.64}>", element.tag)
                              : fmt::format("<{:.64} name=\"{:.64}\">", element.tag, name);
  element.label = depth < 2 ? own : owner + " " + own;
  if (element.tag.starts_with("xacro:")) element.fail(kXacroAdvice);
  for (const auto* a = from.FirstAttribute(); a != nullptr; a = a->Next()) {
    element.attributes.emplace_back(a->Name(), a->Value());
  }
  for (const auto* c = from.FirstChildElement(); c != nullptr; c = c->NextSiblingElement()) {
    element.children.push_back(convert_element(*c, file, depth < 2 ? own : owner, depth + 1));
  }
  return element;
}

}  // namespace

std::optional<double> parse_number(std::string_view word) {
  if (word.starts_with('+') && !word.starts_with("+-")) word.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(word.begin(), word.end(), value);
  if (error != std::errc() || end != word.end()) return std::nullopt;
  return value;
}

std::string_view take_word(std::string_view& text) {
  const auto blank = [&](size_t at) -> size_t {
    if (text[at] == ' ' || (text[at] >= '\t' && text[at] <= '\r')) return 1;
    return text.substr(at).starts_with(support::kNoBreakSpace) ? 2 : 0;
  };
  while (!text.empty() && blank(0) > 0) text.remove_prefix(blank(0));
  size_t size = 0;
  while (size < text.size() && blank(size) == 0) ++size;
  const std::string_view word = text.substr(0, size);
  text.remove_prefix(size);
  return word;
}

Element Element::parse_robot(std::string text, const std::string& file) {
  scan_markup(text, file);
  tinyxml2::XMLDocument document;
  const tinyxml2::XMLError error = document.Parse(text.data(), text.size());
  const support::Place place{file, static_cast<size_t>(document.ErrorLineNum())};
  if (error == tinyxml2::XML_ERROR_PARSING_ATTRIBUTE) {
    const std::string_view detail = document.ErrorStr();
    throw support::InputError(
        place, fmt::format("<{}>: an attribute comes twice, or is not written as key=\"value\"",
                           detail.substr(detail.rfind('=') + 1)));
  }
  if (document.RootElement() == nullptr) {
    throw support::InputError(place, "this is not well-formed XML with a <robot>");
  }
  Element robot = convert_element(*document.RootElement(), file, "", 0);
  if (robot.tag != "robot") robot.fail("the outermost element must be <robot>");
  if (const auto* second = document.RootElement()->NextSiblingElement()) {
    convert_element(*second, file, "", 0).fail("it stands after the end of <robot>");
  }
  return robot;
}

void Element::fail(std::string_view cause) const {
  throw support::InputError(place, fmt::format("{}: {}", label, cause));
}

std::string Element::remark(std::string_view cause) const {
  return support::InputError(place, fmt::format("{}: {}", label, cause)).what();
}

std::vector<const Element*> Element::all(std::string_view child) const {
  std::vector<const Element*> found;
  for (const Element& element : children) {
    if (element.tag == child) found.push_back(&element);
  }
  return found;
}

const Element* Element::find(std::string_view child) const {
  const std::vector<const Element*> found = all(child);
  if (found.size() > 1) {
    found[1]->fail(fmt::format("there is one already, on line {}", found[0]->place.line));
  }
  return found.empty() ? nullptr : found[0];
}

const Element& Element::at(std::string_view child) const {
  const Element* found = find(child);
  if (found == nullptr) fail(fmt::format("<{}> is missing", child));
  return *found;
}

bool Element::has(std::string_view attribute) const {
  return std::ranges::any_of(attributes, [&](const auto& a) { return a.first == attribute; });
}

const std::string& Element::text(std::string_view attribute) const {
  for (const auto& [key, value] : attributes) {
    if (key != attribute) continue;
    if (value.empty()) fail(fmt::format("'{}' is empty", key));
    if (value.find("${") != value.npos || value.find("$(") != value.npos) fail(kXacroAdvice);
    return value;
  }
  fail(fmt::format("'{}' is missing", attribute));
}

const std::string& Element::name(std::string_view attribute) const {
  const std::string& value = text(attribute);
  if (value.size() > kMaxNameSize) {
    fail(fmt::format("'{}' is longer than {} bytes", attribute, kMaxNameSize));
  }
  return value;
}

std::vector<double> Element::numbers(std::string_view attribute, size_t count) const {
  const std::string& whole = text(attribute);
  const auto refuse = [&](std::string_view demand) {
    fail(fmt::format("{}=\"{:.80}\" must {}", attribute, whole, demand));
  };
  if (whole.find(',') != whole.npos) refuse("have decimal points, spaces between, and no comma");
  const std::string wanted = count == 1 ? "be a number" : fmt::format("be {} numbers", count);
  std::vector<double> values;
  std::string_view rest = whole;
  for (std::string_view word; !(word = take_word(rest)).empty();) {
    const std::optional<double> value = parse_number(word);
    if (!value || values.size() == count) refuse(wanted);
    if (!std::isfinite(*value)) refuse("be finite");
    values.push_back(*value);
  }
  if (values.size() != count) refuse(wanted);
  return values;
}

}  // namespace sinew::robot
