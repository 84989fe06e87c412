// A first path, by two trees that grow towards random points and each other (RRT-Connect).
#pragma once

#include "components/planner/polyline.h"

namespace sinew::planner {

struct SearchProblem {
  Point start, goal;
  Point lowest, highest;
  uint64_t max_samples = 0;
  const std::function<bool()>& go_on;
};

class Search {
 public:
  explicit Search(Checker& checker);

  // Both ends must be clear. Gives whether there is a path, which is then proven.
  bool run(const SearchProblem& problem, Random& random, Polyline& path);
  uint64_t samples() const { return samples_; }

 private:
  struct Tree {
    void plant(Point root);
    uint32_t add(Point point, uint32_t parent);

    Polyline points;
    std::vector<Lanes> blocks;  // The same, for VectorCode::nearest.
    std::vector<uint32_t> parents;
  };

  bool extend(Tree& tree, const SearchProblem& problem, Random& random);
  bool connect(Tree& tree, Point target);
  void trace(Polyline& path) const;

  Checker& checker_;
  std::array<Tree, 2> trees_;  // From the start, and from the goal.
  uint64_t samples_ = 0;
};

}  // namespace sinew::planner
