// Fitted spheres are fatter than their shapes. Where that would make two links collide at a named
// posture, or in many configurations, while their shapes are clear, the spheres to blame are
// replaced by tighter ones.
#include <fmt/core.h>
#include <sinew/robot/collision.h>
#include <sinew/robot/kinematics.h>

#include <algorithm>

#include "components/robot/convex.h"
#include "components/robot/cover.h"
#include "components/robot/draft.h"
#include "components/robot/sampling.h"

namespace sinew::robot {
namespace {

constexpr size_t kMostForShape = 48;
constexpr size_t kMostForPiece = 16;
constexpr size_t kMostForLink = 96;  // One that has more is not refined.
constexpr int kRefinements = 3;
constexpr size_t kNamedProbes = 16;
constexpr size_t kRandomProbes = 100;
constexpr size_t kToleratedProbes = 15;  // Of the random ones.
constexpr double kClearance = 0.002;     // Shapes that are nearer do touch, in practice.
constexpr double kSuspectSize = 20;

class SphereFitter {
 public:
  SphereFitter(double tolerance, Draft& draft)
      : draft_(draft), model_(draft.model), fitted_(model_.links.size()) {
    for (size_t link = 0; link < model_.links.size(); ++link) {
      for (const Shape& shape : model_.links[link].shapes) fit(link, shape, tolerance);
    }
  }

  void finish() {
    std::vector<LinkPair> suspects = model_.collision_pairs;
    std::erase_if(suspects, [&](LinkPair pair) { return !refinable(pair); });
    if (!suspects.empty()) make_probes();
    for (int round = 0; !suspects.empty(); ++round) {
      std::erase_if(suspects, [&](LinkPair pair) { return !blame(pair); });
      if (round == kRefinements) break;
      for (std::vector<Fitted>& link : fitted_) refine(link);
    }
    for (const LinkPair pair : suspects) {
      model_.warnings.push_back(draft_.sources[pair.first].link->remark(fmt::format(
          "its spheres can touch those of '{}' where the shapes do not, which may keep a planner "
          "from moving; give these links spheres of your own, or exempt the pair",
          model_.links[pair.second].name)));
    }
    for (size_t link = 0; link < model_.links.size(); ++link) {
      for (const Fitted& one : fitted_[link])
        model_.links[link].spheres.push_back(one.piece.sphere);
    }
  }

 private:
  struct Fitted {
    Piece piece;
    std::shared_ptr<const Polytope> solid;  // Null for a sphere that the URDF gives.
    bool blamed = false;
  };

  void fit(size_t link, const Shape& shape, double tolerance) {
    if (shape.kind == Shape::Kind::kSphere) {
      fitted_[link].push_back({{{}, {shape.pose.origin, shape.half.x}, 0}});
      return;
    }
    double size = 0;
    for (const Vec3d& axis : {shape.pose.x, shape.pose.y, shape.pose.z}) {
      const Vec3d across = farthest_point(shape, axis) - farthest_point(shape, -1.0 * axis);
      size = std::hypot(size, dot(axis, across));
    }
    if (shape.kind == Shape::Kind::kMesh && size > kSuspectSize) {
      model_.warnings.push_back(draft_.sources[link].link->remark(fmt::format(
          "a mesh is {:.0f} m across; one in millimetres needs scale=\"0.001 0.001 0.001\"",
          size)));
    }
    tolerance = std::max({std::min(tolerance, size / 6), size / 200, 1e-4});
    const auto solid = std::make_shared<const Polytope>(Polytope::around(shape, tolerance / 12));
    for (Piece& piece : cover(*solid, *solid, tolerance, kMostForShape)) {
      fitted_[link].push_back({std::move(piece), solid});
    }
  }

  bool refinable(LinkPair pair) const {
    const auto is_fitted = [](const Fitted& one) { return one.solid != nullptr; };
    return std::ranges::any_of(fitted_[pair.first], is_fitted) ||
           std::ranges::any_of(fitted_[pair.second], is_fitted);
  }

  void make_probes() {
    const auto add = [&](const std::vector<double>& configuration) {
      link_poses(model_, configuration, probes_.emplace_back(model_.links.size()));
    };
    std::mt19937_64 random(1);
    for (size_t i = 0; i < kRandomProbes; ++i) add(random_configuration(model_, random));
    add(model_.rest());
    for (size_t i = 0; i < std::min(model_.postures.size(), kNamedProbes); ++i) {
      add(model_.posture(model_.postures[i].name));
    }
  }

  bool shapes_are_clear(LinkPair pair, const Transformd& second_from_first) const {
    for (Shape a : model_.links[pair.first].shapes) {
      a.pose = second_from_first * a.pose;
      for (const Shape& b : model_.links[pair.second].shapes) {
        if (distance(a, b) < kClearance) return false;
      }
    }
    return true;
  }

  Sphere bound_of(size_t link) const {
    Sphere bound{fitted_[link][fitted_[link].size() / 2].piece.sphere};
    for (const Fitted& one : fitted_[link]) {
      const auto& [centre, radius] = one.piece.sphere;
      bound.radius = std::max(bound.radius, norm(centre - bound.centre) + radius);
    }
    return bound;
  }

  // Whether the pair's spheres overlap needlessly too often. It marks those that do.
  bool blame(LinkPair pair) {
    const Sphere first_bound = bound_of(pair.first);
    const Sphere second_bound = bound_of(pair.second);
    std::vector<std::vector<Fitted*>> culprits(probes_.size());
    size_t needless = 0;
    for (size_t i = 0; i < probes_.size(); ++i) {
      const Transformd relative = probes_[i][pair.second].inverse() * probes_[i][pair.first];
      const auto overlap = [&](const Sphere& a, const Sphere& b) {
        return norm(relative(a.centre) - b.centre) < a.radius + b.radius + kClearance / 2;
      };
      if (!overlap(first_bound, second_bound)) continue;
      for (Fitted& a : fitted_[pair.first]) {
        if (!overlap(a.piece.sphere, second_bound)) continue;
        for (Fitted& b : fitted_[pair.second]) {
          if (overlap(a.piece.sphere, b.piece.sphere))
            culprits[i].insert(culprits[i].end(), {&a, &b});
        }
      }
      if (!culprits[i].empty() && !shapes_are_clear(pair, relative)) culprits[i].clear();
      if (!culprits[i].empty() && i < kRandomProbes) ++needless;
    }
    bool any = false;
    for (size_t i = needless > kToleratedProbes ? 0 : kRandomProbes; i < probes_.size(); ++i) {
      for (Fitted* one : culprits[i]) any = one->blamed = true;
    }
    return any;
  }

  static void refine(std::vector<Fitted>& link) {
    std::vector<Fitted> refined;
    size_t count = link.size();
    for (Fitted& one : link) {
      if (!one.blamed || !one.solid || count >= kMostForLink) {
        refined.push_back(std::move(one));
        continue;
      }
      --count;
      for (Piece& piece :
           cover(*one.solid, one.piece.cell, 0.6 * one.piece.tolerance, kMostForPiece)) {
        refined.push_back({std::move(piece), one.solid});
        ++count;
      }
    }
    link = std::move(refined);
  }

  Draft& draft_;
  Model& model_;
  std::vector<std::vector<Fitted>> fitted_;      // For each link.
  std::vector<std::vector<Transformd>> probes_;  // Link poses, the random ones first.
};

}  // namespace

void fit_spheres(double tolerance, Draft& draft) { SphereFitter(tolerance, draft).finish(); }

}  // namespace sinew::robot
