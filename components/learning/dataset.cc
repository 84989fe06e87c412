#include "components/learning/dataset.h"

#include <fmt/format.h>

#include <algorithm>
#include <sstream>

#include "components/camera/list_file.h"

namespace sinew::learning {
namespace {

using support::InputError;

constexpr std::string_view kTruth = "truth:";

Schema parse_headings(const std::string& line, const support::Place& place) {
  const size_t mark = line.find_first_of("\t;,");
  std::istringstream fields(line);
  Schema schema;
  for (std::string name;
       std::getline(fields, name, mark == std::string::npos ? ' ' : line[mark]);) {
    name.erase(0, name.find_first_not_of(" \""));
    name.erase(name.find_last_not_of(" \"") + 1);
    if (name.starts_with(kTruth)) {
      schema.outputs.push_back(name.substr(kTruth.size()));
    } else if (schema.outputs.empty()) {
      schema.inputs.push_back(name);
    } else {
      throw InputError(place, "the inputs' columns must come before those of the truth");
    }
    if (schema.columns() > kMaxColumns) break;
  }
  if (schema.outputs.empty()) throw InputError(place, "no heading starts with 'truth:'");
  if (const char* flaw = schema.flaw()) throw InputError(place, flaw);
  return schema;
}

}  // namespace

std::string Schema::text() const {
  return fmt::format("{} -> {}", fmt::join(inputs, ", "), fmt::join(outputs, ", "));
}

const char* Schema::flaw() const {
  if (inputs.empty() || outputs.empty()) return "there must be an input and an output";
  if (columns() > kMaxColumns) return "there are over 256 inputs and outputs";
  const auto plain = [](const std::string& name) {
    const auto fit = [](unsigned char c) {
      return c >= ' ' && c != 127 && c != ',' && c != ';' && c != '"' && c != '\\';
    };
    return !name.empty() && name.size() <= kMaxNameSize && name.front() != ' ' &&
           name.back() != ' ' && !name.starts_with(kTruth) && std::ranges::all_of(name, fit);
  };
  return std::ranges::all_of(inputs, plain) && std::ranges::all_of(outputs, plain)
             ? nullptr
             : "a name has 1 to 128 bytes, with no comma, semicolon, quote, backslash or control "
               "character, and no blank at either end";
}

std::string to_text(const Dataset& dataset) {
  std::string text = fmt::format("{}", fmt::join(dataset.schema.inputs, ","));
  for (const std::string& name : dataset.schema.outputs) text += fmt::format(",{}{}", kTruth, name);
  for (size_t i = 0; i < dataset.rows(); ++i) {
    fmt::format_to(std::back_inserter(text), "\n{}", fmt::join(dataset.row(i), ","));
  }
  return text + '\n';
}

Dataset parse_dataset(const std::string& text, const std::string& name) {
  // A title may stand above the headings.
  const size_t mark = text.find(kTruth);
  const size_t begin = mark == std::string::npos ? 0 : text.rfind('\n', mark) + 1;
  const size_t end = std::min(text.find('\n', begin), text.size());
  const size_t above = std::count(text.begin(), text.begin() + begin, '\n');
  Dataset dataset{parse_headings(text.substr(begin, end - begin), {name, above + 1})};
  const size_t columns = dataset.schema.columns();
  const auto take = [&](const camera::ListRow& row) {
    if (row.fields.size() != columns) {
      throw InputError(row.place, fmt::format("the row has {} numbers for {} headings",
                                              row.fields.size(), columns));
    }
    for (size_t i = 0; i < columns; ++i) {
      if (std::abs(dataset.values.emplace_back(row.number(i))) > 1e15) {
        throw InputError(row.place, "a number is beyond 1e15");
      }
    }
  };
  camera::parse_list(std::string(above, '\n') + text.substr(end), name, take,
                     camera::Headings::kKeep);
  if (dataset.values.empty()) throw InputError({name}, "it has no rows");
  return dataset;
}

}  // namespace sinew::learning
