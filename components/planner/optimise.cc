// The path is a band of evenly spaced points. Its cost is the sum of its squared steps, plus the
// squares by which the robot's spheres are within the cushion. Each round goes down the gradient in
// the metric of the first sum, which spreads a push smoothly along the band, as CHOMP does.
#include "components/planner/optimise.h"

namespace sinew::planner {
namespace {

constexpr float kSpacing = 0.15F;  // rad
constexpr size_t kMaxPoints = 128;
constexpr int kRounds = 30;
constexpr float kLongestMove = 0.1F;  // rad, for a joint in one round.
constexpr float kShortestMove = 1e-3F;
// What a sphere at the far side of the cushion costs, as a multiple of the length that it is there.
constexpr float kTouchCost = 4;

Polyline subdivided(const Polyline& path) {
  const float spacing = std::max(kSpacing, path.length() / kMaxPoints);
  Polyline band{path.joints};
  Scratch point(path.joints);
  for (size_t i = 1; i < path.size(); ++i) {
    const int parts = 1 + distance(path[i - 1], path[i]) / spacing;
    for (int part = 0; part < parts; ++part) {
      band.add(point.between(path[i - 1], path[i], static_cast<float>(part) / parts));
    }
  }
  band.add(path.back());
  return band;
}

class Band {
 public:
  Band(Checker& checker, Cushion cushion, const Polyline& first)
      : checker_(checker), cushion_(cushion) {
    const float spacing = first.length() / (first.size() - 1);
    const float depth = std::max({cushion.world, cushion.self, 1e-3F});
    weight_ = kTouchCost * spacing * spacing / (depth * depth);
  }

  // Leaves the downhill gradient of the inner points in `forces`.
  float cost(const Polyline& band, std::vector<float>& forces) {
    const size_t n = band.joints;
    const std::vector<float>& x = band.values;
    forces.resize(x.size() - 2 * n);
    float sum = weight_ * checker_.push(Point(x).subspan(n, forces.size()), cushion_, forces);
    for (size_t i = n; i < x.size(); ++i) sum += (x[i] - x[i - n]) * (x[i] - x[i - n]) / 2;
    for (size_t i = 0; i < forces.size(); ++i) {
      forces[i] = weight_ * forces[i] + x[i] - 2 * x[i + n] + x[i + 2 * n];
    }
    return sum;
  }

 private:
  Checker& checker_;
  Cushion cushion_;
  float weight_;
};

// Solves the tridiagonal system (-1, 2 + damping, -1) for each joint.
void spread(std::vector<float>& forces, size_t joints) {
  constexpr float kDiagonal = 2.05F;
  std::vector<float> pivots(forces.size() / joints, kDiagonal);
  for (size_t i = 1; i < pivots.size(); ++i) pivots[i] -= 1 / pivots[i - 1];
  for (size_t i = joints; i < forces.size(); ++i) {
    forces[i] += forces[i - joints] / pivots[i / joints - 1];
  }
  for (size_t i = forces.size(); i-- > 0;) {
    const float next = i + joints < forces.size() ? forces[i + joints] : 0;
    forces[i] = (forces[i] + next) / pivots[i / joints];
  }
}

// Takes as many of the wanted points as keep the band proven.
bool move_band(Checker& checker, Polyline& band, const Polyline& wanted) {
  const size_t count = band.size();
  size_t proven = 1;
  while (proven < count && checker.clear(wanted[proven - 1], wanted[proven])) ++proven;
  if (proven == count) {
    band = wanted;
    return true;
  }
  for (size_t i = 1; i + 1 < count; ++i) {
    if (checker.clear(band[i - 1], wanted[i]) && checker.clear(wanted[i], band[i + 1])) {
      std::ranges::copy(wanted[i], band.values.begin() + i * band.joints);
    }
  }
  return false;
}

}  // namespace

void optimise(Checker& checker, Cushion cushion, Point lowest, Point highest, Polyline& path) {
  Polyline now = subdivided(path);
  if (now.size() < 3) return;
  const size_t n = path.joints;
  Band band(checker, cushion, now);
  std::vector<float> direction;
  std::vector<float> forces;
  std::vector<Polyline> history{now};
  float cost = band.cost(now, direction);
  spread(direction, n);
  float move = kLongestMove;
  for (int round = 0; round < kRounds && move >= kShortestMove; ++round) {
    float largest = 0;
    for (const float part : direction) largest = std::max(largest, std::abs(part));
    if (largest < kShortestMove) break;
    const float share = std::min(1.F, move / largest);
    for (size_t i = 0; i < direction.size(); ++i) {
      now.values[i + n] = std::clamp(history.back().values[i + n] + share * direction[i],
                                     lowest[i % n], highest[i % n]);
    }
    const float tried = band.cost(now, forces);
    if (!(tried < cost)) {
      move = share * largest / 2;
      continue;
    }
    cost = tried;
    history.push_back(now);
    std::swap(direction, forces);
    spread(direction, n);
    move = std::min(1.3F * move, kLongestMove);
  }
  if (history.size() == 1) return;
  // Mostly the last band is clear. If not, the first one follows the others as far as it can.
  path = history[0];
  if (move_band(checker, path, history.back())) return;
  path = history[0];
  for (size_t i = 1; i < history.size(); ++i) move_band(checker, path, history[i]);
}

}  // namespace sinew::planner
