// The joints between two bodies, over a box of joint intervals that can be halved.
#pragma once

#include "components/guard/skeleton.h"
#include "components/guard/sweep.h"

namespace sinew::guard {

// A body at the middle of the box, in the root's frame.
struct PlacedBody {
  Transformd pose{};
  Vec3d direction{};  // Of its joint's axis, which passes through the pose's origin.
  double half = 0;    // Its joint goes this far each way.
};

// Turns about a unit axis through the origin, or slides along it.
Transformd joint_motion(bool slides, Vec3d axis, double amount);

// Where to halve a box.
struct Cut {
  size_t joint = 0;  // Of the model.
  double side = 1;   // 1 if the upper half is the more dangerous, else -1.
};

class Chain {
 public:
  // The skeleton must outlive it.
  explicit Chain(const Skeleton& skeleton);

  void place(const Span& span, std::span<const PlacedBody> bodies);
  void take_half(const Chain& whole, Cut cut);

  // These two only steer the search: the proof holds whatever they choose. Each takes a point on
  // either body, in that body's frame.
  void choose_pivot(Vec3 first, Vec3 second);
  Cut choose_cut(Vec3 first, Vec3 second) const;

  const Sweep& sweep() const { return sweep_; }

 private:
  struct Line {
    Vec3d point{};
    Vec3d direction{};
    double half = 0;
  };

  const Body& body(size_t place) const { return skeleton_->bodies[span_->way[place]]; }
  void round();

  const Skeleton* skeleton_;
  const Span* span_ = nullptr;
  // In double precision, so that halving again and again gathers no error that matters.
  Transformd first_;
  Transformd second_;
  std::vector<Line> lines_;
  // The same, rounded.
  std::vector<Axis> axes_;
  Sweep sweep_;
};

}  // namespace sinew::guard
