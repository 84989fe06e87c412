#include "components/learning/model.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace sinew::learning {

std::vector<size_t> Architecture::widths(const Schema& schema) const {
  std::vector<size_t> all{schema.inputs.size() / groups(schema)};
  all.insert(all.end(), hidden.begin(), hidden.end());
  all.push_back(schema.outputs.size());
  return all;
}

size_t Architecture::weights(const Schema& schema) const {
  const std::vector<size_t> all = widths(schema);
  size_t count = 0;
  for (size_t i = 1; i < all.size(); ++i) count += (all[i - 1] + 1) * all[i];
  return groups(schema) * count;
}

const char* Architecture::flaw(const Schema& schema) const {
  const auto fit = [](size_t width) { return width >= 1 && width <= kMaxWidth; };
  if (hidden.size() > kMaxLayers || !std::ranges::all_of(hidden, fit)) {
    return "there may be up to 8 hidden layers, of 1 to 256 units";
  }
  if (group != 0 && schema.inputs.size() % group != 0) {
    return "the inputs do not split into groups of that size";
  }
  return weights(schema) > kMaxWeights ? "the network would have over 30,000 weights" : nullptr;
}

void Model::predict(std::span<const double> inputs, std::span<double> outputs) const {
  const size_t group = inputs.size() / architecture.groups(schema);
  const size_t layers = architecture.hidden.size();
  std::array<std::array<double, kMaxWidth>, 2> units;
  const double* weight = weights.data();
  std::ranges::fill(outputs, 0);
  for (size_t first = 0; first < inputs.size(); first += group) {
    for (size_t i = first; i < first + group; ++i) {
      units[0][i - first] = (inputs[i] - means[i]) / scales[i];
    }
    for (size_t layer = 0, width = group; layer <= layers; ++layer) {
      const size_t next = layer < layers ? architecture.hidden[layer] : outputs.size();
      for (size_t unit = 0; unit < next; ++unit, weight += width + 1) {
        const double sum =
            std::inner_product(weight, weight + width, units[layer % 2].begin(), weight[width]);
        if (layer < layers) {
          units[1 - layer % 2][unit] = std::tanh(sum);
        } else {
          outputs[unit] += sum;
        }
      }
      width = next;
    }
  }
  for (size_t k = 0; k < outputs.size(); ++k) {
    outputs[k] = outputs[k] * scales[inputs.size() + k] + means[inputs.size() + k];
  }
}

Metrics Model::judge(const Dataset& dataset) const {
  std::vector<double> outputs(schema.outputs.size());
  Metrics found{dataset.rows(), outputs, outputs, outputs};
  for (size_t i = 0; i < found.rows; ++i) {
    predict(dataset.row(i).first(schema.inputs.size()), outputs);
    for (size_t k = 0; k < outputs.size(); ++k) {
      const double error = outputs[k] - dataset.row(i)[schema.inputs.size() + k];
      found.mean_error[k] += std::abs(error) / found.rows;
      found.most_over[k] = std::max(found.most_over[k], error);
      found.most_under[k] = std::max(found.most_under[k], -error);
    }
  }
  return found;
}

void Model::insist_on(const Schema& wanted) const {
  if (schema == wanted) return;
  throw std::runtime_error("the model has another schema: it is for (" + schema.text() +
                           "), and not for (" + wanted.text() + ")");
}

}  // namespace sinew::learning
