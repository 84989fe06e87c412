// The TSDF beside Open3D's, on a GPU, and with ten times the pixels and the volume.
#include <fmt/core.h>
#include <sinew/fusion/tsdf.h>

#include "bench/fusion/contest.h"
#include "bench/fusion/footage.h"
#include "bench/fusion/python_peer.h"
#include "components/fusion/base/gpu.h"

namespace sinew::bench {
namespace {

using fusion::Backend;
using fusion::Tsdf;

constexpr float kFineVoxel = 0.02F;

fusion::TsdfOptions tsdf_options(float voxel, Backend backend = Backend::kCpu) {
  return {.grid = fusion::Grid::centred(voxel), .resources = {.backend = backend}};
}

// Each turn fills a new map, and takes the memory that it has come to.
struct TsdfSide {
  fusion::TsdfOptions options;
  std::span<const DepthFrame> frames;
  double mib = 0;

  std::vector<double> operator()() {
    const double before = resident_mib();
    Tsdf tsdf(options);
    std::vector<double> times;
    for (const DepthFrame& frame : frames) {
      times.push_back(milliseconds_of([&] { tsdf.integrate(frame); }));
    }
    mib = resident_mib() - before;
    return times;
  }
};

void add_open3d_rows(const Trial& trial, Findings& findings) {
  const Footage& data = footage();
  const DepthFrame& first = data.frames[0];
  std::vector<Transform> poses(data.frames.size());
  std::ranges::transform(data.frames, poses.begin(), &DepthFrame::world_from_camera);
  const auto text = [](double number) { return fmt::format("{}", number); };
  const fusion::TsdfOptions usual;

  PythonPeer peer(trial.workspace, "fusion/open3d_tsdf.py");
  peer.call("load", {peer.share(std::as_bytes(std::span(data.counts))),
                     peer.share(std::as_bytes(std::span(poses))), text(first.depth.size.width),
                     text(first.depth.size.height), text(first.depth.metres_per_count),
                     text(usual.range), text(first.intrinsics.fx), text(first.intrinsics.fy),
                     text(first.intrinsics.cx), text(first.intrinsics.cy)});
  for (const float voxel : {0.05F, kFineVoxel}) {
    const std::vector<double> ms = take_turns(
        trial.count(3), {TsdfSide{tsdf_options(voxel), data.frames}, [&] {
                           return peer.call("integrate", {text(voxel), text(usual.truncation)});
                         }});
    findings.push_back(speedup(fmt::format("TSDF at {:.0f} cm, speed over Open3D's", 100 * voxel),
                               {Bound::kAtLeast, 4}, ms[0], ms[1],
                               peer.absence().empty() ? data.name : peer.absence()));
  }
}

Finding tsdf_gpu_row(const Trial& trial) {
  const std::string absence = fusion::why_no_gpu();
  const std::string what = "TSDF at 2 cm, the GPU's speed over the CPU's";
  if (!absence.empty()) return {what, {}, "×", {}, absence};
  const std::vector<double> ms = take_turns(
      trial.count(3), {TsdfSide{tsdf_options(kFineVoxel, Backend::kCuda), footage().frames},
                       TsdfSide{tsdf_options(kFineVoxel), footage().frames}});
  return speedup(what, {}, ms[0], ms[1], footage().name);
}

void add_tsdf_growth(const Trial& trial, const std::string& of, std::span<const DepthFrame> small,
                     std::span<const DepthFrame> large, Findings& findings) {
  TsdfSide once{tsdf_options(kFineVoxel), small};
  TsdfSide tenfold{tsdf_options(kFineVoxel), large};
  const std::vector<double> ms = take_turns(trial.count(2), {std::ref(once), std::ref(tenfold)});
  findings.push_back({"TSDF, time a frame with ten times the " + of,
                      {},
                      "×",
                      ms[1] / ms[0],
                      fmt::format("{} / {} ms", figure(ms[1]), figure(ms[0]))});
  findings.push_back({"TSDF, memory with ten times the " + of,
                      {},
                      "×",
                      tenfold.mib / once.mib,
                      fmt::format("{} / {} MiB", figure(tenfold.mib), figure(once.mib))});
}

// The same view, with each pixel split into five columns and two rows.
DepthFrame with_tenfold_pixels(DepthFrame frame, std::vector<uint16_t>& counts) {
  const auto* from = reinterpret_cast<const uint16_t*>(frame.depth.bytes.data());
  const ImageSize old = frame.depth.size;
  const ImageSize size{5 * old.width, 2 * old.height};
  counts.resize(size.pixels());
  for (size_t i = 0; i < counts.size(); ++i) {
    counts[i] = from[i / size.width / 2 * old.width + i % size.width / 5];
  }
  frame.depth.bytes = std::as_bytes(std::span(counts));
  frame.depth.size = size;
  frame.depth.stride = size.width * sizeof counts[0];
  const auto [fx, fy, cx, cy] = frame.intrinsics;
  frame.intrinsics = {5 * fx, 2 * fy, 5 * cx + 2, 2 * cy + 0.5};
  return frame;
}

}  // namespace

Findings measure_tsdf(const Trial& trial) {
  Findings findings;
  add_open3d_rows(trial, findings);
  findings.push_back(tsdf_gpu_row(trial));

  const std::span<const DepthFrame> frames = footage().frames;
  const auto few = frames.first(std::min<size_t>(frames.size(), 12));
  std::vector<std::vector<uint16_t>> images(few.size());
  std::vector<DepthFrame> larger;
  larger.reserve(few.size());
  for (size_t i = 0; i < few.size(); ++i) larger.push_back(with_tenfold_pixels(few[i], images[i]));
  add_tsdf_growth(trial, "pixels", few, larger, findings);

  // The same scene in ten places, 12 m apart.
  larger.clear();
  for (int place = 0; place < 10; ++place) {
    for (DepthFrame frame : frames) {
      frame.world_from_camera.origin.x += 12 * (place - 5);
      larger.push_back(frame);
    }
  }
  add_tsdf_growth(trial, "volume", frames, larger, findings);
  return findings;
}

}  // namespace sinew::bench
