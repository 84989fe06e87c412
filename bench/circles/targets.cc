// The circle detector's targets: its time on rendered stereo pairs beside OpenCV's, and its recall.
#include <fmt/core.h>

#include "bench/circles/judge.h"
#include "bench/fusion/contest.h"
#include "bench/fusion/python_peer.h"

namespace sinew::bench {
namespace {

// What one detector has done on some pairs.
struct Showing {
  Recall recall;
  std::vector<int64_t> times;
  size_t circles = 0;

  double median_ms() const { return times.empty() ? 0 : summarise(times).p50_us / 1e3; }
};

using Pair = std::array<picture::Snapshot, 2>;

void show(const Pair& pair, circles::Detector& detector, Showing& showing) {
  double ms = 0;
  for (const picture::Snapshot& snapshot : pair) {
    std::span<const circles::Circle> found;
    ms += milliseconds_of([&] { found = detector.find(image_of(snapshot)); });
    showing.recall.add(snapshot, found);
    showing.circles += found.size();
  }
  showing.times.push_back(1e6 * ms);
}

void show(const Pair& pair, PythonPeer& peer, Showing& showing) {
  double ms = 0;
  for (const picture::Snapshot& snapshot : pair) {
    const std::vector<double> numbers =
        peer.call("find", {peer.share(snapshot.pixels), std::to_string(image_of(snapshot).width),
                           fmt::format("{:.0f}", kCatchingOptions.min_radius),
                           fmt::format("{:.0f}", kCatchingOptions.max_radius)});
    if (numbers.empty()) return;
    ms += numbers[0];
    std::vector<circles::Circle> found;
    for (size_t i = 1; i + 2 < numbers.size(); i += 3) {
      found.push_back({static_cast<float>(numbers[i]), static_cast<float>(numbers[i + 1]),
                       static_cast<float>(numbers[i + 2])});
    }
    showing.recall.add(snapshot, found);
    showing.circles += found.size();
  }
  showing.times.push_back(1e6 * ms);
}

Finding photo_recall() {
  const std::string what = "real images with the ball among the best five circles";
  const std::vector<Photo> photos = robocup_photos();
  if (photos.empty()) return {.what = what, .detail = "SINEW_DATA has no ball/robocup_images"};
  circles::Detector detector;
  const size_t found = std::ranges::count_if(photos, [&](const Photo& photo) {
    return photo.ball_in_best_five(detector.find(photo.image()));
  });
  return {what,
          {Bound::kAtLeast, 80},
          "%",
          100.0 * found / photos.size(),
          fmt::format("{} of {}", found, photos.size())};
}

}  // namespace

Findings measure_circles(const Trial& trial) {
  const picture::Hall hall(1);
  picture::Renderer renderer(hall, picture::catching_camera());
  circles::Detector detector(kCatchingOptions);
  Showing all;
  for (uint64_t seed = 0; seed < trial.count(500); ++seed) {
    check_interrupt();
    show(picture::snap_balls(renderer, seed), detector, all);
  }
  Findings findings{
      {"a stereo pair of 2 megapixels on one core: p99",
       {Bound::kAtMost, 8},
       "ms",
       summarise(all.times).p99_us / 1e3,
       fmt::format("simulated; median {} ms; {}% of {} balls found", figure(all.median_ms()),
                   figure(all.recall.percent()), all.recall.balls)}};

  PythonPeer peer(trial.workspace, "circles/opencv_hough.py");
  Showing ours;
  Showing theirs;
  for (uint64_t seed = 0; seed < trial.count(20); ++seed) {
    check_interrupt();
    const Pair pair = picture::snap_balls(renderer, seed);
    show(pair, detector, ours);
    show(pair, peer, theirs);
  }
  findings.push_back(speedup("… speed over OpenCV's Hough circles", {Bound::kAtLeast, 1},
                             ours.median_ms(), theirs.median_ms(),
                             theirs.times.empty() ? peer.absence() : "the same pairs", 1));
  if (!theirs.times.empty()) {
    const size_t images = 2 * ours.times.size();
    findings.push_back({"… balls found, less its share",
                        {Bound::kAtLeast, 0},
                        "%",
                        ours.recall.percent() - theirs.recall.percent(),
                        fmt::format("{}% with {} circles an image, against {}% with {}",
                                    figure(ours.recall.percent()), ours.circles / images,
                                    figure(theirs.recall.percent()), theirs.circles / images)});
  }
  findings.push_back(photo_recall());
  return findings;
}

}  // namespace sinew::bench
