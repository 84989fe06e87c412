// Runs a manifest in virtual time, several times side by side, and gathers its simulator's reports.
#pragma once

#include <nlohmann/json.hpp>

#include "support/cli.h"

namespace sinew::bench {

using Json = nlohmann::ordered_json;

// What the user may choose.
struct Launch {
  explicit Launch(const std::string& example);
  void add_options(support::Command& command);

  std::string manifest;
  std::vector<std::string> settings;
  uint64_t jobs;
};

struct Batch {
  std::vector<std::string> settings;
  uint64_t lines = 0;  // That its report must have.
};

// `report` is the parameter that names the report's file. Gives the lines in the batches' order.
std::vector<Json> run_batches(const Launch& launch, const std::string& report,
                              const std::vector<Batch>& batches);

}  // namespace sinew::bench
