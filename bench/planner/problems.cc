#include "bench/planner/problems.h"

#include <filesystem>
#include <set>

namespace sinew::bench {

std::vector<PandaProblem> panda_problems() {
  namespace fs = std::filesystem;
  const char* variable = std::getenv("SINEW_DATA");
  const fs::path data = variable != nullptr ? variable : "";
  const robot::ModelFiles files{data / "robots/panda/panda_spherized.urdf",
                                data / "robots/panda/panda.srdf"};
  if (data.empty() || !fs::exists(files.urdf) || !fs::exists(data / "planning")) return {};
  std::set<fs::path> scenes;
  for (const fs::path& path : fs::recursive_directory_iterator(data / "planning")) {
    if (path.filename().string().starts_with("scene") &&
        path.parent_path().string().ends_with("_panda")) {
      scenes.insert(path);
    }
  }
  const robot::Model model = robot::load_model(files);
  std::vector<PandaProblem> problems;
  for (const fs::path& scene : scenes) {
    const std::string request =
        scene.parent_path() / scene.filename().string().replace(0, 5, "request");
    problems.push_back({files, scene, request,
                        planner::read_problem(model, support::Yaml::read_file(scene),
                                              support::Yaml::read_file(request))});
  }
  return problems;
}

robot::CollisionChecker plain_checker(const robot::Model& model, const planner::World& world) {
  std::vector<robot::Obstacle> obstacles;
  obstacles.reserve(world.obstacles.size());
  for (const planner::Obstacle& one : world.obstacles) obstacles.push_back({one.name, one.shape});
  robot::CollisionChecker checker(model, obstacles);
  for (const planner::Obstacle& one : world.obstacles) {
    for (const size_t link : one.may_touch) checker.allow(model.links[link].name, one.name);
  }
  return checker;
}

std::vector<double> configuration_at(const planner::Request& request,
                                     std::span<const double> positions) {
  std::vector<double> configuration = request.start;
  for (size_t j = 0; j < positions.size(); ++j) configuration[request.joints[j]] = positions[j];
  return configuration;
}

std::string flaw_of(const planner::Plan& plan, const robot::Model& model,
                    const planner::World& world, const planner::Request& request) {
  if (!plan.solved()) return plan.reason;
  std::vector<std::vector<double>> waypoints;
  for (const std::vector<double>& point : plan.path) {
    waypoints.push_back(configuration_at(request, point));
    for (const size_t j : request.joints) {
      const robot::Joint& joint = model.joints[j];
      if (waypoints.back()[j] < joint.lowest - 1e-6 || waypoints.back()[j] > joint.highest + 1e-6) {
        return joint.name + " leaves its limits";
      }
    }
  }
  if (waypoints.front() != request.start || plan.path.back() != request.goal) {
    return "the path has other ends";
  }
  const auto found = plain_checker(model, world).path_collision(waypoints, 1.0 / 512);
  return found ? found->pair.first + " touches " + found->pair.second : "";
}

}  // namespace sinew::bench
