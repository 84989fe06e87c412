// Whether an arm's motion keeps clear of obstacles and of the rest of the robot.
//
// Each pair of solids is measured again before it could have closed its gap, by a bound on how fast
// its joints can bring it together. So nothing is missed between the instants that are measured.
#pragma once

#include "components/catching/course.h"
#include "components/catching/ramp.h"
#include "components/catching/solid.h"

namespace sinew::catching {

// Where a motion comes too near to something.
struct Contact {
  size_t pair;
  double time;
  double shortfall;                            // In metres.
  std::array<double, kMaxArmJoints> gradient;  // Of the gap, by the arm's positions then.
};

class Clearance {
 public:
  // Throws std::invalid_argument for an obstacle that is no sound primitive.
  Clearance(const robot::Model& model, const Options& options);

  // Sets the scene, until the next call. The start must outlast that. Each pair has to keep `share`
  // of the clearance, or less if it starts nearer. Gives a pair that touches already.
  std::optional<size_t> begin(const Start& start, double share);
  // The worst contact at the motion's end, or else the first on the way, where that is worst.
  std::optional<Contact> check(const Motion& motion);

  // Where a ball strikes the floor, an obstacle or a link that stands still.
  struct Strike {
    double time;              // The horizon, if it strikes nothing.
    const std::string* name;  // Null then.
  };
  Strike follow(const Course& course, double horizon);

  const std::string& first_name(size_t pair) const { return bodies_[pairs_[pair].first].name; }
  const std::string& second_name(size_t pair) const { return bodies_[pairs_[pair].second].name; }

  // The pairs of spheres measured so far.
  size_t work() const { return work_; }

 private:
  // The model's links, and then the obstacles.
  struct Body {
    std::string name;
    Solid solid;
    Transformd pose;
    bool moves = false;
    robot::Sphere hull{};

    void find_hull() {
      if (!solid.empty()) hull = solid.hull(pose);
    }
  };
  // A joint between the two of a pair.
  struct Lever {
    size_t link;
    size_t joint;
    double sign;    // The link's multiplier, negated on the second's side.
    double length;  // How fast the pair can close at a unit speed of the joint.
  };
  struct Pair {
    size_t first;  // The arm moves it.
    size_t second;
    std::vector<Lever> levers;
    double needed = 0;
    double start_gap = 0;
    double speed = 0;
  };

  void add_pair(size_t first, size_t second);
  void place_others(double time);
  void place(const Motion& motion, double time);
  void pose_links(bool all);
  Gap gap(const Pair& pair, double enough);
  // Gives the gap or a lower bound, and puts a shortfall into `worst` if it is worse.
  double measure(size_t pair, double time, std::optional<Contact>& worst);
  std::optional<Contact> sweep(const Motion& motion, double end);

  const robot::Model& model_;
  std::vector<size_t> arm_;
  double clearance_;
  Solid dot_{std::vector<robot::Sphere>(1)};
  std::vector<Body> bodies_;
  std::vector<Pair> pairs_;
  std::vector<double> due_;  // For each pair, until when it is proven.

  const Start* start_ = nullptr;
  double others_end_ = 0;
  double committed_ = 0;  // Until then the start's own speed decides how the arm could brake.
  double braking_ = 0;    // For how long the joints would go on at their speed, in effect.
  // For each of the model's joints.
  std::vector<double> positions_;
  std::vector<double> velocities_;
  std::vector<double> top_speeds_;
  std::vector<double> slopes_;
  size_t work_ = 0;
};

}  // namespace sinew::catching
