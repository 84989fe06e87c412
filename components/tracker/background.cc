#include "components/tracker/background.h"

#include <numbers>

namespace sinew::tracker {
namespace {

constexpr double kStillAfter = 0.07;  // Less than a flight needs to become credible.
constexpr double kForgetAfter = 0.5;
constexpr double kNearestSpot = 2;  // Metres, for how far a moving camera shifts it.
constexpr double kReplaceAfter = 0.1;

// How far apart two sightings of one still thing may be.
double wobble(const Scan& scan, const Detection& seen) {
  const double doubt = scan.optics ? scan.pose.doubt.angle : scan.pose.doubt.shift;
  return 5 * std::sqrt(seen.noise.at[0][0] + square(doubt));
}

}  // namespace

void Background::mark(Scan& scan) {
  std::erase_if(spots_,
                [&](const Spot& spot) { return scan.time - spot.last_seen > kForgetAfter; });
  const bool rays = scan.optics.has_value();
  const Vec3d eye = scan.pose.world_from_camera.origin;
  for (Detection& seen : scan.detections) {
    const Spot fresh{rays ? scan.ray(seen.value) : seen.value,
                     eye,
                     rays ? seen.value.z : 0,
                     scan.time,
                     scan.time,
                     scan.time};
    const double reach = wobble(scan, seen);
    const double size_reach = 5 * std::sqrt(seen.noise.at[2][2]);
    Spot* known = nullptr;
    for (Spot& spot : spots_) {
      if (std::abs(spot.size - fresh.size) > size_reach) continue;
      if (known && known->sightings >= spot.sightings) continue;
      if (norm(spot.place - fresh.place) < reach + norm(spot.eye - eye) / kNearestSpot)
        known = &spot;
    }
    if (!known) {
      remember(fresh);
      continue;
    }
    if (scan.time != known->last_seen) known->sightings = std::min(known->sightings + 1, 1000);
    known->last_seen = std::max(known->last_seen, scan.time);
    seen.still = known->sightings >= 3 && known->last_seen - known->first_seen >= kStillAfter;
    if (!seen.still) continue;
    const double room = std::numbers::pi * square(reach) * size_reach;
    seen.log_clutter = std::max(seen.log_clutter, -std::log(room));
    if (scan.time - known->placed > kReplaceAfter) {
      known->place = fresh.place;
      known->eye = eye;
      known->placed = scan.time;
    }
  }
}

void Background::remember(const Spot& spot) {
  if (spots_.size() < kMaxSpots) {
    spots_.push_back(spot);
  } else {
    *std::ranges::min_element(spots_, {}, &Spot::last_seen) = spot;
  }
}

}  // namespace sinew::tracker
