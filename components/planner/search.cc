#include "components/planner/search.h"

namespace sinew::planner {
namespace {

// Lengths are in radians.
constexpr float kStep = 1;
constexpr float kConnectingStep = 2;
// This share of the samples comes from the box of the start and the goal, grown by so much.
constexpr float kNearShare = 0.6F;
constexpr float kNearGrowth = 0.6F;
// Short steps clutter a tree, so their share rises only as a search proves hard.
constexpr float kMaxShortShare = 0.5F;
constexpr float kSamplesForShort = 8000;
constexpr int kHalvings = 3;
// The trees start again at this size, which bounds the memory and the time for a sample.
constexpr size_t kMaxNodes = 100'000;
constexpr size_t kReadyFloats = 8192;

}  // namespace

void Search::Tree::plant(Point root) {
  points.reset(root.size());
  blocks.clear();
  parents.clear();
  add(root, 0);
}

uint32_t Search::Tree::add(Point point, uint32_t parent) {
  const size_t lane = parents.size() % kMaxLanes;
  if (lane == 0) {
    Lanes far;
    std::ranges::fill(far.at, INFINITY);
    blocks.insert(blocks.end(), point.size(), far);
  }
  Lanes* block = &blocks[blocks.size() - point.size()];
  for (size_t j = 0; j < point.size(); ++j) block[j].at[lane] = point[j];
  points.add(point);
  parents.push_back(parent);
  return parents.size() - 1;
}

// A fresh page costs as much as many samples, so the first ones are touched here.
Search::Search(Checker& checker) : checker_(checker) {
  for (Tree& tree : trees_) {
    tree.points.values.resize(kReadyFloats);
    tree.blocks.resize(kReadyFloats / kMaxLanes);
    tree.parents.resize(kReadyFloats / kMaxLanes);
  }
}

bool Search::extend(Tree& tree, const SearchProblem& problem, Random& random) {
  const size_t joints = problem.start.size();
  Scratch point(joints);
  const float growth = random.unit() < kNearShare ? kNearGrowth : INFINITY;
  for (size_t j = 0; j < joints; ++j) {
    const auto [low, high] = std::minmax(problem.start[j], problem.goal[j]);
    const float lowest = std::max(problem.lowest[j], low - growth);
    const float highest = std::min(problem.highest[j], high + growth);
    point[j] = lowest + random.unit() * (highest - lowest);
  }
  const uint32_t parent = checker_.code().nearest(tree.blocks, point);
  const Point from = tree.points[parent];
  float step = kStep;
  if (random.unit() < std::min(kMaxShortShare, samples_ / kSamplesForShort)) {
    step /= 1 << static_cast<int>(random.unit() * kHalvings + 1);
  }
  point.between(from, point, step / std::max(distance(from, point), step));
  if (!checker_.seems_clear(from, point) || !checker_.clear(from, point)) return false;
  tree.add(point, parent);
  return true;
}

bool Search::connect(Tree& tree, Point target) {
  uint32_t reached = checker_.code().nearest(tree.blocks, target);
  Scratch next(target.size());
  for (int steps = 1 + distance(tree.points[reached], target) / kConnectingStep; steps > 0;
       --steps) {
    const Point from = tree.points[reached];
    next.between(from, target, 1.F / steps);
    if (!checker_.seems_clear(from, next) || !checker_.clear(from, next)) return false;
    reached = tree.add(next, reached);
  }
  return true;
}

// The trees meet in their newest points.
void Search::trace(Polyline& path) const {
  const auto& [first, second] = trees_;
  std::vector<size_t> branch{first.parents.size() - 1};
  while (branch.back() != 0) branch.push_back(first.parents[branch.back()]);
  for (size_t i = branch.size(); i-- > 0;) path.add(first.points[branch[i]]);
  for (size_t at = second.parents.size() - 1; at != 0;) {
    at = second.parents[at];
    path.add(second.points[at]);
  }
}

bool Search::run(const SearchProblem& problem, Random& random, Polyline& path) {
  samples_ = 0;
  path.reset(problem.start.size());
  if (checker_.seems_clear(problem.start, problem.goal) &&
      checker_.clear(problem.start, problem.goal)) {
    path.add(problem.start);
    path.add(problem.goal);
    return true;
  }
  while (samples_ < problem.max_samples) {
    if (samples_ == 0 || trees_[0].parents.size() + trees_[1].parents.size() > kMaxNodes) {
      trees_[0].plant(problem.start);
      trees_[1].plant(problem.goal);
    }
    if (++samples_ % 32 == 0 && problem.go_on && !problem.go_on()) return false;
    // The smaller tree is the one that is hemmed in.
    const size_t side = trees_[0].parents.size() < trees_[1].parents.size() ? 0 : 1;
    if (extend(trees_[side], problem, random) &&
        connect(trees_[1 - side], trees_[side].points.back())) {
      trace(path);
      return true;
    }
  }
  return false;
}

}  // namespace sinew::planner
