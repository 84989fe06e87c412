#include "components/tracker/audit.h"

namespace sinew::tracker {
namespace {

constexpr double kConvincing = 60;  // A score. Chance rows of clutter reach about 40.
constexpr double kSameInstant = 0.021;
constexpr double kRaysMiss = 4;  // In deviations of one circle's centre.
constexpr double kRaysMeet = 3;
constexpr int kOverlookedHits = 12;

constexpr size_t kSameTrail = 4;
constexpr double kJudgedSpan = 0.3;
constexpr double kMisfitSpan = 0.1;  // A catch upsets the estimate for less than this.
constexpr double kGrossSpan = 0.25;
constexpr double kClearingSpan = 0.5;
constexpr double kMisfit = 12;  // In squared deviations, as is the next.
constexpr double kGrossMisfit = 30;

bool one_eyed(const Leaf& leaf) { return 4 * leaf.handovers < leaf.hits; }

bool alike(const Flight& a, const Flight& b, Vec3d eye) {
  return norm(a.position - b.position) < 0.4 * norm(a.position - eye) &&
         norm(a.velocity - b.velocity) < 0.4 * norm(a.velocity) + 1;
}

}  // namespace

Audit::Audit(const Options& options) : options_(options) { throws_.reserve(kMaxFlights); }

BallModel Audit::loose_model(Options options) {
  const double drift = square(options.lift_spread) / 2;
  options.lift_spread = 5;
  return {options, 0.2 * options.radius, drift};
}

void Audit::judge(const Scan& scan, const std::vector<Leaf>& leaves,
                  const std::vector<Leaf>& strict) {
  std::erase_if(throws_, [&](const Throw& judged) {
    const auto goes_on = [&](const Leaf& leaf) { return leaf.chosen && leaf.tree == judged.tree; };
    if (std::ranges::any_of(leaves, goes_on)) return false;
    if (!judged.misfit && judged.span > kClearingSpan) gravity_.reset();
    return true;
  });
  for (const Leaf& leaf : leaves) {
    if (!leaf.chosen || leaf.last_seen != scan.time || leaf.latest.sensor != scan.sensor) continue;
    // What is carried or rolls does not fall, and tells nothing. Nor does a chance row of clutter.
    const Vec3d g = options_.gravity;
    const double falls = dot(leaf.filter.flight().gravity, g) / dot(g, g);
    // One camera alone hardly tells the scale.
    const bool scaled = !scan.optics || !one_eyed(leaf);
    if (falls < (scaled ? 0.5 : 0.25) || falls > 2.5 || leaf.score < kConvincing) continue;
    if (scan.optics) judge_rays(leaf, leaves);
    if (scaled && 2 * leaf.overlooked < leaf.hits) judge_gravity(leaf, strict);
  }
}

void Audit::judge_rays(const Leaf& leaf, const std::vector<Leaf>& leaves) {
  const Flight flight = leaf.filter.flight();
  const auto pairs_up = [&](const Sighting& other) {
    return other.sensor != kPointSensor && other.sensor != leaf.latest.sensor &&
           leaf.latest.time - other.time < kSameInstant;
  };
  if (pairs_up(leaf.other)) {
    if (leaf.handovers > kOverlookedHits) overlooked_.reset();
    compare(flight, leaf.latest, leaf.other);
    return;
  }
  // Rays that miss by much make two balls of one, each seen by one camera.
  for (const Leaf& twin : leaves) {
    if (twin.chosen && pairs_up(twin.latest) && twin.latest.time - twin.other.time > kSameInstant &&
        alike(flight, twin.filter.flight(), leaf.latest.eye)) {
      compare(flight, leaf.latest, twin.latest);
      break;
    }
  }
  if (one_eyed(leaf) && leaf.hits > kOverlookedHits && leaf.overlooked > leaf.hits * 3 / 4 &&
      leaf.overlooked_by != kPointSensor && leaf.overlooked_by != leaf.latest.sensor) {
    overlooked_ = {Fault::Kind::kOverlooked, false, leaf.latest.sensor, leaf.overlooked_by};
  }
}

// The flight is that at the time of the first.
void Audit::compare(const Flight& flight, Sighting first, Sighting second) {
  second.eye = second.eye + flight.position - flight.after(second.time - first.time).position;
  if (first.sensor > second.sensor) std::swap(first, second);
  // The angle by which the second ray leaves the plane of the first and both cameras.
  const Vec3d normal = cross(second.eye - first.eye, first.ray);
  if (norm(normal) < 1e-3) return;
  const double angle = dot(normal, second.ray) / norm(normal);
  Pair& pair = pairs_[first.sensor][second.sensor];
  pair.pixels[pair.count % kRaySamples] = angle / second.pixel;
  pair.deviations[pair.count++ % kRaySamples] = angle / second.noise;
  if (pair.count < kRaySamples) return;
  std::array sorted = pair.deviations;
  std::ranges::sort(sorted);
  const double median = std::abs(sorted[kRaySamples / 2]);
  if (median > kRaysMiss && sorted[1] * sorted[kRaySamples - 2] > 0) {
    std::array pixels = pair.pixels;
    std::ranges::sort(pixels);
    pair.fault = {Fault::Kind::kRaysMiss, true, first.sensor, second.sensor,
                  std::abs(pixels[kRaySamples / 2])};
  } else if (median < kRaysMeet && second.noise < 2 * options_.pixel_noise * second.pixel) {
    // Only a small circle is sharp enough to prove the calibration right.
    pair.fault.reset();
  }
}

void Audit::judge_gravity(const Leaf& leaf, const std::vector<Leaf>& strict) {
  auto judged = std::ranges::find(throws_, leaf.tree, &Throw::tree);
  if (judged == throws_.end()) judged = throws_.insert(judged, {leaf.tree});
  judged->span = leaf.last_seen - leaf.first_seen;
  const Vec3d lift = leaf.filter.triple(kLift);
  Matrix3 spread = leaf.filter.spread(kLift);
  spread.add_diagonal(0, 3, square(0.8 * options_.lift_spread));
  const double misfit = dot(lift, inverse(spread) * lift);
  // A loose leaf may have begun in the thrower's hand, and then a strict one has the free flight.
  const auto explains = [&](const Leaf& other) {
    return other.chosen && other.trail.shared_with(leaf.trail) >= kSameTrail &&
           norm(other.filter.triple(kLift)) < 3 * options_.lift_spread;
  };
  if (misfit < kMisfit || judged->span < kJudgedSpan || std::ranges::any_of(strict, explains))
    judged->last_fit = judged->span;
  if (judged->span - judged->last_fit < kMisfitSpan) return;
  const auto fits = [](const Throw& other) {
    return other.span >= kJudgedSpan && other.last_fit == other.span;
  };
  if (std::ranges::any_of(throws_, fits)) return;
  // One ball may have had an odd spin, or a few bad circles. Two in a row have not.
  const bool gross = misfit > kGrossMisfit && judged->span - judged->last_fit > kGrossSpan;
  const bool certain = gross || (gravity_ && (gravity_->certain || !judged->misfit));
  gravity_ = {.kind = Fault::Kind::kGravity,
              .certain = certain,
              .acceleration = leaf.filter.flight().gravity};
  judged->misfit = true;
}

std::optional<Fault> Audit::fault() const {
  for (const auto& row : pairs_) {
    for (const Pair& pair : row) {
      if (pair.fault) return pair.fault;
    }
  }
  return gravity_ ? gravity_ : overlooked_;
}

}  // namespace sinew::tracker
