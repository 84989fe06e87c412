#include "bench/tracker/real_flights.h"

#include <sinew/tracker/tracker.h>

#include <filesystem>
#include <map>
#include <set>

namespace sinew::bench {
namespace {

using Frames = std::vector<tracker::MarkerFrame>;
using Sightings = std::vector<std::pair<double, Vec3d>>;

constexpr double kAhead = 0.2;
constexpr double kSettling = 0.2;
constexpr double kOnTheBall = 0.03;
constexpr double kHalfWindow = 0.05;  // For the acceleration.

// The least-squares parabola of each axis, as its coefficients of 1, t and t².
std::array<Vec3d, 3> fit_parabola(const Sightings& seen, double origin) {
  std::array<double, 5> sums{};
  std::array<Vec3d, 3> moments{};
  for (const auto& [time, point] : seen) {
    for (size_t n = 0; n < 5; ++n) sums[n] += std::pow(time - origin, n);
    for (size_t n = 0; n < 3; ++n) moments[n] = moments[n] + std::pow(time - origin, n) * point;
  }
  const auto row = [&](size_t n) { return Vec3d{sums[n % 3], sums[n % 3 + 1], sums[n % 3 + 2]}; };
  std::array<Vec3d, 3> fit{};
  for (size_t n = 0; n < 3; ++n) {
    const Vec3d inverse = 1 / dot(row(0), cross(row(1), row(2))) * cross(row(n + 1), row(n + 2));
    fit[n] = inverse.x * moments[0] + inverse.y * moments[1] + inverse.z * moments[2];
  }
  return fit;
}

std::optional<Vec3d> marker_at(const Frames& frames, size_t frame, size_t marker) {
  return marker < frames[frame].points.size() ? frames[frame].points[marker] : std::nullopt;
}

// Whether it is seen in all these frames, on one parabola with about gravity's acceleration.
bool falls_freely(const Frames& frames, size_t marker, size_t first, size_t last) {
  Sightings seen;
  for (size_t i = first; i <= last; ++i) {
    const std::optional<Vec3d> point = marker_at(frames, i, marker);
    if (!point) return false;
    seen.emplace_back(frames[i].time, *point);
  }
  const auto [place, velocity, bend] = fit_parabola(seen, seen[0].first);
  const auto fits = [&](const auto& one) {
    const double t = one.first - seen[0].first;
    return norm(place + t * (velocity + t * bend) - one.second) < 0.01;
  };
  return norm(2.0 * bend - Vec3d{0, 0, -9.81}) < 2 && std::ranges::all_of(seen, fits);
}

// The windows at a flight's ends may hold a little of the hand, so only their middles count.
std::vector<FreeFlight> find_flights(const Frames& frames) {
  const size_t half = std::lround(kHalfWindow / (frames[1].time - frames[0].time));
  size_t markers = 0;
  for (const tracker::MarkerFrame& frame : frames) markers = std::max(markers, frame.points.size());
  std::vector<FreeFlight> flights;
  for (size_t marker = 0; marker < markers; ++marker) {
    for (size_t first = half, i = half; i + half <= frames.size(); ++i) {
      if (i + half < frames.size() && falls_freely(frames, marker, i - half, i + half)) continue;
      if (i > first && frames[i - 1].time - frames[first].time > 1.0 / 3) {
        flights.push_back({marker, first, i - 1});
      }
      first = i + 1;
    }
  }
  return flights;
}

}  // namespace

std::vector<FreeFlight> judge_flights(const Frames& frames, double rate) {
  std::vector<FreeFlight> flights = find_flights(frames);
  std::vector<Sightings> sightings(flights.size());
  std::vector<std::set<uint64_t>> ids(flights.size());  // 0 stands for a frame with none.
  std::map<uint64_t, std::set<size_t>> followed;
  tracker::Tracker tracker;
  for (const size_t i : tracker::thin_out(frames, rate)) {
    const double time = frames[i].time;
    tracker.add_points(time, points_of(frames[i]));
    const size_t later =
        std::ranges::lower_bound(frames, time + kAhead - 1e-4, {}, &tracker::MarkerFrame::time) -
        frames.begin();
    for (size_t k = 0; k < flights.size(); ++k) {
      FreeFlight& flight = flights[k];
      if (i < flight.first || i > flight.last) continue;
      const Vec3d place = *marker_at(frames, i, flight.marker);
      sightings[k].emplace_back(time, place);
      if (time < frames[flight.first].time + kSettling) continue;
      const tracker::Ball* found = nullptr;
      for (const tracker::Ball& ball : tracker.balls()) {
        if (norm(ball.flight.position - place) > kOnTheBall) continue;
        found = &ball;
        ids[k].insert(ball.id);
        followed[ball.id].insert(k);
      }
      if (found == nullptr) ids[k].insert(0);
      if (later > flight.last) continue;
      const Vec3d truth = *marker_at(frames, later, flight.marker);
      flight.errors.push_back(
          found ? norm(found->flight.after(frames[later].time - time).position - truth) : HUGE_VAL);
      flight.parabola_errors.push_back(
          norm(fit_parabola(sightings[k], frames[later].time)[0] - truth));
    }
  }
  for (size_t k = 0; k < flights.size(); ++k) {
    const uint64_t id = ids[k].size() == 1 ? *ids[k].begin() : 0;
    flights[k].one_track = id != 0 && followed[id].size() == 1;
  }
  return flights;
}

std::optional<tracker::MarkerRecording> mocap_recording(const std::string& name) {
  const char* data = std::getenv("SINEW_DATA");
  const std::string path = std::string(data != nullptr ? data : "") + "/ball/mocap/" + name;
  if (data == nullptr || !std::filesystem::exists(path)) return std::nullopt;
  return tracker::read_markers(path);
}

double median_of(const std::vector<FreeFlight>& flights, std::vector<double> FreeFlight::* errors) {
  std::vector<double> all;
  for (const FreeFlight& flight : flights)
    all.insert(all.end(), (flight.*errors).begin(), (flight.*errors).end());
  std::ranges::sort(all);
  return all.at(all.size() / 2);
}

}  // namespace sinew::bench
