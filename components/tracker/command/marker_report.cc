#include <fmt/core.h>

#include <map>
#include <nlohmann/json.hpp>

#include "components/tracker/command/marker_file.h"
#include "components/tracker/command/reports.h"
#include "support/plot.h"
#include "support/table.h"
#include "support/units.h"

namespace sinew::tracker {
namespace {

using support::Plot;

constexpr size_t kMostPlotted = 5000;  // Of the recording's points.

struct Track {
  Ball last;
  double speed = 0;  // As it was first known.
  double apex = -HUGE_VAL;
  std::vector<Plot::Point> heights;
  std::vector<std::pair<double, double>>
      errors;  // For a time, how far the prediction was from any point.

  // Of the predictions for times at which it still flew.
  std::optional<double> median_error() const {
    std::vector<double> some;
    for (const auto& [time, error] : errors) {
      if (time <= last.last_seen) some.push_back(error);
    }
    std::ranges::sort(some);
    return some.empty() ? std::nullopt : std::optional(some[some.size() / 2]);
  }
};

double height_of(Vec3d point, const Options& options) {
  return -dot(point, options.gravity) / norm(options.gravity);
}

std::map<uint64_t, Track> follow(const std::vector<MarkerFrame>& frames,
                                 const TrackArguments& given, Tracker& tracker) {
  std::map<uint64_t, Track> tracks;
  for (const size_t index : thin_out(frames, given.rate)) {
    const double time = frames[index].time;
    tracker.add_points(time, points_of(frames[index]));
    const auto later =
        std::ranges::lower_bound(frames, time + given.ahead - 1e-4, {}, &MarkerFrame::time);
    for (const Ball& ball : tracker.balls()) {
      Track& track = tracks[ball.id];
      if (track.heights.empty()) track.speed = norm(ball.flight.velocity);
      track.last = ball;
      if (ball.last_seen != time) continue;
      track.heights.push_back({time, height_of(ball.flight.position, given.tracking)});
      track.apex = std::max(track.apex, track.heights.back().y);
      if (later == frames.end()) continue;
      const Vec3d predicted = ball.flight.after(later->time - time).position;
      double error = HUGE_VAL;
      for (const Vec3d point : points_of(*later)) error = std::min(error, norm(point - predicted));
      if (std::isfinite(error)) track.errors.emplace_back(later->time, error);
    }
  }
  std::erase_if(tracks, [](const auto& entry) { return entry.second.heights.empty(); });
  return tracks;
}

void save_plot(const std::vector<MarkerFrame>& frames, const std::map<uint64_t, Track>& tracks,
               const TrackArguments& given) {
  Plot plot{support::count_of(tracks.size(), "flight"), given.file, {"time, s"}, {"height, m"}};
  Plot::Series recorded{"recorded", {}, Plot::Style::kDots};
  size_t count = 0;
  for (const MarkerFrame& frame : frames) count += points_of(frame).size();
  for (size_t i = 0; i < frames.size(); i += 1 + count / kMostPlotted) {
    for (const Vec3d point : points_of(frames[i]))
      recorded.points.push_back({frames[i].time, height_of(point, given.tracking)});
  }
  plot.series.push_back(std::move(recorded));
  for (const auto& [id, track] : tracks)
    plot.series.push_back({"", track.heights, Plot::Style::kLine});
  plot.save(given.plot);
}

}  // namespace

void report_flights(const TrackArguments& given) {
  const auto [frames, unit] = read_markers(given.file, given.unit);
  Tracker tracker(given.tracking);
  const std::map<uint64_t, Track> tracks = follow(frames, given, tracker);
  if (tracks.empty() || tracker.fault()) {
    fmt::print(stderr, "warning: {}. Check --unit, --up and that times are seconds\n",
               tracks.empty() ? "nothing falls as a ball does" : "the flights do not fit gravity");
  }
  support::Table table({">FLIGHT", ">FROM s", ">TO s", ">SPEED m/s", ">APEX m",
                        fmt::format(">ERROR {:g} s AHEAD, mm", given.ahead)});
  nlohmann::ordered_json flights = nlohmann::ordered_json::array();
  for (const auto& [id, track] : tracks) {
    const std::optional<double> error = track.median_error();
    table.add({std::to_string(id), fmt::format("{:.3f}", track.last.first_seen),
               fmt::format("{:.3f}", track.last.last_seen), fmt::format("{:.2f}", track.speed),
               fmt::format("{:.3f}", track.apex),
               error ? fmt::format("{:.1f}", 1e3 * *error) : "-"});
    flights.push_back({{"id", id},
                       {"from", track.last.first_seen},
                       {"to", track.last.last_seen},
                       {"speed", track.speed},
                       {"apex", track.apex}});
    if (error) flights.back()["prediction_error"] = *error;
  }
  if (!given.plot.empty()) save_plot(frames, tracks, given);
  if (given.json) {
    fmt::print(
        "{}\n",
        nlohmann::ordered_json{{"frames", frames.size()}, {"unit", unit}, {"flights", flights}}
            .dump(2));
  } else {
    fmt::print("{}{} in {}, with a unit of {:g} m\n", tracks.empty() ? "" : table.text(),
               support::count_of(tracks.size(), "flight"),
               support::count_of(frames.size(), "frame"), unit);
  }
}

}  // namespace sinew::tracker
