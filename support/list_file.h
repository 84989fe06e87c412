// The one way to read CSV, lists and matrices: a row to a line, with a number in the first column.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "support/text_file.h"

namespace sinew::support {

struct ListRow {
  Place place;
  std::vector<std::string> fields;

  // Throws InputError unless the field is a finite number.
  double number(size_t column) const;
  // Whether a field says infinity or NaN, which is how trackers mark what they have lost.
  bool has_non_finite() const;
};

using TakeRow = std::function<void(const ListRow&)>;
enum class Headings { kSkip, kKeep };

// Fields are separated by blanks, commas or semicolons, and may be quoted. Numbers may have a
// decimal comma where that is unambiguous. Comments (#), empty rows and headings above the first
// row are left out. `text` is as read_text_file() gives it, and `name` is for errors.
void parse_list(const std::string& text, const std::string& name, const TakeRow& take_row,
                Headings headings = Headings::kSkip);

// The numbers of a list whose rows are equally long, and may be in brackets. Nothing if one of them
// is infinite or NaN.
std::optional<std::vector<double>> parse_matrix(std::string text, const std::string& name);

}  // namespace sinew::support
