#include "components/learning/dataset.h"

#include <fmt/format.h>

#include <algorithm>
#include <sstream>

#include "support/list_file.h"
#include "support/text.h"

namespace sinew::learning {
namespace {

using support::InputError;

constexpr std::string_view kTruth = "truth:";
constexpr size_t kMaxHeadingsSize = 1 << 20;

// `columns` gets the place of each input, and then of each output.
Schema parse_headings(const std::string& line, const support::Place& place,
                      std::vector<size_t>& columns) {
  const size_t mark = line.find_first_of("\t;,");
  std::istringstream fields(line);
  Schema schema;
  for (std::string name;
       std::getline(fields, name, mark == std::string::npos ? ' ' : line[mark]);) {
    name.erase(0, name.find_first_not_of(" \""));
    name.erase(name.find_last_not_of(" \"") + 1);
    if (support::lower_case(name).starts_with(kTruth)) {
      columns.push_back(columns.size());
      schema.outputs.push_back(name.substr(kTruth.size()));
    } else {
      columns.insert(columns.begin() + schema.inputs.size(), columns.size());
      schema.inputs.push_back(name);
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
  const size_t mark = support::lower_case(text.substr(0, kMaxHeadingsSize)).find(kTruth);
  const size_t begin = mark == std::string::npos ? 0 : text.rfind('\n', mark) + 1;
  const size_t end = std::min(text.find('\n', begin), text.size());
  const size_t above = std::count(text.begin(), text.begin() + begin, '\n');
  std::vector<size_t> columns;
  Dataset dataset{parse_headings(text.substr(begin, end - begin), {name, above + 1}, columns)};
  const auto take = [&](const support::ListRow& row) {
    if (row.fields.size() != columns.size()) {
      throw InputError(row.place, fmt::format("the row has {} numbers for {} headings",
                                              row.fields.size(), columns.size()));
    }
    for (const size_t i : columns) {
      if (std::abs(dataset.values.emplace_back(row.number(i))) > 1e15) {
        throw InputError(row.place, "a number is beyond 1e15");
      }
    }
  };
  support::parse_list(std::string(above, '\n') + text.substr(end), name, take,
                      support::Headings::kKeep);
  if (dataset.values.empty()) throw InputError({name}, "it has no rows");
  return dataset;
}

}  // namespace sinew::learning
