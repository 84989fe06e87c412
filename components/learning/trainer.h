// From datasets in the store to a model in it.
#pragma once

#include "components/learning/store.h"

namespace sinew::learning {

struct TrainingOptions {
  Architecture architecture;
  uint64_t iterations = 500;
  uint64_t seed = 1;
  // A program and its first arguments, in place of the built-in trainer.
  std::vector<std::string> command;
};

// The built-in trainer: L-BFGS on the squared error. The same arguments give the same model.
Model fit_network(const Dataset& dataset, const TrainingOptions& options);

// Of several datasets the last is held out for the metrics, and of one, its last fifth. Gives the
// model's id. Throws std::runtime_error.
std::string train(const Store& store, const std::vector<std::string>& datasets,
                  const TrainingOptions& options);

}  // namespace sinew::learning
