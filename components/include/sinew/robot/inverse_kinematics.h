// Joint positions that put a link where it should be. Link Sinew::robot.
#pragma once

#include <sinew/robot/model.h>

#include <functional>

namespace sinew::robot {

struct IkGoal {
  enum class Match { kPose, kPosition, kPositionAndAxis };

  size_t link = 0;
  Transformd pose{};  // Of the link, in the world.
  Match match = Match::kPose;
  Vec3d axis{0, 0, 1};  // In the link's frame: the one that must point as it does in `pose`.
};

struct IkOptions {
  std::vector<size_t> joints;  // Those that may move. Empty for all that move the link.
  double position_tolerance = 1e-6;
  double angle_tolerance = 1e-6;
  int restarts = 100;  // Random starts that may follow the given one.
  uint64_t seed = 1;
  // May refuse a solution, such as one that collides. The search then goes on.
  std::function<bool(std::span<const double>)> accept;
};

struct IkResult {
  bool solved = false;
  std::vector<double>
      configuration;  // The nearest to the goal that was found, if it is not solved.
  double position_error = 0;
  double angle_error = 0;
  std::string failure;  // Why it is not solved, for people.
};

// Searches from `start`, which is a whole configuration, and keeps the joints that it moves within
// their limits. It allocates, and throws std::invalid_argument for arguments that make no sense.
IkResult inverse_kinematics(const Model& model, const IkGoal& goal, std::span<const double> start,
                            const IkOptions& options = {});

}  // namespace sinew::robot
