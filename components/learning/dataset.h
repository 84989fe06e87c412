// Recorded inputs, each with the truth that a model should give for it.
#pragma once

#include <span>
#include <string>
#include <vector>

namespace sinew::learning {

inline constexpr size_t kMaxColumns = 256;
inline constexpr size_t kMaxNameSize = 128;
inline constexpr size_t kMaxDatasetSize = size_t{256} << 20;

struct Schema {
  std::vector<std::string> inputs;
  std::vector<std::string> outputs;

  size_t columns() const { return inputs.size() + outputs.size(); }
  // "a, b -> c".
  std::string text() const;
  // What makes it unfit for use, or null.
  const char* flaw() const;
  bool operator==(const Schema&) const = default;
};

struct Dataset {
  Schema schema;
  std::vector<double> values;  // Row by row: the inputs, then the outputs.

  size_t rows() const { return values.size() / schema.columns(); }
  std::span<const double> row(size_t index) const {
    return std::span(values).subspan(index * schema.columns(), schema.columns());
  }
};

// As CSV. The headings of the outputs start with "truth:".
std::string to_text(const Dataset& dataset);
// `text` is as support::decode_text() gives it. Throws support::InputError.
Dataset parse_dataset(const std::string& text, const std::string& name);

}  // namespace sinew::learning
