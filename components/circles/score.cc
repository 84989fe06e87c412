#include <algorithm>
#include <cmath>

#include "components/circles/rim.h"

namespace sinew::circles {

// The rim gives the odds, and the rest shifts them. So a clean rim scores well whatever it holds,
// while among poor ones, of which clutter has hundreds, those that look like a ball come first.
float score_of(const Evidence& evidence, float radius) {
  float odds = evidence.rim / std::max(1 - evidence.rim, 0.01F);
  // A speck of any shape is round, and so is the end of a bar.
  odds *= std::sqrt(radius / (radius + 3)) * evidence.closed;
  // A ball is shaded, as lamps, holes and print are not, and is mostly lit from above.
  odds *= 0.5F + 0.5F * std::min(1.0F, evidence.shading / 0.03F);
  odds *= 1 + 0.3F * std::clamp(evidence.light / 0.15F, -1.0F, 1.0F);
  // Balls are made to stand out. No hue is preferred.
  odds *= (1 + 8 * evidence.colour) * (1 + 8 * evidence.vividness);
  return odds / (1 + odds);
}

}  // namespace sinew::circles
