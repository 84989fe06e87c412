// Results of the stress test as a table, as JSON and as a plot.
#pragma once

#include <nlohmann/json_fwd.hpp>

#include "bench/stress/stress.h"
#include "support/plot.h"

namespace sinew::bench {

using support::Plot;

// What the figures are, and how and where they were measured.
std::string conditions(const Case& setting);
std::string stress_table(const std::vector<Outcome>& outcomes, bool markdown);
nlohmann::json stress_json(const Outcome& outcome);

// Medians over size or over clients, whichever varies more. If neither varies, percentiles.
Plot latency_plot(const std::vector<Outcome>& outcomes);
// The thesis's effective bandwidth, over clients.
Plot bandwidth_plot(const std::vector<Outcome>& outcomes);

}  // namespace sinew::bench
