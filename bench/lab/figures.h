// Summaries of measured times, and the machine that they are from.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "support/units.h"

namespace sinew::bench {

// Percentiles are by nearest rank, so each is a time that was really measured.
struct Summary {
  uint64_t count = 0;
  double p50_us = 0;
  double p99_us = 0;
  double p999_us = 0;
  double max_us = 0;
  double mean_us = 0;
};

Summary summarise(std::vector<int64_t> times_ns);

// Three significant digits or all the whole ones, and never an exponent: "0.412", "24.1", "1197".
std::string figure(double value);

using support::count_of;

// The processor, the cores that this process may use, and the kernel.
std::string describe_machine();
// Those that this process may run on.
std::vector<int> allowed_cores();

}  // namespace sinew::bench
