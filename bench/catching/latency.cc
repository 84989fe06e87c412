// How old an exposure is when an arm's trajectory follows from it, in the live example.
#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "bench/targets/list.h"

namespace sinew::bench {
namespace {

// A trace may list a channel more than once.
nlohmann::json busiest_hop(const nlohmann::json& trace, const std::string& channel) {
  nlohmann::json busiest;
  for (const nlohmann::json& hop : trace.at("hops")) {
    if (hop.at("channel") != channel) continue;
    if (busiest.is_null() || hop.at("packets") > busiest.at("packets")) busiest = hop;
  }
  if (busiest.is_null()) throw std::runtime_error("the trace has no packet of " + channel);
  return busiest;
}

}  // namespace

Findings measure_catch_latency(const Trial& trial) {
  using namespace std::chrono_literals;
  const Daemon daemon(trial.workspace);
  daemon.select();
  const Transcript output;
  const Child robot(output, [] {
    execute(
        {sibling_program("sinew"), "up", example_file("catch.yaml"), "--set", "hall.resets=true"});
  });
  if (!wait_until([&] { return output.text().find("catching in") != std::string::npos; }))
    throw std::runtime_error("the example plans no catch: " + output.last_line());

  const nlohmann::json trace =
      sinew_json({"trace", "--for", fmt::format("{}ns", trial.time(30s).count())});
  Findings findings;
  for (const auto& [channel, what] :
       {std::pair("right_camera/image", "Live, from an exposure until its second image is there"),
        std::pair("left/plan", "… until the left arm's plan")}) {
    const nlohmann::json hop = busiest_hop(trace, channel);
    const auto ms = [&](const char* key) { return hop.at(key).get<double>() / 1e3; };
    findings.push_back({what,
                        {},
                        "ms",
                        ms("age_p50_us"),
                        fmt::format("the median of {}, by `sinew trace`; p99 {} ms",
                                    hop.at("packets").dump(), figure(ms("age_p99_us")))});
  }
  return findings;
}

}  // namespace sinew::bench
