#include "components/tracker/forest.h"

#include <bitset>
#include <numbers>

namespace sinew::tracker {
namespace {

constexpr size_t kMaxHits = 6;  // Of one leaf in one frame.
constexpr size_t kMaxSiblings = 8;
constexpr int kSearchBudget = 2000;

// Scores.
constexpr double kBirth = -4.6;
constexpr double kFirstMiss = -2.3;
constexpr double kFurtherMiss = -0.5;  // Whatever hid the ball is likely to be there still.
constexpr double kOutlier = -3.5;
constexpr double kCredible = 18;
constexpr double kFallen = 4;
constexpr double kSiblingMargin = 14;

constexpr double kGate = 18;  // Squared deviations. Of true detections, 1 in 2,300 is beyond it.
constexpr double kOutlierVariance = 16;  // A half hidden ball is found with so much more noise.
constexpr double kCredibleSpan = 0.095;
constexpr double kTentativeSpan = 1;
constexpr double kSowingGap = 0.019;
constexpr double kStraySpan = 0.06;
constexpr double kFarthest = 25;

struct Fit {
  Fit(const Expectation& expected, Vec3d value, const Matrix3& noise)
      : spread(expected.spread + noise),
        distance(dot(value - expected.value, inverse(spread) * (value - expected.value))) {}

  double log_density() const {
    return -(distance + std::log(std::pow(2 * std::numbers::pi, 3) * determinant(spread))) / 2;
  }

  Matrix3 spread;
  double distance;  // In squared deviations.
};

// A cheap test along two axes, which most detections fail.
bool far_off(const Expectation& expected, const Detection& seen) {
  const Vec3d off = seen.value - expected.value;
  const auto limit = [&](size_t i) {
    return kGate * (expected.spread.at[i][i] + kOutlierVariance * seen.noise.at[i][i]);
  };
  return square(off.x) > limit(0) || square(off.y) > limit(1);
}

Sighting sighting_of(const Scan& scan, const Detection& seen) {
  if (!scan.optics) return {.time = scan.time};
  return {scan.sensor,
          scan.time,
          scan.pose.world_from_camera.origin,
          scan.ray(seen.value),
          std::sqrt(seen.noise.at[1][1]),
          1 / scan.optics->camera().intrinsics.fy};
}

// Whether the detection could be the ball after a catch or a bounce.
bool could_be(const Leaf& leaf, const Scan& scan, const Detection& seen) {
  const double speed = norm(leaf.filter.triple(kVelocity));
  const double reach = 1.1 * speed * (scan.time - leaf.last_seen) + 0.03;
  if (!scan.optics) return norm(seen.value - leaf.last_place) < reach;
  const Vec3d arm = leaf.last_place - scan.pose.world_from_camera.origin;
  const double distance = leaf.filter.radius() / seen.value.z;
  const double depth = dot(arm, scan.pose.world_from_camera.z);
  return norm(cross(arm, scan.ray(seen.value))) < reach &&
         std::abs(distance - depth) < reach + 0.2 * depth;
}

// The logarithm of the odds that the ball falls, against that it is carried or stands. It undoes
// the prior on the lift, so it holds for as long as that has not drifted.
double odds_of_falling(const Filter& filter, const Options& options) {
  const double g = norm(options.gravity);
  const Vec3d up = -1 / g * options.gravity;
  const double variance = dot(up, filter.spread(kLift) * up);
  const double information = 1 / variance - 1 / square(options.lift_spread);
  return information * g * g / 2 - g * dot(up, filter.triple(kLift)) / variance;
}

}  // namespace

void Trail::add(uint64_t serial) {
  std::shift_right(serials.begin(), serials.end(), 1);
  serials[0] = serial;
}

size_t Trail::shared_with(const Trail& other) const {
  return std::ranges::count_if(serials, [&](uint64_t serial) {
    return serial != 0 && std::ranges::find(other.serials, serial) != other.serials.end();
  });
}

Forester::Forester(const BallModel& model, bool must_fall) : model_(model), must_fall_(must_fall) {
  constexpr size_t kMaxGrown = kMaxLeaves * (kMaxHits + 1);
  grown_.reserve(kMaxGrown);
  ranked_.reserve(kMaxGrown);
  options_.reserve(kMaxGrown);
  ended_.reserve(kMaxFlights);
  picked_.reserve(kMaxFlights);
  best_.reserve(kMaxFlights);
}

void Forester::step(const std::vector<Leaf>& before, double seconds, const Scan& scan,
                    std::vector<Leaf>& after) {
  grown_.clear();
  for (Leaf leaf : before) {
    const double life = (leaf.confirmed ? 3 : 1) * model_.options.coast;
    if (scan.time - leaf.last_seen > life) continue;
    if (!leaf.confirmed && scan.time - leaf.first_seen > kTentativeSpan) continue;
    leaf.chosen = leaf.just_missed = false;
    leaf.filter.advance(seconds, scan.pose.doubt.memory, leaf.confirmed ? model_.lift_drift : 0);
    branch(leaf, scan);
  }
  ranked_.clear();
  for (Leaf& leaf : grown_) ranked_.push_back(&leaf);
  choose();
  prune(scan, after);
  sow(scan, after);
}

void Forester::branch(Leaf leaf, const Scan& scan) {
  const std::optional<Expectation> expected = leaf.filter.expect(scan);
  const size_t room = grown_.size() + kMaxHits;
  for (size_t i = 0; expected && i < scan.detections.size() && grown_.size() < room; ++i) {
    const Detection& seen = scan.detections[i];
    if ((leaf.confirmed || !seen.still) && !far_off(*expected, seen)) {
      add_hit(leaf, scan, i, *expected);
    }
  }
  if (expected && (!scan.optics || scan.optics->shows(expected->value))) {
    leaf.score += leaf.misses == 0 ? kFirstMiss : kFurtherMiss;
    leaf.just_missed = true;
    ++leaf.misses;
    ++leaf.overlooked;
    if (scan.sensor != leaf.latest.sensor) leaf.overlooked_by = scan.sensor;
    const int sensors = static_cast<int>(scan.sensors);
    if (!leaf.confirmed && leaf.misses >= (leaf.hits == 1 ? sensors : 2 * sensors + 1)) return;
  }
  grown_.push_back(leaf);
}

void Forester::add_hit(const Leaf& leaf, const Scan& scan, size_t index, const Expectation& rough) {
  const Detection& seen = scan.detections[index];
  const bool vague = leaf.filter.vague(scan);
  if (vague && !(Fit(rough, seen.value, seen.noise).distance < 2 * kGate)) return;
  const Expectation expected = vague ? leaf.filter.refine(scan, seen, rough) : rough;
  Matrix3 noise = seen.noise;
  const Fit fit(expected, seen.value, noise);
  double gain = fit.distance < kGate ? fit.log_density() : -HUGE_VAL;
  if (leaf.confirmed) {
    const Matrix3 wide = Matrix3().add(kOutlierVariance, noise);
    const Fit loose(expected, seen.value, wide);
    if (loose.distance < kGate && loose.log_density() + kOutlier > gain) {
      gain = loose.log_density() + kOutlier;
      noise = wide;
    }
  }
  if (!std::isfinite(gain)) return;

  Leaf& child = grown_.emplace_back(leaf);
  child.filter.update(expected, seen.value, noise);
  child.score += gain - seen.log_clutter;
  child.trail.add(scan.first_serial + index);
  child.last_seen = scan.time;
  child.last_place = child.filter.triple(kPosition);
  if (scan.sensor != leaf.latest.sensor) {
    child.other = leaf.latest;
    ++child.handovers;
  }
  child.latest = sighting_of(scan, seen);
  ++child.hits;
  child.misses = child.strays = 0;
  child.confirmed = leaf.confirmed || credible(child);
}

bool Forester::credible(const Leaf& leaf) const {
  return leaf.score > kCredible && leaf.last_seen - leaf.first_seen > kCredibleSpan &&
         (!must_fall_ || odds_of_falling(leaf.filter, model_.options) > kFallen);
}

// Branch and bound over the trees, the best first, so that the first answer is the greedy one.
void Forester::choose() {
  const auto better = [](const Leaf* a, const Leaf* b) {
    return a->score != b->score ? a->score > b->score : a < b;
  };
  std::ranges::sort(ranked_, better);
  options_.clear();
  for (Leaf* leaf : ranked_) {
    if (!leaf->confirmed || leaf->score <= 0) continue;
    const auto kin = std::ranges::find_if(
        options_, [&](const Option& option) { return option.leaf->tree == leaf->tree; });
    options_.push_back({leaf, kin == options_.end() ? leaf->score : kin->tree_best});
  }
  std::ranges::sort(options_, [&](const Option& a, const Option& b) {
    if (a.leaf->tree == b.leaf->tree) return better(a.leaf, b.leaf);
    return a.tree_best != b.tree_best ? a.tree_best > b.tree_best : a.leaf->tree < b.leaf->tree;
  });
  size_t next_tree = options_.size();
  double later = 0;
  for (size_t i = options_.size(); i-- > 0;) {
    options_[i].next_tree = next_tree;
    options_[i].bound = later + options_[i].leaf->score;
    if (i == 0 || options_[i - 1].leaf->tree != options_[i].leaf->tree) {
      next_tree = i;
      later = options_[i].bound;
    }
  }
  best_.clear();
  best_score_ = 0;
  budget_ = kSearchBudget;
  search(0, 0);
  for (Leaf* leaf : best_) leaf->chosen = true;
}

void Forester::search(size_t next, double score) {
  if (score > best_score_) {
    best_score_ = score;
    best_ = picked_;
  }
  for (size_t i = next; i < options_.size() && picked_.size() < kMaxFlights && budget_-- > 0; ++i) {
    const Option& option = options_[i];
    if (score + option.bound <= best_score_ || !fits_with_picked(*option.leaf)) continue;
    picked_.push_back(option.leaf);
    search(option.next_tree, score + option.leaf->score);
    picked_.pop_back();
  }
}

bool Forester::fits_with_picked(const Leaf& leaf) const {
  return std::ranges::none_of(
      picked_, [&](const Leaf* other) { return leaf.trail.shared_with(other->trail) != 0; });
}

void Forester::prune(const Scan& scan, std::vector<Leaf>& after) {
  ended_.clear();
  for (Leaf* leaf : best_) {
    if (!leaf->just_missed) continue;
    for (size_t i = 0; i < scan.detections.size(); ++i) {
      const auto has_it = [&](const Leaf* any) {
        return any->trail.serials[0] == scan.first_serial + i;
      };
      if (std::ranges::none_of(best_, has_it) && could_be(*leaf, scan, scan.detections[i])) {
        ++leaf->strays;
        break;
      }
    }
    const double unseen = scan.time - leaf->last_seen;
    const bool strayed =
        unseen > kStraySpan && leaf->strays >= 2 && 4 * leaf->strays >= 3 * leaf->misses;
    if (strayed || (unseen > model_.options.coast && leaf->misses > 2))
      ended_.push_back(leaf->tree);
  }

  const auto ended = [&](const Leaf* leaf) { return std::ranges::count(ended_, leaf->tree) != 0; };
  after.clear();
  for (const Leaf* leaf : best_) {
    if (!ended(leaf)) after.push_back(*leaf);
  }
  for (const Leaf* leaf : ranked_) {
    // A quarter of the room stays free for new trees.
    if (after.size() >= kMaxLeaves * 3 / 4) break;
    if (leaf->chosen || ended(leaf)) continue;
    size_t siblings = 0;
    const auto outdoes = [&](const Leaf& kept) {
      if (kept.tree != leaf->tree) return kept.chosen && kept.trail.shared_with(leaf->trail) >= 4;
      // Siblings that have long agreed are as good as one.
      return ++siblings == kMaxSiblings || kept.score > leaf->score + kSiblingMargin ||
             std::equal(kept.trail.serials.begin(), kept.trail.serials.begin() + 4,
                        leaf->trail.serials.begin());
    };
    if (std::ranges::none_of(after, outdoes)) after.push_back(*leaf);
  }
}

void Forester::sow(const Scan& scan, std::vector<Leaf>& after) const {
  std::bitset<kMaxDetections> taken;
  for (const Leaf& leaf : after) {
    const uint64_t index = leaf.trail.serials[0] - scan.first_serial;
    if (index < scan.detections.size() &&
        (leaf.chosen || scan.time - leaf.first_seen < kSowingGap)) {
      taken.set(index);
    }
  }
  for (size_t i = 0; i < scan.detections.size() && after.size() < kMaxLeaves; ++i) {
    const Detection& seen = scan.detections[i];
    if (taken[i] || seen.still) continue;
    if (scan.optics && model_.options.radius > kFarthest * seen.value.z) continue;
    Leaf& leaf = after.emplace_back();
    leaf.filter = Filter(model_, scan, seen);
    leaf.tree = scan.first_serial + i;
    leaf.score = kBirth;
    leaf.trail.add(leaf.tree);
    leaf.first_seen = leaf.last_seen = scan.time;
    leaf.latest = sighting_of(scan, seen);
  }
}

}  // namespace sinew::tracker
