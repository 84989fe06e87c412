// The target for occupancy with free space.
#include <fmt/core.h>
#include <sinew/fusion/occupancy.h>

#ifdef SINEW_WITH_OCTOMAP
#include <octomap/OcTree.h>
#endif

#include "bench/fusion/contest.h"
#include "bench/fusion/footage.h"

namespace sinew::bench {
namespace {

constexpr float kCarvingRange = 4;

fusion::Occupancy new_occupancy(float voxel, int threads) {
  return fusion::Occupancy({.grid = fusion::Grid::centred(voxel),
                            .range = kCarvingRange,
                            .resources = {.threads = threads}});
}

// Gives the milliseconds that one frame took.
using Insert = std::function<double(const DepthFrame&)>;

// Lets the sides take turns through the footage, ten frames at a time. An absent side is empty.
std::vector<double> race_through(const Trial& trial, const Footage& data,
                                 const std::vector<Insert>& sides) {
  constexpr uint64_t kRounds = 6;
  const uint64_t frames_a_turn = trial.count(10 * kRounds) / trial.count(kRounds);
  std::vector<Turn> turns;
  turns.reserve(sides.size());
  for (const Insert& insert : sides) {
    turns.emplace_back([&, next = size_t{0}]() mutable {
      std::vector<double> times(insert ? frames_a_turn : 0);
      for (double& ms : times) ms = insert(data.frames[next++ % data.frames.size()]);
      return times;
    });
  }
  return take_turns(trial.count(kRounds), turns);
}

Insert as_images(fusion::Occupancy& map) {
  return [&map](const DepthFrame& frame) { return milliseconds_of([&] { map.integrate(frame); }); };
}

Insert as_points(fusion::Occupancy& map) {
  return [&map](const DepthFrame& frame) {
    const std::vector<Vec3> points = points_of(frame);
    return milliseconds_of([&] { map.integrate(points, frame.world_from_camera); });
  };
}

#ifdef SINEW_WITH_OCTOMAP
class OctoMapPeer {
 public:
  explicit OctoMapPeer(float voxel) : tree_(voxel) {}

  static std::string note() { return footage().name; }

  // Making the points is not timed.
  Insert insert() {
    return [this](const DepthFrame& frame) {
      octomap::Pointcloud cloud;
      for (const Vec3 point : points_of(frame)) {
        const Vec3 p = frame.world_from_camera(point);
        cloud.push_back(p.x, p.y, p.z);
      }
      const Vec3 eye = frame.world_from_camera.origin;
      return milliseconds_of([&] {
        tree_.insertPointCloud(cloud, {eye.x, eye.y, eye.z}, kCarvingRange, /*lazy_eval=*/true,
                               /*discretize=*/true);
      });
    };
  }

  // Lazy insertion merges no leaves, so each is one voxel.
  void compare(const fusion::Occupancy& map, Finding& finding) const {
    double theirs = 0, both = 0, alike = 0, solid = 0, freed = 0;
    for (auto leaf = tree_.begin_leafs(), end = tree_.end_leafs(); leaf != end; ++leaf) {
      const octomap::point3d p = leaf.getCoordinate();
      fusion::Cell cell{};
      const auto ours =
          map.grid().locate({p.x(), p.y(), p.z()}, cell) ? map.probability(cell) : std::nullopt;
      const bool occupied = tree_.isNodeOccupied(*leaf);
      theirs += 1;
      solid += occupied;
      if (!ours) continue;
      both += 1;
      alike += (*ours >= 0.5F) == occupied;
      freed += occupied && *ours < 0.5F;
    }
    finding.figure = 100 * alike / both;
    finding.detail =
        fmt::format("ours has seen {:.1f}% of its {:.0f}, and frees {:.2f}% of its solid ones",
                    100 * both / theirs, theirs, 100 * freed / solid);
  }

 private:
  octomap::OcTree tree_;
};
#else
struct OctoMapPeer {
  explicit OctoMapPeer(float) {}
  static std::string note() { return "this build has no OctoMap"; }
  static Insert insert() { return {}; }
  static void compare(const fusion::Occupancy&, Finding& finding) { finding.detail = note(); }
};
#endif

void race_octomap(const Trial& trial, float voxel, Findings& findings) {
  fusion::Occupancy alone = new_occupancy(voxel, 1);
  fusion::Occupancy threaded = new_occupancy(voxel, contest_threads());
  OctoMapPeer peer(voxel);
  const std::vector<double> ms =
      race_through(trial, footage(), {as_images(threaded), as_images(alone), peer.insert()});
  const std::string at = fmt::format(" at {:g} cm", 100 * voxel);
  findings.push_back(speedup("occupancy against OctoMap" + at, {Bound::kAtLeast, 20}, ms[0], ms[2],
                             OctoMapPeer::note()));
  findings.push_back(speedup("the same on one thread, which is all that OctoMap uses",
                             {Bound::kAtLeast, 20}, ms[1], ms[2], OctoMapPeer::note(), 1));
  findings.push_back({"voxels that both have seen, and judge alike" + at, {}, "%"});
  peer.compare(threaded, findings.back());
}

Cost cost_of_carving(const Trial& trial, float voxel, const Footage& data,
                     Insert (*way)(fusion::Occupancy&) = as_images) {
  const double before = resident_mib();
  fusion::Occupancy map = new_occupancy(voxel, contest_threads());
  const double ms = race_through(trial, data, {way(map)})[0];
  return {ms, resident_mib() - before};
}

}  // namespace

Findings measure_occupancy(const Trial& trial) {
  Findings findings;
  race_octomap(trial, 0.025F, findings);
  race_octomap(trial, 0.05F, findings);

  const Footage thin = with_fewer_pixels(footage(), 10);
  const Cost usual = cost_of_carving(trial, 0.025F, footage());
  findings.push_back(growth("occupancy at 2.5 cm, from a tenth of the pixels to all",
                            cost_of_carving(trial, 0.025F, thin), usual));
  findings.push_back(growth("occupancy from 2.5 to 1.16 cm, ten times the voxels", usual,
                            cost_of_carving(trial, 0.0116F, footage())));
  findings.push_back(growth("occupancy of point clouds at 5 cm, from a tenth of the points to all",
                            cost_of_carving(trial, 0.05F, thin, as_points),
                            cost_of_carving(trial, 0.05F, footage(), as_points)));
  return findings;
}

}  // namespace sinew::bench
