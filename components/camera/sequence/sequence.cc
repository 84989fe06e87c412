#include "components/camera/sequence/sequence.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <map>
#include <tuple>

#include "components/camera/sequence/pose_file.h"
#include "support/text.h"

namespace sinew::camera {
namespace {

namespace fs = std::filesystem;
using support::InputError;

constexpr size_t kMaxListBytes = size_t{64} << 20;
constexpr size_t kMaxPoseFileBytes = size_t{64} << 10;
constexpr double kMaxColorOffset = 0.02;  // Seconds.
constexpr double kTumCountsPerMetre = 5000;

using Numbered = std::map<uint32_t, fs::path>;

// The entries whose name, in lower case, is the prefix, a number, and a rest that passes.
Numbered numbered_entries(const fs::path& folder, std::string_view prefix,
                          const std::function<bool(const std::string&)>& passes) {
  Numbered entries;
  std::error_code unreadable;
  if (!fs::is_directory(folder, unreadable)) return entries;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
    const std::string name = support::lower_case(entry.path().filename());
    if (!name.starts_with(prefix)) continue;
    uint32_t number = 0;
    const auto [rest, error] = std::from_chars(&name[prefix.size()], &name[name.size()], number);
    if (error != std::errc{} || !passes(rest)) continue;
    if (const auto [other, added] = entries.emplace(number, entry.path()); !added) {
      throw InputError({entry.path()}, "it has the same number as " + other->second.string());
    }
  }
  return entries;
}

std::string path_of(const Numbered& entries, uint32_t number) {
  const auto entry = entries.find(number);
  return entry == entries.end() ? "" : entry->second;
}

// ---- The layouts of the TUM RGB-D benchmark ----------------------------------------------------

std::vector<PoseRow> read_poses(const fs::path& path, Sequence& sequence) {
  if (!fs::exists(path)) return {};
  std::vector<PoseRow> rows = parse_pose_list(support::read_text_file(path, kMaxListBytes), path);
  const auto is_lost = [](const PoseRow& row) { return !row.pose; };
  if (const auto first = std::ranges::find_if(rows, is_lost); first != rows.end()) {
    sequence.warnings.push_back(fmt::format("{}:{}: the pose is not finite ({} such rows in all)",
                                            path.string(), first->line,
                                            std::ranges::count_if(rows, is_lost)));
  }
  return rows;
}

std::vector<SequenceFrame> listed_images(const std::string& text, const fs::path& list) {
  std::vector<SequenceFrame> images;
  support::parse_list(text, list, [&](const support::ListRow& row) {
    const double time = time_of(row);
    if (row.fields.size() < 2) throw InputError(row.place, "a row is 'time file'");
    std::string file = row.fields[1];
    for (size_t i = 2; i < row.fields.size(); ++i) file += ' ' + row.fields[i];
    std::ranges::replace(file, '\\', '/');
    images.push_back({list.parent_path() / file, time});
  });
  return images;
}

void match_colors(const fs::path& list, std::vector<SequenceFrame>& frames) {
  std::map<double, std::string> colors;
  for (SequenceFrame& color : listed_images(support::read_text_file(list, kMaxListBytes), list)) {
    colors.emplace(color.time, std::move(color.path));
  }
  for (SequenceFrame& frame : frames) {
    double least = kMaxColorOffset;
    for (auto color = colors.lower_bound(frame.time - least);
         color != colors.end() && color->first <= frame.time + least; ++color) {
      least = std::abs(color->first - frame.time);
      frame.color_path = color->second;
    }
  }
}

Sequence read_listed(const fs::path& folder, Color color) {
  Sequence sequence{.layout = "TUM", .counts_per_metre = kTumCountsPerMetre};
  std::vector<TimedPose> trajectory;
  for (const PoseRow& row : read_poses(folder / "groundtruth.txt", sequence)) {
    if (row.pose) trajectory.push_back({row.time, *row.pose});
  }
  std::ranges::sort(trajectory, {}, &TimedPose::time);
  const fs::path list = folder / "depth.txt";
  const std::string text = support::read_text_file(list, kMaxListBytes);
  sequence.frames = listed_images(text, list);
  if (sequence.frames.empty()) throw InputError({list}, "it lists no image: a row is 'time file'");
  for (SequenceFrame& frame : sequence.frames) frame.pose = pose_at(trajectory, frame.time);
  if (color == Color::kFind && fs::exists(folder / "rgb.txt")) {
    match_colors(folder / "rgb.txt", sequence.frames);
  }
  // The benchmark's lists name their recording in a comment, which outlasts a renamed folder.
  const size_t source = text.find("rgbd_dataset_");
  if (source != text.npos) sequence.names = text.substr(source, text.find('\n', source) - source);
  return sequence;
}

// An image's number, not its rank, picks its pose, so a missing image shifts nothing.
Sequence read_numbered(const fs::path& folder, Color color) {
  Sequence sequence{.layout = "numbered TUM", .counts_per_metre = kTumCountsPerMetre};
  const std::vector<PoseRow> poses = read_poses(folder / "truth_cam_poses.txt", sequence);
  const fs::path images = folder / "depth_imgs";
  const Numbered files =
      numbered_entries(images, "", [](const std::string& rest) { return rest.ends_with(".png"); });
  if (files.empty()) throw InputError({images}, "it holds no image like 0000_depth_raw.png");
  const Numbered colors = color == Color::kFind
                              ? numbered_entries(folder / "raw_imgs", "", support::is_image_name)
                              : Numbered{};
  for (const auto& [number, path] : files) {
    const double before = sequence.frames.empty() ? 0 : sequence.frames.back().time;
    const PoseRow row =
        number < poses.size() ? poses[number] : PoseRow{.time = before + 1 / kDefaultFrameRate};
    sequence.frames.push_back({path, row.time, row.pose, path_of(colors, number)});
  }
  return sequence;
}

// ---- The layout of 7-Scenes and 3DMatch --------------------------------------------------------

Numbered frame_files(const fs::path& folder, std::string_view ending) {
  return numbered_entries(folder, "frame-",
                          [&](const std::string& rest) { return rest == ending; });
}

// The folder itself, or else those of its seq-NN that hold frames.
std::vector<fs::path> folders_of_frames(const fs::path& folder) {
  if (!frame_files(folder, ".depth.png").empty()) return {folder};
  std::vector<fs::path> parts;
  for (const auto& [number, part] : numbered_entries(folder, "seq-", &std::string::empty)) {
    if (!frame_files(part, ".depth.png").empty()) parts.push_back(part);
  }
  return parts;
}

// One bad file among thousands costs its frame's pose, and no more.
std::optional<Pose> read_frame_pose(const std::string& path, Sequence& sequence) {
  constexpr size_t kMaxWarnings = 5;
  if (path.empty()) return {};
  try {
    return parse_pose_matrix(support::read_text_file(path, kMaxPoseFileBytes), path);
  } catch (const InputError& error) {
    if (sequence.warnings.size() < kMaxWarnings) sequence.warnings.emplace_back(error.what());
    return {};
  }
}

Sequence read_frames(const fs::path& folder, Color color) {
  Sequence sequence{.layout = "7-Scenes", .counts_per_metre = 1000, .no_reading = UINT16_MAX};
  for (const fs::path& part : folders_of_frames(folder)) {
    const Numbered depths = frame_files(part, ".depth.png");
    const Numbered poses = frame_files(part, ".pose.txt");
    Numbered colors;
    if (color == Color::kFind) {
      for (const char* ending : {".color.png", ".color.jpg", ".color.jpeg"}) {
        colors.merge(frame_files(part, ending));
      }
    }
    const double start =
        sequence.frames.empty() ? 0 : sequence.frames.back().time + 1 / kDefaultFrameRate;
    for (const auto& [number, path] : depths) {
      const double time = start + (number - depths.begin()->first) / kDefaultFrameRate;
      const std::optional<Pose> pose = read_frame_pose(path_of(poses, number), sequence);
      sequence.frames.push_back({path, time, pose, path_of(colors, number)});
    }
  }
  // The benchmark's own download has no calibration, but each scene has this list.
  if (fs::exists(folder / "TrainSplit.txt") || fs::exists(folder / "../TrainSplit.txt")) {
    sequence.names = "7-scenes";
  }
  return sequence;
}

// ---- Which one it is ---------------------------------------------------------------------------

using LayoutReader = Sequence (*)(const fs::path&, Color);

LayoutReader reader_for(const fs::path& folder) {
  if (fs::exists(folder / "depth.txt")) return read_listed;
  if (fs::is_directory(folder / "depth_imgs")) return read_numbered;
  return folders_of_frames(folder).empty() ? nullptr : read_frames;
}

// People often name the folder above the sequence, or the one of its images.
std::string nearby_sequence(const fs::path& folder) {
  std::vector<fs::path> candidates{folder.parent_path()};
  for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
    candidates.push_back(entry.path());
  }
  std::ranges::sort(candidates);
  const auto found = std::ranges::find_if(candidates, [](const fs::path& candidate) {
    try {
      return reader_for(candidate) != nullptr;
    } catch (const std::runtime_error&) {
      return false;
    }
  });
  return found == candidates.end() ? "" : "; try " + found->string();
}

Sequence read_any(const fs::path& folder, Color color) {
  if (!fs::is_directory(folder)) {
    throw InputError({folder}, fs::exists(folder) ? "it is no folder: name the sequence's folder"
                                                  : "there is no such folder");
  }
  const fs::path whole = fs::canonical(folder);
  const LayoutReader read = reader_for(folder);
  if (read == nullptr) {
    throw InputError({folder},
                     "it is no depth sequence: it has no depth.txt, depth_imgs/, "
                     "frame-000000.depth.png or seq-01/ with such frames" +
                         nearby_sequence(whole));
  }
  Sequence sequence = read(folder, color);
  sequence.names += ' ' + whole.filename().string();
  if (whole.filename().string().starts_with("seq-")) {
    sequence.names += ' ' + whole.parent_path().filename().string();
  }
  std::ranges::sort(sequence.frames, {},
                    [](const SequenceFrame& frame) { return std::tie(frame.time, frame.path); });
  return sequence;
}

}  // namespace

Sequence read_sequence(const std::string& folder, Color color) {
  try {
    return read_any(folder, color);
  } catch (const fs::filesystem_error& error) {
    throw InputError({error.path1().empty() ? folder : error.path1().string()},
                     error.code().message());
  }
}

}  // namespace sinew::camera
