// Proves lines and curves free of collision.
#pragma once

#include <sinew/planner/planner.h>

#include "components/planner/lanes.h"

namespace sinew::planner {

// Positions of the planned joints, less those of the configuration given to Checker::focus(). So
// single precision is enough, however often a joint has turned.
using Point = std::span<const float>;

// The most that a joint may move in one plan. Single precision is too coarse for more.
inline constexpr double kMaxTravel = 32;

class Checker {
 public:
  explicit Checker(const robot::Model& model);  // It must outlast this.
  Checker(const Checker&) = delete;
  Checker& operator=(const Checker&) = delete;

  void set_world(World world);
  // Says which joints the calls below move, and where the others stay.
  void focus(std::span<const size_t> joints, std::span<const double> configuration);

  size_t joints() const { return stage_.curve.size(); }
  const VectorCode& code() const { return code_; }

  // What is in the way at the point, in words, or nothing.
  std::optional<std::string> contact(Point point);
  // Likewise for what the planned joints do not move.
  std::optional<std::string> fixed_contact();

  // A quick look at a few points of the line, up to its end. Only false is certain.
  bool seems_clear(Point from, Point to);
  // True is a proof for the whole line, or for the curve from t = 0 to 1.
  bool clear(Point from, Point to);
  bool clear(std::span<const Cubic> curve);

  // For the points in a row: the sum of their costs, and the downhill gradient of each.
  float push(std::span<const float> points, Cushion cushion, std::span<float> forces);

 private:
  // A planned joint above a body, in a row from the body to the root.
  struct Lever {
    uint32_t body;
    uint32_t joint;
    float turn;   // Radians, for a unit of the joint.
    float reach;  // A bound on the metres that the body's centres move for it.
  };
  struct Interval {
    float middle;
    float half;
    Doubts doubts;
  };

  void add_solid(const Obstacle& obstacle);
  void add_levers(uint32_t body, std::span<const double> configuration);
  uint32_t bend_below(uint32_t body, uint32_t ancestor) const;
  void set_line(Point from, Point to);
  void bound_bends();
  bool prove();
  std::string describe(const Agenda& agenda);

  const robot::Model& model_;
  Skeleton skeleton_;
  VectorCode code_ = vector_code();
  World world_;
  Stage stage_;
  Agenda moving_;
  Agenda fixed_;
  float rounding_ = 0;  // Metres that cover the errors of single precision.
  // Stage::bends has a 0 before the row of each body, and then a sum for each lever of it.
  std::vector<Lever> levers_;
  std::vector<uint32_t> rows_;  // By body, and one more: where its row starts.
  std::vector<Interval> pending_;
};

}  // namespace sinew::planner
