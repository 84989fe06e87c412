// The target for the distance transform, and what the signed field costs.
#include <fmt/core.h>
#include <sinew/fusion/distance_field.h>
#include <sinew/fusion/distance_transform.h>
#include <sinew/fusion/occupancy.h>

#include <random>

#include "bench/fusion/contest.h"
#include "bench/fusion/footage.h"
#include "bench/fusion/python_peer.h"
#include "components/fusion/base/gpu.h"

namespace sinew::bench {
namespace {

constexpr int32_t kCubeSide = 128;
constexpr int32_t kTenfoldSide = 276;
constexpr float kCubeVoxel = 0.025F;

// A cube of cells with its transform.
struct Cube {
  Cube(int32_t cells_a_side, double share_solid, fusion::Backend backend = fusion::Backend::kCpu)
      : side(cells_a_side),
        solid(fusion::cell_count({side, side, side})),
        squared(solid.size()),
        transform({side, side, side}, {.threads = contest_threads(), .backend = backend}) {
    std::mt19937 random(1);
    for (uint8_t& cell : solid) cell = random() < share_solid * std::mt19937::max();
  }

  Turn turn() {
    return [this] {
      std::vector<double> times(5);
      for (double& ms : times) ms = milliseconds_of([&] { transform.run(solid, squared); });
      return times;
    };
  }

  int32_t side;
  std::vector<uint8_t> solid;
  std::vector<int32_t> squared;
  fusion::DistanceTransform transform;
};

// Gives the number of cells on which the two differ.
double race_edt(const Trial& trial, PythonPeer& edt, const std::string& what, Bound bound,
                Cube& cube, Findings& findings) {
  const std::string path = edt.share(std::as_bytes(std::span(cube.solid)));
  const std::string side = std::to_string(cube.side);
  const auto edt_with = [&](int threads) -> Turn {
    return [=, &edt] {
      return edt.call("time_transform", {path, side, std::to_string(threads), "1"});
    };
  };
  const std::vector<double> ms =
      take_turns(trial.count(bound.relation == Bound::kNone ? 3 : 7),
                 {cube.turn(), edt_with(1), edt_with(contest_threads())});
  findings.push_back(speedup(
      "distance transform against edt, 128³, " + what, bound, ms[0], std::min(ms[1], ms[2]),
      !edt.absence().empty() ? edt.absence()
                             : fmt::format("the faster of edt's {} ms with one and {} with all",
                                           figure(ms[1]), figure(ms[2]))));
  const std::vector<double> differences = edt.call(
      "count_differences", {path, side, edt.share(std::as_bytes(std::span(cube.squared)))});
  return differences.empty() ? 0 : differences[0];
}

// The cube around the mean of the places 1.5 m in front of the camera.
fusion::Grid grid_in_view() {
  Vec3 sum{};
  for (const DepthFrame& frame : footage().frames)
    sum = sum + frame.world_from_camera({0, 0, 1.5F});
  return fusion::Grid::centred(kCubeVoxel, kCubeSide, 1.0F / footage().frames.size() * sum);
}

// Fills the map from the footage, and keeps a field up to date with it.
Finding follow_footage(fusion::Occupancy& map) {
  const fusion::Grid& grid = map.grid();
  fusion::DistanceOptions options{grid, grid.lowest, grid.centre(grid.size), 0.5F};
  options.resources.threads = contest_threads();
  fusion::DistanceField field(options);
  std::vector<int64_t> times_ns;
  double share = 0;
  for (const DepthFrame& frame : footage().frames) {
    const auto changed = map.integrate(frame).changed;
    times_ns.push_back(1e6 *
                       milliseconds_of([&] { share += field.update(map, changed).recomputed; }));
  }
  share /= times_ns.size() * fusion::cell_count(grid.size);
  fusion::DistanceField fresh(options);
  const double whole_ms = milliseconds_of([&] { fresh.update(map); });
  return {"signed field after a frame, 128³ at 2.5 cm, up to 0.5 m",
          {},
          "ms",
          summarise(times_ns).p50_us / 1e3,
          fmt::format("{:.0f}% of the cells recomputed; {} ms from nothing; {}", 100 * share,
                      figure(whole_ms), footage().name)};
}

void add_distance_growth(const Trial& trial, Findings& findings) {
  const double start_mib = resident_mib();
  Cube usual(kCubeSide, 0.01);
  const double usual_mib = resident_mib() - start_mib;
  Cube large(kTenfoldSide, 0.01);
  const double large_mib = resident_mib() - start_mib - usual_mib;
  Cube dense(kCubeSide, 0.1);
  const std::vector<double> ms =
      take_turns(trial.count(3), {usual.turn(), dense.turn(), large.turn()});
  findings.push_back(growth("distance transform, ten times the solid cells", {ms[0], usual_mib},
                            {ms[1], usual_mib}));
  findings.push_back(
      growth("distance transform, ten times the volume", {ms[0], usual_mib}, {ms[2], large_mib}));
}

Finding race_gpu_transform(const Trial& trial) {
  const std::string what = "distance transform on the GPU against the CPU, 128³, with its copies";
  if (const std::string reason = fusion::why_no_gpu(); !reason.empty()) {
    return {.what = what, .detail = reason};
  }
  Cube cpu(kCubeSide, 0.01);
  Cube gpu(kCubeSide, 0.01, fusion::Backend::kCuda);
  const std::vector<double> ms = take_turns(trial.count(7), {gpu.turn(), cpu.turn()});
  if (gpu.squared != cpu.squared) return {.what = what, .detail = "they differ", .failed = true};
  return speedup(what, {}, ms[0], ms[1], "1% solid");
}

}  // namespace

Findings measure_distance(const Trial& trial) {
  PythonPeer edt(trial.workspace, "fusion/edt_peer.py");
  Findings findings;
  Cube cube(kCubeSide, 0.01);
  double differences =
      race_edt(trial, edt, "random 1% solid", {Bound::kAtLeast, 10}, cube, findings);

  fusion::Occupancy map({.grid = grid_in_view()});
  const Finding field = follow_footage(map);
  for (int32_t i = 0; uint8_t& cell : cube.solid) {
    cell = map.probability({i % kCubeSide, i / kCubeSide % kCubeSide, i / kCubeSide / kCubeSide}) >=
           0.5F;
    ++i;
  }
  differences += race_edt(trial, edt, "the surfaces of " + footage().name, {}, cube, findings);
  for (const auto& [what, share] : {std::pair{"nearly empty", 2e-5}, {"nearly full", 0.999}}) {
    cube = Cube(kCubeSide, share);
    differences += race_edt(trial, edt, what, {}, cube, findings);
  }
  findings.push_back({"cells whose distance differs from edt's",
                      {Bound::kAtMost, 0},
                      "",
                      edt.absence().empty() ? std::optional(differences) : std::nullopt,
                      edt.absence().empty() ? "in all four cubes" : edt.absence()});

  findings.push_back(field);
  add_distance_growth(trial, findings);
  findings.push_back(race_gpu_transform(trial));
  return findings;
}

}  // namespace sinew::bench
