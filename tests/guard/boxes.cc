#include "tests/guard/boxes.h"

#include <sinew/robot/collision.h>

#include "tests/guard/robots.h"

namespace sinew::test {
namespace {

struct JointBox {
  std::vector<double> lowest;
  std::vector<double> highest;
};

// From the best of some corners and inner points, one joint at a time goes where it is nearer.
double least_within(const robot::CollisionChecker& checker, const JointBox& box,
                    std::mt19937_64& random) {
  const size_t size = box.lowest.size();
  const auto draw = [&](size_t j, bool end) {
    if (end) return random() % 2 == 0 ? box.lowest[j] : box.highest[j];
    return uniform(random, box.lowest[j], box.highest[j]);
  };
  std::vector<double> best = box.lowest;
  double least = checker.nearest(best).distance;
  for (size_t trial = 0; trial < 30 + 10 * size; ++trial) {
    std::vector<double> point = best;
    for (size_t j = 0; j < size; ++j) {
      if (trial < 30 || j == trial % size) point[j] = draw(j, random() % 3 > 0);
    }
    if (const double distance = checker.nearest(point).distance; distance < least) {
      least = distance;
      best = point;
    }
  }
  return least;
}

}  // namespace

std::optional<double> room_in_largest_box(const robot::Model& model, const guard::Options& options,
                                          std::mt19937_64& random) {
  guard::Guard guard(model, options);
  const std::vector<double> point = random_configuration(model, random);
  JointBox granted{point, point};
  if (!guard.check(point, point).granted()) return std::nullopt;

  // From a single joint to all of them.
  const double share = uniform(random, 0, 1);
  std::vector<double> shape(point.size());
  for (double& width : shape) width = uniform(random, 0, 1) < share ? uniform(random, -1, 1) : 0;
  shape[random() % shape.size()] = 1;

  double scale = 0;
  for (int bit = 3; bit > -12; --bit) {
    const double larger = scale + std::ldexp(1.0, bit);
    JointBox box{point, point};
    for (size_t j = 0; j < point.size(); ++j) {
      (shape[j] < 0 ? box.lowest : box.highest)[j] += larger * shape[j];
    }
    if (!guard.check(box.lowest, box.highest).granted()) continue;
    scale = larger;
    granted = box;
  }
  const robot::CollisionChecker checker(model, {}, robot::Geometry::kSpheres);
  return least_within(checker, granted, random) - options.margin;
}

}  // namespace sinew::test
