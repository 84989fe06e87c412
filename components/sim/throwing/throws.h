// Seeded throws at a robot with two hands, and their true flights. docs/catching.md states the
// distribution.
#pragma once

#include <sinew/catching/planner.h>

namespace sinew::throwing {

// The names that the example robot has, in the model.
struct Catcher {
  explicit Catcher(robot::Model given);

  struct Hand {
    size_t frame = 0;
    size_t joint = 0;
    std::vector<size_t> movers;  // The torso's joints and the arm's.
    Vec3d home{};
  };

  robot::Model model;
  std::vector<double> home;
  std::array<Hand, 2> hands;  // Left and right.
};

// Its drag depends on its speed, its spin bends its path and fades, and there is a draught. The
// tracker's model has none of that. Times are seconds from the release.
class TrueFlight {
 public:
  struct Air {
    double drag = 0;
    Vec3d spin{};
    Vec3d draught{};
  };

  // It is at `aim` after so many seconds, and goes on for kOverrun.
  TrueFlight(Vec3d from, Vec3d aim, double seconds, const Air& air);

  static constexpr double kOverrun = 0.2;

  double aim_time() const { return aim_time_; }
  double end() const { return aim_time_ + kOverrun; }
  Vec3d position(double time) const;
  Vec3d velocity(double time) const;
  // When it is nearest to the point.
  double passes(Vec3d point) const;
  double distance_to(Vec3d point) const { return norm(position(passes(point)) - point); }
  // At the release, of a plain flight that agrees with this one around the aim.
  Flight plain() const;

 private:
  double aim_time_;
  double drag_;
  std::vector<Vec3d> path_;  // For each millisecond.
};

struct Throw {
  TrueFlight flight;
  double albedo = 0;
  double gap = 0;  // From the nearer hand at home.
};

// One ball, or one for each hand. A throw depends on the seed and its number alone.
std::vector<Throw> make_throw(const Catcher& robot, uint64_t seed, uint64_t number, size_t balls);

// Whether the joints' limits allow a catch from home, to one who knows the flight at its release.
bool in_reach(const Catcher& robot, const TrueFlight& flight);

}  // namespace sinew::throwing
