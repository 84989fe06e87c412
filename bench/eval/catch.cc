// sinew eval catch: seeded throws at the robot of examples/catch.yaml.
#include <fmt/core.h>
#include <unistd.h>

#include <fstream>
#include <list>
#include <nlohmann/json.hpp>
#include <thread>

#include "bench/eval/evaluations.h"
#include "bench/lab/daemon.h"
#include "support/table.h"

namespace sinew::bench {
namespace {

using namespace std::chrono_literals;
using Json = nlohmann::ordered_json;

// Each batch has a robot, a hall and an IMU of its own, so the number of jobs changes no result.
constexpr uint64_t kBatchThrows = 25;
constexpr std::chrono::nanoseconds kCameraDelay = 40ms;

struct CatchOptions {
  uint64_t throws = 100;
  uint64_t seed = 1;
  uint64_t balls = 1;
  bool no_imu = false;
  std::chrono::nanoseconds delay{};
  uint64_t jobs = std::clamp(std::thread::hardware_concurrency(), 1U, 16U);
  std::string manifest = SINEW_SOURCE_DIR "/examples/catch.yaml";
  std::vector<std::string> settings;
  std::string picture;
  bool json = false;
};

class Batch {
 public:
  Batch(Workspace& workspace, const CatchOptions& options, uint64_t first)
      : count_(std::min(kBatchThrows, options.throws - first)),
        report_(workspace.fresh_path()),
        daemon_(workspace) {
    std::vector<std::string> settings{
        fmt::format("hall.seed={}", options.seed),
        fmt::format("hall.first={}", first),
        fmt::format("hall.throws={}", count_),
        fmt::format("hall.balls={}", options.balls),
        fmt::format("hall.delay={}ns", (kCameraDelay + options.delay).count()),
        "hall.report=" + report_.string(),
        "hall.resets=true"};
    if (options.no_imu) settings.emplace_back("tracker.imu=false");
    if (first == 0 && !options.picture.empty())
      settings.push_back("hall.picture=" + options.picture);
    settings.insert(settings.end(), options.settings.begin(), options.settings.end());
    std::vector<std::string> command{sibling_program("sinew"), "up", options.manifest,
                                     "--virtual-time"};
    for (const std::string& setting : settings) command.insert(command.end(), {"--set", setting});
    launcher_.emplace(output_, [&] {
      daemon_.select();
      execute(command);
    });
  }

  // Once it has ended, adds its throws and gives true.
  bool collect(std::vector<Json>& throws) {
    if (launcher_->running()) return false;
    const size_t before = throws.size();
    std::ifstream report(report_);
    for (std::string line; std::getline(report, line);) throws.push_back(Json::parse(line));
    if (launcher_->wait() == 0 && throws.size() == before + count_) return true;
    const std::string text = output_.text();
    fmt::print(stderr, "{}", text.substr(text.size() - std::min<size_t>(text.size(), 4000)));
    throw std::runtime_error("the robot's manifest has ended before its throws");
  }

 private:
  uint64_t count_;
  std::filesystem::path report_;
  Daemon daemon_;
  Transcript output_;
  std::optional<Child> launcher_;
};

std::vector<Json> run_throws(const CatchOptions& options) {
  Workspace workspace;
  std::vector<Json> throws;
  std::list<Batch> running;
  for (uint64_t next = 0; next < options.throws || !running.empty(); sleep_for(20ms)) {
    for (; next < options.throws && running.size() < options.jobs; next += kBatchThrows) {
      running.emplace_back(workspace, options, next);
    }
    if (running.remove_if([&](Batch& batch) { return batch.collect(throws); }) != 0 &&
        isatty(STDERR_FILENO) != 0) {
      fmt::print(stderr, "{} of {} throws{}", throws.size(), options.throws,
                 throws.size() < options.throws ? "\r" : "\n");
    }
  }
  std::ranges::sort(throws, {}, [](const Json& one) { return one["throw"].get<uint64_t>(); });
  return throws;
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
  command.option("--set", options.settings, "COMPONENT.PARAMETER=VALUE, as for `sinew up`");
  command.option("--manifest", options.manifest, "In place of examples/catch.yaml");
  command.option("--picture", options.picture, "An SVG file for the first catch");
  command.option("--jobs", options.jobs, "Robots that run side by side (one for each core)")
      .range(1, 256);
  command.json_flag(options.json);
  command.action([&options] {
    const Json summary = summarise_throws(run_throws(options));
    options.json ? fmt::print("{}\n", summary.dump(2)) : print_summary(summary);
    return summary["self_collisions"] == 0 ? 0 : 1;
  });
}

}  // namespace sinew::bench
