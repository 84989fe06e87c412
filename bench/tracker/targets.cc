// The tracker's targets on real motion capture.
#include <fmt/core.h>

#include "bench/targets/list.h"
#include "bench/tracker/real_flights.h"

namespace sinew::bench {

Findings measure_mocap(const Trial& /*trial*/) {
  const auto throws = mocap_recording(kSixThrows);
  const auto juggling = mocap_recording(kJuggling);
  if (!throws || !juggling)
    return {{.what = "real throws", .detail = "SINEW_DATA has no ball/mocap"}};
  const std::vector<FreeFlight> thrown = judge_flights(throws->frames, 25);
  std::string by_flight;
  for (const FreeFlight& one : thrown) {
    if (one.errors.empty()) continue;
    by_flight += fmt::format("{}{} / {}", by_flight.empty() ? "" : ", ",
                             figure(1e3 * median_of({one}, &FreeFlight::errors)),
                             figure(1e3 * median_of({one}, &FreeFlight::parabola_errors)));
  }
  const double error = median_of(thrown, &FreeFlight::errors);
  const double parabola = median_of(thrown, &FreeFlight::parabola_errors);
  Findings findings{{"real throws at 25 Hz: median error 0.2 s ahead",
                     {Bound::kAtMost, 20},
                     "mm",
                     1e3 * error,
                     count_of(thrown.size(), "flight")},
                    {"… against a parabola's",
                     {Bound::kBelow, 1},
                     "×",
                     error / parabola,
                     "by flight, in mm: " + by_flight}};
  for (const double rate : {0, 25}) {
    const std::vector<FreeFlight> flights = judge_flights(juggling->frames, rate);
    const size_t whole = std::ranges::count_if(flights, &FreeFlight::one_track);
    findings.push_back(
        {rate == 0 ? "five-ball juggling: flights that are one track each" : "… at 25 Hz",
         {Bound::kAtLeast, 95},
         "%",
         100.0 * whole / flights.size(),
         fmt::format("{} of {}", whole, flights.size())});
  }
  return findings;
}

}  // namespace sinew::bench
