#include "support/list_file.h"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>
#include "support/text.h"

namespace sinew::support {
namespace {

constexpr std::string_view kBlanks = " \t";
constexpr size_t kMaxLineBytes = 8192;

std::optional<double> to_number(std::string text) {
  if (text.starts_with('+')) text.erase(0, 1);
  std::ranges::replace(text, ',', '.');
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc{} || end != text.data() + text.size() || !std::isfinite(value)) return {};
  return value;
}

// As C libraries print them: inf, -nan, nan(ind), 1.#INF, -1.#IND, 1.#QNAN.
bool spells_non_finite(const std::string& field) {
  std::string word = lower_case(field);
  word.erase(0, word.find_first_not_of("+-"));
  return word == "inf" || word == "infinity" || word == "nan" || word.starts_with("nan(") ||
         word.starts_with("1.#");
}

std::vector<std::string> split(std::string_view line, std::string_view separators) {
  std::vector<std::string> fields(1);
  bool quoted = false;
  for (const char c : line) {
    if (c == '"') {
      quoted = !quoted;
    } else if (quoted || separators.find(c) == std::string_view::npos) {
      fields.back() += c;
    } else if (separators != kBlanks || !fields.back().empty()) {
      fields.emplace_back();
    }
  }
  for (std::string& field : fields) {
    field.erase(field.find_last_not_of(kBlanks) + 1);
    field.erase(0, field.find_first_not_of(kBlanks));
  }
  while (!fields.empty() && fields.back().empty()) fields.pop_back();
  return fields;
}

ptrdiff_t count_numbers(const std::vector<std::string>& words) {
  return std::ranges::count_if(
      words, [](const std::string& word) { return to_number(word) || spells_non_finite(word); });
}

// The right separator is the one that leaves a number, such as the time, in front of further
// fields.
std::vector<std::string> fields_of(std::string_view line) {
  for (const std::string_view separators : {std::string_view(";"), kBlanks}) {
    std::vector<std::string> fields = split(line, separators);
    if (fields.size() > 1 && !fields[0].ends_with(',') && fields[1] != "," &&
        to_number(fields[0])) {
      return fields;
    }
  }
  std::vector<std::string> fields = split(line, ",");
  if (!fields.empty() && to_number(fields[0])) return fields;
  // The first field is no number, and its message should name that field alone.
  std::vector<std::string> others = split(line, line.find(';') != line.npos ? ";" : kBlanks);
  return count_numbers(fields) > count_numbers(others) && line.find(';') == line.npos ? fields
                                                                                      : others;
}

// A spreadsheet's error starts with '#' too, and skipping its row would shift all later ones.
bool is_comment(std::string_view line) {
  constexpr std::string_view kErrors[] = {"#N/A",  "#REF!",  "#VALUE!", "#DIV/0!",
                                          "#NUM!", "#NAME?", "#NULL!"};
  const auto opens = [&](std::string_view error) { return line.starts_with(error); };
  return line.starts_with("```") || (line[0] == '#' && std::ranges::none_of(kErrors, opens));
}

// A damaged first row must not pass for a heading: each image would get its successor's pose.
bool is_heading(std::string_view line) {
  if (std::string_view("0123456789+-.").find(line[0]) != line.npos) return false;
  const std::vector<std::string> words = split(line, " \t;,");
  return count_numbers(words) < 4 && std::ranges::none_of(words, is_image_name);
}

}  // namespace

bool ListRow::has_non_finite() const { return std::ranges::any_of(fields, spells_non_finite); }

double ListRow::number(size_t column) const {
  if (const std::optional<double> value = to_number(fields.at(column))) return *value;
  throw InputError(place, "column " + std::to_string(column + 1) + " is '" +
                              fields[column].substr(0, 60) + "', not a finite number");
}

void parse_list(const std::string& text, const std::string& name, const TakeRow& take_row,
                Headings headings) {
  ListRow row{{name}};
  bool in_headings = headings == Headings::kSkip;
  ListRow heading;
  for (size_t begin = 0; begin < text.size();) {
    const size_t end = std::min(text.find('\n', begin), text.size());
    std::string_view line = std::string_view(text).substr(begin, end - begin);
    begin = end + 1;
    ++row.place.line;
    const size_t first = line.find_first_not_of(" \t,;\"");
    if (first == line.npos || is_comment(line.substr(first))) continue;
    if (line.size() > kMaxLineBytes) throw InputError(row.place, "the line is over 8 KiB");
    in_headings = in_headings && is_heading(line.substr(first));
    row.fields = fields_of(line.substr(0, std::min(line.find(" #"), line.find("\t#"))));
    if (in_headings) {
      heading = row;
      continue;
    }
    // Nor must one that is too short for is_heading() to tell.
    const std::vector<std::string>& above = heading.fields;
    if (above.size() > 1 && above.size() == row.fields.size() &&
        count_numbers(above) + 1 >= std::ssize(above))
      take_row(heading);
    heading.fields.clear();
    if (!row.fields.empty()) take_row(row);
  }
}

std::optional<std::vector<double>> parse_matrix(std::string text, const std::string& name) {
  std::ranges::replace_if(text, [](char c) { return c == '[' || c == ']'; }, ' ');
  std::vector<double> numbers;
  size_t columns = 0;
  bool finite = true;
  parse_list(text, name, [&](const ListRow& row) {
    finite = finite && !row.has_non_finite();
    if (!finite) return;
    if (columns == 0) columns = row.fields.size();
    for (size_t i = 0; i < row.fields.size(); ++i) numbers.push_back(row.number(i));
    if (row.fields.size() != columns) {
      throw InputError(row.place, "this row has " + std::to_string(row.fields.size()) +
                                      " numbers, and the first " + std::to_string(columns));
    }
  });
  if (!finite) return {};
  return numbers;
}

}  // namespace sinew::support
