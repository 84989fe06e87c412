// The Panda's problems under $SINEW_DATA, and the plain checker's verdict on a path.
#pragma once

#include <sinew/robot/collision.h>

#include "components/planner/moveit.h"

namespace sinew::bench {

struct PandaProblem {
  robot::ModelFiles robot;
  std::string scene;  // Files.
  std::string request;
  planner::Problem problem;
};

// Each scene in planning/*_panda/ with its request. None if the data are missing.
std::vector<PandaProblem> panda_problems();

// It knows the world's obstacles, and not its field.
robot::CollisionChecker plain_checker(const robot::Model& model, const planner::World& world);
// The request's start, with its planned joints at these positions.
std::vector<double> configuration_at(const planner::Request& request,
                                     std::span<const double> positions);
// Empty if the path joins the request's ends within the joints' limits, and the plain checker finds
// no collision at 512 states a radian. Otherwise what is wrong.
std::string flaw_of(const planner::Plan& plan, const robot::Model& model,
                    const planner::World& world, const planner::Request& request);

}  // namespace sinew::bench
