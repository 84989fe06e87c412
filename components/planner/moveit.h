// MoveIt's PlanningScene and MotionPlanRequest, as YAML.
#pragma once

#include <sinew/planner/planner.h>

#include "support/yaml.h"

namespace sinew::planner {

inline constexpr size_t kMaxObstacles = 4096;

struct Problem {
  robot::Model model;  // With the scene's exemptions and padding.
  World world;
  std::vector<Request> requests;  // One for each of the goals, of which any will do.
  double seconds = 0;             // The time allowed, or 0 if the request gives none.
  std::vector<std::string> warnings;
};

// Throws support::InputError, also for whatever the planner could not honour.
Problem read_problem(robot::Model model, const support::Yaml& scene, const support::Yaml& request);
// With no requests.
Problem read_scene(robot::Model model, const support::Yaml& scene);

}  // namespace sinew::planner
