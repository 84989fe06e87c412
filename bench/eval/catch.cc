// sinew eval catch: seeded throws at the robot of examples/catch.yaml.
#include <fmt/core.h>

#include "bench/eval/batches.h"
#include "bench/eval/evaluations.h"
#include "support/table.h"

namespace sinew::bench {
namespace {

using namespace std::chrono_literals;

// Each batch has a robot, a hall and an IMU of its own, so the number of jobs changes no result.
constexpr uint64_t kBatchThrows = 25;
constexpr std::chrono::nanoseconds kCameraDelay = 40ms;

struct CatchOptions {
  uint64_t throws = 100;
  uint64_t seed = 1;
  uint64_t balls = 1;
  bool no_imu = false;
  std::chrono::nanoseconds delay{};
  Launch launch{"catch.yaml"};
  std::string picture;
  bool json = false;
};

std::vector<Json> run_throws(const CatchOptions& options) {
  std::vector<Batch> batches;
  for (uint64_t first = 0; first < options.throws; first += kBatchThrows) {
    const uint64_t count = std::min(kBatchThrows, options.throws - first);
    std::vector<std::string> settings{
        fmt::format("hall.seed={}", options.seed),
        fmt::format("hall.first={}", first),
        fmt::format("hall.throws={}", count),
        fmt::format("hall.balls={}", options.balls),
        fmt::format("hall.delay={}ns", (kCameraDelay + options.delay).count()),
        "hall.resets=true"};
    if (options.no_imu) settings.emplace_back("tracker.imu=false");
    if (first == 0 && !options.picture.empty())
      settings.push_back("hall.picture=" + options.picture);
    batches.push_back({std::move(settings), count});
  }
  return run_batches(options.launch, "hall.report", batches);
}

// A throw is in reach, or caught, if all its balls are.
Json summarise_throws(const std::vector<Json>& throws) {
  uint64_t in_reach = 0;
  uint64_t caught = 0;
  uint64_t collisions = 0;
  uint64_t far = 0;
  Json misses = Json::array();
  std::vector<double> distances;
  for (const Json& one : throws) {
    const auto all = [&](const auto& holds) { return std::ranges::all_of(one["balls"], holds); };
    const bool reachable = all([](const Json& ball) { return ball["in_reach"] == true; });
    in_reach += reachable;
    caught += reachable && all([](const Json& ball) { return ball["caught"] == true; });
    far += all([](const Json& ball) { return ball["start_gap"] >= 0.3; });
    collisions += one["self_collision"] == true;
    for (Json ball : one["balls"]) {
      ball["throw"] = one["throw"];
      if (ball["caught"] == true) {
        distances.push_back(ball["distance"]);
      } else {
        misses.push_back(ball);
      }
    }
  }
  std::ranges::sort(distances);
  Json summary{{"simulated", true}, {"throws", throws.size()},       {"in_reach", in_reach},
               {"caught", caught},  {"self_collisions", collisions}, {"far_starts", far}};
  if (!distances.empty()) summary["median_distance"] = distances[distances.size() / 2];
  summary["misses"] = misses;
  return summary;
}

void print_summary(const Json& summary) {
  support::Table table({">THROW", "CAUSE", "MISS"});
  for (const Json& miss : summary["misses"])
    table.add({miss["throw"].dump(), miss["cause"], miss["explanation"]});
  if (!summary["misses"].empty()) fmt::print("{}\n", table.text());
  const auto count = [&](const char* key) { return summary[key].get<uint64_t>(); };
  fmt::print("{} simulated throws, {} of them 30 cm or more from the hands. {} were in reach.\n",
             count("throws"), count("far_starts"), count("in_reach"));
  fmt::print(
      "Caught: {} ({:.1f}% of those in reach), {:.1f} mm from the path in the median. "
      "Self-collisions: {}.\n",
      count("caught"), 100.0 * count("caught") / std::max<uint64_t>(count("in_reach"), 1),
      1e3 * summary.value("median_distance", 0.0), count("self_collisions"));
}

}  // namespace

void add_catch_evaluation(support::Command& eval) {
  support::Command command =
      eval.subcommand("catch", "Throw balls at the example robot, and explain each miss");
  auto& options = command.state<CatchOptions>();
  command.option("--throws", options.throws, "How many (100)").range(1, 1e6);
  command.option("--seed", options.seed, "The same seed gives the same result (1)").range(0, 1e15);
  command.option("--balls", options.balls, "In each throw (1)").range(1, 2);
  command.flag("--no-imu", options.no_imu, "The tracker does without the IMU");
  command.option("--delay", options.delay, "Added to the 40ms that an image takes");
  options.launch.add_options(command);
  command.option("--picture", options.picture, "An SVG file for the first catch");
  command.json_flag(options.json);
  command.action([&options] {
    const Json summary = summarise_throws(run_throws(options));
    options.json ? fmt::print("{}\n", summary.dump(2)) : print_summary(summary);
    return summary["self_collisions"] == 0 ? 0 : 1;
  });
}

}  // namespace sinew::bench
