// sinew fuse: from a folder of depth frames to a mesh and a picture of it.
#include <fmt/core.h>
#include <sinew/cloud_file.h>
#include <unistd.h>

#include <filesystem>
#include <nlohmann/json.hpp>

#include "components/camera/image/image_file.h"
#include "components/fusion/surface/fuse/fuse.h"
#include "components/fusion/surface/fuse/outputs.h"
#include "components/fusion/surface/fuse/picture.h"
#include "support/cli.h"
#include "support/list_file.h"
#include "support/text.h"
#include "support/units.h"

namespace sinew::fusion {
namespace {

using support::count_of;
using support::UsageError;

struct FuseArguments {
  std::string folder;
  double voxel = 0.02;
  double range = TsdfOptions().range;
  double truncation = TsdfOptions().truncation;
  uint64_t min_weight = 1;
  std::string intrinsics;
  std::string calibration;
  double depth_scale = 0;
  std::string origin = "0,0,0";
  FuseOutputs outputs;
  uint64_t threads = 0;
  uint64_t memory = Resources().memory;
  std::string backend = "auto";
  bool json = false;
};

void say(const std::string& line) { fmt::print(stderr, "{}\n", support::printable(line)); }

// A terminal has one line that counts up. A log gets ten.
class FuseProgress {
 public:
  void show(size_t done, size_t frames, size_t memory) {
    if (!terminal_ && 10 * done / frames == 10 * (done - 1) / frames) return;
    line_is_open_ = terminal_ && done < frames;
    fmt::print(stderr, "{}frame {} of {}, map {}{}", terminal_ ? "\r\033[K" : "", done, frames,
               support::format_size(memory), line_is_open_ ? "" : "\n");
  }
  void warn(const std::string& line) {
    if (std::exchange(line_is_open_, false)) say("");
    say("warning: " + line);
  }

 private:
  bool terminal_ = isatty(STDERR_FILENO) != 0;
  bool line_is_open_ = false;
};

// None unless there are so many, and all are finite.
std::vector<double> numbers_in(const std::string& text, size_t count) {
  try {
    const auto numbers = support::parse_matrix(text, "");
    if (numbers && numbers->size() == count) return *numbers;
    return {};
  } catch (const support::InputError&) {
    return {};
  }
}

camera::SourceOptions source_options(const FuseArguments& given, FuseProgress& progress) {
  if (given.folder.empty()) throw UsageError("DIR is empty");
  camera::SourceOptions options{.folder = given.folder,
                                .calibration = given.calibration,
                                .log = say,
                                .warn = [&](const std::string& line) { progress.warn(line); }};
  if (given.depth_scale > 0) options.counts_per_metre = given.depth_scale;
  if (given.intrinsics.empty()) return options;
  if (!given.calibration.empty()) throw UsageError("give --intrinsics or --calibration, not both");
  const std::vector<double> v = numbers_in(given.intrinsics, 4);
  options.intrinsics = v.empty() ? Intrinsics{} : Intrinsics{v[0], v[1], v[2], v[3]};
  if (!options.intrinsics->usable()) {
    throw UsageError(
        "--intrinsics must be fx,fy,cx,cy in pixels, with fx and fy from 1 to 1000000");
  }
  return options;
}

TsdfOptions tsdf_options(const FuseArguments& given, const Grid& grid) {
  const Backend backend = given.backend == "cpu"    ? Backend::kCpu
                          : given.backend == "cuda" ? Backend::kCuda
                                                    : Backend::kAuto;
  // The scene is taken to stand still, so the first frame counts as much as the last.
  const TsdfOptions options{.grid = grid,
                            .truncation = static_cast<float>(given.truncation),
                            .range = static_cast<float>(given.range),
                            .max_weight = 1e6,
                            .resources = {static_cast<int>(given.threads), given.memory, backend}};
  if (const char* flaw = options.flaw()) throw UsageError(flaw);
  return options;
}

void warn_of_losses(const FuseArguments& given, const FuseTally& tally) {
  if (tally.past_budget != 0) {
    say(
        fmt::format("warning: the map has used up its {}, so parts of {} are left out. Raise "
                    "--memory or --voxel",
                    support::format_size(given.memory), count_of(tally.past_budget, "frame")));
  }
  if (tally.sum.outside != 0) {
    say(fmt::format("warning: the grid is {:.4g} m a side and leaves out {}. Raise --voxel",
                    given.voxel * kMaxGridSide, count_of(tally.sum.outside, "reading")));
  }
  if (tally.sum.past_range > tally.sum.hits) {
    say(fmt::format("warning: most readings are beyond {} m. Check --range and --depth-scale",
                    given.range));
  }
}

void write_outputs(const FuseOutputs& files, const Map& map, const Mesh& mesh,
                   const FuseTally& tally) {
  for (const std::string& path : {files.mesh, files.picture, files.map}) {
    if (std::filesystem::is_regular_file(path)) say("replacing " + path);
  }
  write_mesh(files.mesh, mesh.vertices, mesh.normals, mesh.triangles);
  if (!files.map.empty()) map.save(files.map);
  camera::write_rgb_png(files.picture, kPictureSize, draw_mesh(mesh, tally.cameras));
}

void print_json(const FuseTally& tally, const Tsdf& tsdf, const Map& map, const Mesh& mesh,
                const FuseOutputs& files) {
  nlohmann::ordered_json out;
  out["frames"] = tally.cameras.size();
  out["frames_without_pose"] = tally.without_pose;
  out["frames_broken"] = tally.broken;
  out["frames_past_budget"] = tally.past_budget;
  out["pixels_fused"] = tally.sum.hits;
  out["pixels_without_reading"] = tally.sum.no_reading;
  out["pixels_past_range"] = tally.sum.past_range;
  out["pixels_outside"] = tally.sum.outside;
  out["integrate_ms_p50"] = tally.percentile_ms(0.5);
  out["integrate_ms_max"] = tally.percentile_ms(1);
  out["backend"] = tsdf.on_gpu() ? "cuda" : "cpu";
  out["memory_bytes"] = tsdf.memory();
  out["voxels"] = map.view().voxels;
  out["vertices"] = mesh.vertices.size();
  out["triangles"] = mesh.triangles.size();
  out["mesh"] = files.mesh;
  out["picture"] = files.picture;
  if (!files.map.empty()) out["map"] = files.map;
  fmt::print("{}\n", out.dump(2, ' ', false, nlohmann::json::error_handler_t::replace));
}

void print_text(const FuseTally& tally, const Tsdf& tsdf, const Mesh& mesh,
                const FuseOutputs& files) {
  fmt::print("frames   {} fused, {} without a pose, {} broken\n", tally.cameras.size(),
             tally.without_pose, tally.broken);
  fmt::print("time     {:.2f} ms a frame on the {} (median, without decoding and meshing)\n",
             tally.percentile_ms(0.5), tsdf.on_gpu() ? "GPU" : "CPU");
  fmt::print("mesh     {} ({})\n", files.mesh, count_of(mesh.triangles.size(), "triangle"));
  fmt::print("picture  {}\n", files.picture);
  if (!files.map.empty()) fmt::print("map      {}\n", files.map);
}

int run_fuse(const FuseArguments& given) {
  const std::vector<double> place = numbers_in(given.origin, 3);
  if (place.empty()) throw UsageError("--origin must be x,y,z in metres");
  const camera::Vector origin{place[0], place[1], place[2]};
  FuseProgress progress;
  const auto source = camera::open_depth_source(source_options(given, progress));
  if (source->intrinsics_guessed()) {
    throw support::InputError({given.folder},
                              "it has no calibration file, and its camera is unknown. Give "
                              "--intrinsics fx,fy,cx,cy or --calibration FILE");
  }
  check_outputs(given.outputs, given.folder);

  Tsdf tsdf(tsdf_options(given, grid_around(*source, origin, given.voxel)));
  const FuseTally tally = fuse_frames(*source, origin, tsdf, [&](size_t done) {
    progress.show(done, source->frame_count(), tsdf.memory());
  });
  warn_of_losses(given, tally);
  const Map map([&](const Allocator& room) { return tsdf.pack(room); });
  say("meshing " + count_of(map.view().voxels, "voxel"));
  const Mesh mesh = extract_mesh(map.view(), given.min_weight);
  if (mesh.triangles.empty()) {
    throw std::runtime_error(fmt::format(
        "{} with {} gave no surface, so nothing is written. Check --voxel, which is in metres, and "
        "--min-weight",
        count_of(tally.cameras.size(), "usable frame"), count_of(tally.sum.hits, "reading")));
  }

  const FuseOutputs files = complete_outputs(given.outputs, given.folder);
  write_outputs(files, map, mesh, tally);
  if (given.json) {
    print_json(tally, tsdf, map, mesh, files);
  } else {
    print_text(tally, tsdf, mesh, files);
  }
  return 0;
}

}  // namespace
}  // namespace sinew::fusion

int main(int argc, char** argv) {
  sinew::support::Command fuse("sinew fuse", "Fuse a folder of depth frames into a mesh");
  auto& given = fuse.state<sinew::fusion::FuseArguments>();
  fuse.option("DIR", given.folder, "Frames with poses, in the TUM or 7-Scenes/3DMatch layout")
      .required();
  fuse.option("--voxel", given.voxel, "A voxel's edge in metres (0.02)").range(1e-4, 1e3);
  fuse.option("--range", given.range, "Ignore readings beyond so many metres (4)").range(1e-3, 1e6);
  fuse.option("--truncation", given.truncation, "The band around a surface, in voxels (4)")
      .range(1, 16);
  fuse.option("--min-weight", given.min_weight, "Mesh only what so many frames have seen (1)")
      .range(1, 1e6);
  fuse.option("--intrinsics", given.intrinsics, "fx,fy,cx,cy in pixels, in place of those found");
  fuse.option("--calibration", given.calibration, "A calibration file, in place of any found");
  fuse.option("--depth-scale", given.depth_scale, "Counts a metre, in place of the layout's")
      .range(1e-3, 1e9);
  fuse.option("--origin", given.origin, "x,y,z of the place that becomes the results' origin");
  fuse.option("--mesh", given.outputs.mesh, "The PLY file (a new one here, named after DIR)");
  fuse.option("--picture", given.outputs.picture, "The PNG file (a new one beside the mesh)");
  fuse.option("--map", given.outputs.map, "Save the voxels too, for `sinew query`");
  fuse.option("--threads", given.threads, "0 is one for each core (0)").range(0, 64);
  fuse.option("--memory", sinew::support::Size{given.memory}, "The map's budget (1GiB)");
  fuse.option("--backend", given.backend, "Where to fuse (auto)").one_of({"auto", "cpu", "cuda"});
  fuse.json_flag(given.json);
  fuse.action([&] { return run_fuse(given); });
  return fuse.main(argc, argv);
}
