#include "bench/eval/batches.h"

#include <fmt/core.h>
#include <unistd.h>

#include <fstream>
#include <list>
#include <thread>

#include "bench/lab/daemon.h"

namespace sinew::bench {
namespace {

class Run {
 public:
  Run(Workspace& workspace, const Launch& launch, const std::string& report, const Batch& batch,
      std::vector<Json>& lines)
      : count_(batch.lines), lines_(lines), report_(workspace.fresh_path()), daemon_(workspace) {
    std::vector<std::string> command{
        sibling_program("sinew"), "up",    launch.manifest,
        "--virtual-time",         "--set", report + "=" + report_.string()};
    for (const auto* settings : {&batch.settings, &launch.settings}) {
      for (const std::string& setting : *settings)
        command.insert(command.end(), {"--set", setting});
    }
    launcher_.emplace(output_, [&] {
      daemon_.select();
      execute(command);
    });
  }

  // Once it has ended, reads its report and gives true.
  bool collect() {
    if (launcher_->running()) return false;
    std::ifstream report(report_);
    for (std::string line; std::getline(report, line);) lines_.push_back(Json::parse(line));
    if (launcher_->wait() == 0 && lines_.size() == count_) return true;
    const std::string text = output_.text();
    fmt::print(stderr, "{}", text.substr(text.size() - std::min<size_t>(text.size(), 4000)));
    throw std::runtime_error("the robot's manifest has ended too soon");
  }

 private:
  uint64_t count_;
  std::vector<Json>& lines_;
  std::filesystem::path report_;
  Daemon daemon_;
  Transcript output_;
  std::optional<Child> launcher_;
};

}  // namespace

Launch::Launch(const std::string& example)
    : manifest(example_file(example)),
      jobs(std::clamp(std::thread::hardware_concurrency(), 1U, 16U)) {}

void Launch::add_options(support::Command& command) {
  command.option("--set", settings, "COMPONENT.PARAMETER=VALUE, as for `sinew up`");
  command.option("--manifest", manifest, "In place of the example's");
  command.option("--jobs", jobs, "Robots that run side by side (one for each core)").range(1, 256);
}

std::vector<Json> run_batches(const Launch& launch, const std::string& report,
                              const std::vector<Batch>& batches) {
  Workspace workspace;
  std::vector<std::vector<Json>> reports(batches.size());
  std::list<Run> running;
  for (size_t next = 0; next < batches.size() || !running.empty();
       sleep_for(std::chrono::milliseconds(20))) {
    for (; next < batches.size() && running.size() < launch.jobs; ++next) {
      running.emplace_back(workspace, launch, report, batches[next], reports[next]);
    }
    if (running.remove_if([](Run& run) { return run.collect(); }) != 0 &&
        isatty(STDERR_FILENO) != 0) {
      const size_t done = next - running.size();
      fmt::print(stderr, "{} of {} batches{}", done, batches.size(),
                 done < batches.size() ? "\r" : "\n");
    }
  }
  std::vector<Json> lines;
  for (const std::vector<Json>& some : reports) lines.insert(lines.end(), some.begin(), some.end());
  return lines;
}

}  // namespace sinew::bench
