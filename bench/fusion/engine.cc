// The fusion engine: the voxel mean beside Open3D's, the KoARob cycle, and how both grow.
#include <fmt/core.h>
#include <sinew/fusion/engine.h>
#include <sinew/fusion/map.h>
#include <sinew/fusion/scql.h>

#include <random>

#include "bench/fusion/contest.h"
#include "bench/fusion/footage.h"
#include "bench/fusion/python_peer.h"
#include "components/fusion/base/gpu.h"
#include "components/sim/koarob.h"

namespace sinew::bench {
namespace {

using fusion::Backend;
using fusion::Engine;
using fusion::Frame;
using sim::KoarobCell;

constexpr float kThesisVoxel = 0.025F;
constexpr size_t kThesisPoints = 43'941;
constexpr double kThesisGpuMicroseconds = 17.632;  // Poeppel 2023, table 8.1.
constexpr double kThesisMib = 768;

// Evenly spaced among the first frame's readings, in their order.
std::vector<Vec3> thinned_cloud(size_t count) {
  const std::vector<Vec3> all = points_of(footage().frames[0]);
  std::vector<Vec3> points(count);
  for (size_t i = 0; i < count; ++i) points[i] = all[i * all.size() / count];
  return points;
}

// Times a whole cycle: clearing the last map, inserting, the means, and the sorted map.
struct MeanSide {
  std::span<const Vec3> points;
  uint64_t cycles;
  Backend backend = Backend::kCpu;
  int threads = 0;
  double mib = 0;
  uint32_t voxels = 0;

  std::vector<double> operator()() {
    const double before = resident_mib();
    Engine engine({.grid = fusion::Grid::centred(kThesisVoxel),
                   .devices = {{.name = "cloud", .pose = Transform{}}},
                   .modules = {{.module = "xyz", .devices = {"cloud"}}},
                   .aggregators = {{"x", "mean"}, {"y", "mean"}, {"z", "mean"}},
                   .resources = {.threads = threads, .backend = backend}});
    const Frame frame = Frame::cloud(CloudView::of(points));
    std::vector<double> times(cycles);
    for (double& time : times) {
      time = milliseconds_of([&] {
        engine.submit(0, frame, {});
        engine.cycle({});
        voxels = engine.map().voxels;
      });
    }
    mib = resident_mib() - before;
    return times;
  }
};

void add_mean_rows(const Trial& trial, Findings& findings) {
  std::vector<Vec3> points = thinned_cloud(kThesisPoints);
  PythonPeer peer(trial.workspace, "fusion/open3d_mean.py");
  const std::string voxel = fmt::format("{}", kThesisVoxel);
  for (const bool shuffled : {false, true}) {
    if (shuffled) std::ranges::shuffle(points, std::mt19937());
    const std::vector<double> peer_voxels =
        peer.call("load", {peer.share(std::as_bytes(std::span(points))), voxel});
    MeanSide ours{points, 300};
    const std::vector<double> ms = take_turns(
        trial.count(5), {std::ref(ours), [&] { return peer.call("mean", {voxel, "30"}); },
                         MeanSide{points, 200, Backend::kCpu, 1}});
    const std::string note =
        peer_voxels.empty()
            ? peer.absence()
            : fmt::format("{}; {} and {} voxels; {} ms on one thread", footage().name,
                          peer_voxels[0], ours.voxels, figure(ms[2]));
    if (shuffled) {
      findings.push_back(speedup("… with the points shuffled", {}, ms[0], ms[1], note));
      continue;
    }
    findings.push_back(speedup("Mean of 43,941 points at 2.5 cm, speed over Open3D's",
                               {Bound::kAtLeast, 10}, ms[0], ms[1], note));
    findings.push_back({"… its time",
                        {},
                        "µs",
                        1e3 * ms[0],
                        fmt::format("The thesis, insertion alone on an RTX 2080 Super: {} µs",
                                    figure(kThesisGpuMicroseconds))});
  }
}

Finding mean_gpu_row(const Trial& trial) {
  const std::string what = "Mean of 43,941 points, the GPU's speed over the CPU's";
  if (const std::string absence = fusion::why_no_gpu(); !absence.empty()) {
    return {what, {}, "×", {}, absence};
  }
  const std::vector<Vec3> points = thinned_cloud(kThesisPoints);
  const std::vector<double> ms =
      take_turns(trial.count(3), {MeanSide{points, 200, Backend::kCuda}, MeanSide{points, 200}});
  return speedup(what, {}, ms[0], ms[1], footage().name);
}

void add_mean_growth(const Trial& trial, Findings& findings) {
  const std::vector<Vec3> points = thinned_cloud(kThesisPoints / 2);
  // The same points in ten places, 12 m apart.
  std::vector<Vec3> wider;
  for (int place = 0; place < 10; ++place) {
    for (const Vec3& p : points) wider.push_back(p + Vec3{12.0F * (place - 5), 0, 0});
  }
  const std::pair<const char*, std::vector<Vec3>> cases[] = {
      {"points", thinned_cloud(10 * points.size())}, {"volume", wider}};
  for (const auto& [of, larger] : cases) {
    MeanSide once{points, 200};
    MeanSide tenfold{larger, 40};
    const std::vector<double> ms = take_turns(trial.count(3), {std::ref(once), std::ref(tenfold)});
    findings.push_back(growth(std::string("Mean, time with ten times the ") + of, {ms[0], once.mib},
                              {ms[1], tenfold.mib}));
  }
}

fusion::Setup koarob_setup() {
  fusion::Setup setup{.grid = fusion::Grid::centred(kThesisVoxel, 256),
                      .modules = {{.module = "rgbd"},
                                  {.module = "thermal",
                                   .devices = {"flir"},
                                   .settings = {{"scale", "0.01"}, {"offset", "-273.15"}},
                                   .inputs = {"value"}},
                                  {.module = "thermal_filter"}},
                      .resources = {.backend = Backend::kCpu}};
  for (size_t i = 0; i < KoarobCell::kDepthCameras; ++i) {
    setup.devices.push_back({std::to_string(i)});
    setup.modules[0].devices.push_back(std::to_string(i));
  }
  setup.devices.push_back({.name = "flir", .images = true});
  for (const char* field : {"x", "y", "z", "r", "g", "b", "temp"}) {
    setup.aggregators[field] = "mean";
  }
  return setup;
}

Frame koarob_frame(size_t camera, const KoarobCell::Images& images) {
  const auto& [size, intrinsics, counts_per_metre, noise] = KoarobCell::kSensor;
  const Transform pose = KoarobCell::pose(camera).transform();
  if (camera == KoarobCell::kDepthCameras) {
    return Frame::image({std::as_bytes(std::span(images.heat)), 2, {{"value", FieldType::kUInt16}}},
                        size, intrinsics, pose);
  }
  constexpr FieldType kByte = FieldType::kUInt8;
  return Frame::depth_image(
      {std::as_bytes(std::span(images.depth)), size, size.width * sizeof(uint16_t),
       DepthView::Format::kCounts16, 1 / counts_per_metre},
      intrinsics, pose,
      {std::as_bytes(std::span(images.color)),
       3,
       {{"r", kByte, 0}, {"g", kByte, 1}, {"b", kByte, 2}}});
}

}  // namespace

Findings measure_mean(const Trial& trial) {
  Findings findings;
  add_mean_rows(trial, findings);
  findings.push_back(mean_gpu_row(trial));
  add_mean_growth(trial, findings);
  return findings;
}

Findings measure_koarob(const Trial& trial) {
  const KoarobCell cell(1);
  const fusion::Selector warm =
      fusion::Selector::parse("SELECT * FROM DATASET WHERE IS_SET('warm')");
  std::array<KoarobCell::Images, KoarobCell::kDepthCameras + 1> images;
  const auto render = [&](double seconds) {
    for (size_t i = 0; i < images.size(); ++i) cell.render(i, seconds, images[i]);
  };
  render(0);
  const double before = resident_mib();
  Engine engine(koarob_setup());
  std::vector<std::byte> packet;
  std::vector<int64_t> cycles;
  std::vector<int64_t> with_outputs;
  size_t voxels = 0;
  size_t found = 0;
  const auto run_cycle = [&] {
    for (size_t k = 0; k < images.size(); ++k) engine.submit(k, koarob_frame(k, images[k]), {});
    engine.cycle({});
    voxels = engine.map().voxels;
  };
  const auto make_outputs = [&] {
    found = fusion::Query(warm, engine.map()).to_cloud().view().size();
    fusion::pack(engine.map(), [&](size_t bytes) {
      packet.resize(bytes);
      return std::span(packet);
    });
  };
  for (uint64_t i = 0; i < trial.count(100); ++i) {
    render(0.1 * i);
    cycles.push_back(1e6 * milliseconds_of(run_cycle));
    with_outputs.push_back(cycles.back() + 1e6 * milliseconds_of(make_outputs));
  }
  const double mib = resident_mib() - before;
  const Summary cycle = summarise(cycles);
  const Summary whole = summarise(with_outputs);
  return {{"The KoARob cycle",
           {Bound::kBelow, 30},
           "ms",
           cycle.p50_us / 1e3,
           fmt::format("simulated; p99 {} ms; {} threads; {} voxels", figure(cycle.p99_us / 1e3),
                       contest_threads(), voxels)},
          {"… with a query of all voxels, and the map packed for a channel",
           {},
           "ms",
           whole.p50_us / 1e3,
           fmt::format("p99 {} ms; {} warm voxels", figure(whole.p99_us / 1e3), found)},
          {"… its memory",
           {Bound::kAtMost, kThesisMib / 4},
           "MiB",
           mib,
           fmt::format("The thesis: {} MiB", kThesisMib)}};
}

}  // namespace sinew::bench
