// A trained feed-forward network, with what it takes and gives, and how well it did.
#pragma once

#include <cstdint>

#include "components/learning/dataset.h"

namespace sinew::learning {

inline constexpr size_t kMaxWidth = 256;
inline constexpr size_t kMaxLayers = 8;
inline constexpr size_t kMaxWeights = 30'000;

// The inputs are split into groups. Each group has a network of its own, with tanh in its hidden
// layers, and the outputs are the sums over the groups.
struct Architecture {
  std::vector<size_t> hidden{16, 16};
  size_t group = 0;  // The inputs in each. 0 makes one group of all.

  // Of a group's layers, from its inputs to the outputs.
  std::vector<size_t> widths(const Schema& schema) const;
  size_t groups(const Schema& schema) const {
    return group == 0 ? 1 : schema.inputs.size() / group;
  }
  size_t weights(const Schema& schema) const;
  const char* flaw(const Schema& schema) const;
};

// On rows that the training has not seen. Each list has a number for each output.
struct Metrics {
  size_t rows = 0;
  std::vector<double> mean_error;  // Absolute.
  std::vector<double> most_over;
  std::vector<double> most_under;
};

struct Model {
  Schema schema;
  Architecture architecture;
  // For each input and then each output. The network works on (value - mean) / scale.
  std::vector<double> means;
  std::vector<double> scales;
  // Group by group, layer by layer, and unit by unit: a weight for each of its inputs, then a bias.
  std::vector<double> weights;

  std::vector<std::string> datasets;  // Their ids.
  std::string trainer;
  uint64_t seed = 0;
  Metrics metrics;

  // It allocates nothing.
  void predict(std::span<const double> inputs, std::span<double> outputs) const;
  Metrics judge(const Dataset& dataset) const;
  // Throws std::runtime_error, which gives both, unless the model has this schema.
  void insist_on(const Schema& wanted) const;
};

// As JSON.
std::string to_text(const Model& model);
// Throws support::InputError.
Model parse_model(const std::string& text, const std::string& name);

}  // namespace sinew::learning
