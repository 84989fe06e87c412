// Seeded throws at an arm that is moving, for the catch planner's target and its tests.
#pragma once

#include <sinew/catching/planner.h>
#include <sinew/robot/collision.h>

#include <random>

namespace sinew::bench {

inline constexpr std::array kArenaNames{"duo", "iiwa 14", "Panda"};

// An arm with a floor and three obstacles around it.
struct Arena {
  // Nothing if its files are not there. All but "duo" are in $SINEW_DATA.
  static std::optional<Arena> load(std::string_view name);

  robot::CollisionChecker checker(robot::Geometry geometry) const;
  // With 100 times the starts, each tried to its end.
  catching::Options thorough_options() const;

  robot::Model model;
  catching::Options options;
  std::vector<double> posture;
};

struct Throw {
  catching::Start start() const { return {0, positions, velocities}; }

  Flight flight;
  catching::Mode mode{};
  std::vector<double> positions;
  std::vector<double> velocities;
};

// docs/catch-planner.md states the distribution.
class Thrower {
 public:
  Thrower(const Arena& arena, uint64_t seed);

  Throw next();
  double between(double lowest, double highest);
  Vec3d direction();

 private:
  bool draw_start(Throw& thrown);

  const Arena& arena_;
  robot::CollisionChecker checker_;
  std::mt19937_64 random_;
  robot::Sphere reach_;
  Vec3d hand_{};
  size_t count_ = 0;
};

}  // namespace sinew::bench
