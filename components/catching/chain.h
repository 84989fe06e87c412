// The joints between the world and the catch frame, with all that stands still multiplied out.
#pragma once

#include <sinew/catching/planner.h>

namespace sinew::catching {

inline constexpr size_t kMaxStages = 16;  // Moving links, those of mimic joints included.

// The catch frame, and what a unit step of each stage's joint does to it.
struct HandPose {
  struct Stage {
    Vec3d spin;  // Zero for one that slides.
    Vec3d place_rate;
    Vec3d facing_rate;
    size_t joint;  // Among the arm's.
  };

  Vec3d place;
  Vec3d facing;
  size_t count;
  std::array<Stage, kMaxStages> stages;
};

class Chain {
 public:
  // Throws std::invalid_argument if it has too many stages.
  Chain(const robot::Model& model, std::span<const size_t> joints, size_t frame);

  // Takes the other joints' positions from a configuration of the whole robot.
  void mount(std::span<const double> configuration);
  void pose(std::span<const double> positions, HandPose& hand) const;
  // The catch frame never leaves it.
  robot::Sphere reach() const;

 private:
  struct Step {
    const robot::Link* link;
    std::optional<size_t> joint;  // Among the arm's.
  };
  struct Stage {
    Transformd before;  // From the last stage. Its z is the axis.
    const robot::Link* link;
    size_t joint;
  };

  const robot::Model& model_;
  std::vector<Step> path_;
  std::vector<Stage> stages_;
  Transformd tip_;
};

}  // namespace sinew::catching
