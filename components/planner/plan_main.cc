// sinew plan: a path for one of MoveIt's planning problems.
#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "components/planner/moveit.h"
#include "support/cli.h"
#include "support/table.h"
#include "support/text.h"
#include "support/units.h"

namespace sinew::planner {
namespace {

using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

constexpr Seconds kUsualTimeout{10};

struct PlanArguments {
  robot::ModelFiles robot;
  std::string scene;
  std::string request;
  uint64_t seed = 1;
  double margin = 0;
  std::chrono::nanoseconds timeout{};
  bool json = false;
};

struct Answer {
  Plan plan;
  std::vector<std::string> joints;
  double ms = 0;
};

// The goals are tried in turn, each with its share of the time that is left.
Answer solve(Problem problem, uint64_t seed, Seconds timeout) {
  Planner planner(std::move(problem.model));
  Answer answer;
  const Clock::time_point start = Clock::now();
  planner.set_world(std::move(problem.world));
  size_t goal = 0;
  for (;; ++goal) {
    const Seconds used = Clock::now() - start;
    const Seconds until = used + (timeout - used) / (problem.requests.size() - goal);
    Request& request = problem.requests[goal];
    request.seed = seed;
    request.max_samples = UINT64_MAX;
    request.go_on = [&] { return Clock::now() - start < until; };
    answer.plan = planner.plan(request);
    if (answer.plan.solved() || goal + 1 == problem.requests.size()) break;
  }
  answer.ms = 1e3 * Seconds(Clock::now() - start).count();
  if (answer.plan.outcome == Outcome::kNoPath) {
    answer.plan.reason += fmt::format(" in the {:.3g} s allowed", timeout.count());
  }
  for (const size_t joint : problem.requests[goal].joints) {
    answer.joints.push_back(planner.model().joints[joint].name);
  }
  return answer;
}

void print_json(const Answer& answer) {
  nlohmann::ordered_json out;
  out["solved"] = answer.plan.solved();
  if (!answer.plan.solved()) out["reason"] = answer.plan.reason;
  out["joints"] = answer.joints;
  out["path"] = answer.plan.path;
  out["length"] = answer.plan.length();
  out["samples"] = answer.plan.samples;
  out["plan_ms"] = answer.ms;
  fmt::print("{}\n", out.dump(2, ' ', false, nlohmann::json::error_handler_t::replace));
}

void print_text(const Answer& answer) {
  std::vector<std::string> cells = answer.joints;
  for (std::string& cell : cells) cell.insert(0, ">");
  support::Table table(cells);
  for (const std::vector<double>& point : answer.plan.path) {
    for (size_t j = 0; j < point.size(); ++j) cells[j] = fmt::format("{:.6f}", point[j]);
    table.add(cells);
  }
  fmt::print("{}{}, {:.3f} rad long, planned in {:.3f} ms\n", table.text(),
             support::count_of(answer.plan.path.size(), "point"), answer.plan.length(), answer.ms);
}

int run_plan(const PlanArguments& given) {
  robot::Model model = robot::load_model(given.robot);
  const auto scene = support::Yaml::read_file(given.scene);
  Problem problem = read_problem(std::move(model), scene, support::Yaml::read_file(given.request));
  for (const auto* warnings : {&problem.model.warnings, &problem.warnings}) {
    for (const std::string& line : *warnings) {
      fmt::print(stderr, "warning: {}\n", support::printable(line));
    }
  }
  problem.world.margin += given.margin;
  Seconds timeout =
      problem.seconds > 0 ? std::min(Seconds(problem.seconds), kUsualTimeout) : kUsualTimeout;
  if (given.timeout.count() > 0) timeout = given.timeout;

  const Answer answer = solve(std::move(problem), given.seed, timeout);
  if (given.json) print_json(answer);
  if (!answer.plan.solved()) throw std::runtime_error(answer.plan.reason);
  if (!given.json) print_text(answer);
  return 0;
}

}  // namespace
}  // namespace sinew::planner

int main(int argc, char** argv) {
  sinew::support::Command plan("sinew plan", "Plan a path for a MoveIt scene and request");
  auto& given = plan.state<sinew::planner::PlanArguments>();
  plan.option("--urdf", given.robot.urdf, "The robot").required();
  plan.option("--srdf", given.robot.srdf, "Its groups, and the links that may touch");
  plan.option("--limits", given.robot.limits, "Its MoveIt joint_limits.yaml");
  plan.option("--packages", given.robot.packages, "A folder that holds package:// packages");
  plan.option("--scene", given.scene, "A PlanningScene, as YAML").required();
  plan.option("--request", given.request, "A MotionPlanRequest, as YAML").required();
  plan.option("--margin", given.margin, "Metres to keep from obstacles (0)").range(0, 10);
  plan.option("--seed", given.seed, "The same seed gives the same path (1)");
  plan.option("--timeout", given.timeout, "When to give up (the request's time, up to 10s)");
  plan.json_flag(given.json);
  plan.action([&] { return run_plan(given); });
  return plan.main(argc, argv);
}
