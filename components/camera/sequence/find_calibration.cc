#include "components/camera/sequence/find_calibration.h"

#include <filesystem>
#include <set>

#include "components/camera/calibration/calibration_file.h"
#include "support/list_file.h"
#include "support/text.h"

namespace sinew::camera {
namespace {

namespace fs = std::filesystem;

constexpr ImageSize kKinectSize{640, 480};

bool mentions(const std::string& text, const std::string& word) {
  return support::lower_case(text).find(word) != text.npos;
}

bool is_calibration(const fs::path& path) {
  const std::string name = support::lower_case(path.filename());
  if (name.starts_with('.')) return false;
  if (name.ends_with(".txt") && (mentions(name, "intrinsic") || name == "calibration.txt")) {
    return true;
  }
  if (!name.ends_with(".yaml") && !name.ends_with(".yml") && !name.ends_with(".ini")) return false;
  try {
    return names_camera_matrix(support::read_text_file(path, kMaxCalibrationBytes));
  } catch (const support::InputError&) {
    // Reading it again gives the error to the user.
    return mentions(name, "calib") || mentions(name, "camera");
  }
}

std::optional<FoundCalibration> calibration_file_in(const fs::path& folder, ImageSize size) {
  std::set<std::string> files;
  std::set<std::string> for_depth;
  std::error_code unreadable;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, unreadable)) {
    if (!is_calibration(entry.path())) continue;
    files.insert(entry.path());
    if (mentions(entry.path().filename(), "depth")) for_depth.insert(entry.path());
  }
  if (!for_depth.empty()) files = for_depth;
  if (files.empty()) return {};
  const std::string& path = *files.begin();
  if (files.size() > 1) {
    throw support::InputError({path}, "it is a calibration, and so is " + *files.rbegin() +
                                          ": name the depth camera's, or remove the other");
  }
  return {{fit_calibration(read_calibration(path), size, path), "from " + path}};
}

std::optional<FoundCalibration> known_camera(const Sequence& sequence, ImageSize size) {
  if (size != kKinectSize) return {};
  const auto camera = [&](const std::string& name, const Intrinsics& intrinsics) {
    return FoundCalibration{fit_calibration(Calibration::of(intrinsics), size, name),
                            "of " + name + ", going by the sequence's name"};
  };
  // As the benchmark publishes them for the colour cameras, to which the depth is registered.
  constexpr Intrinsics kFreiburg[] = {
      {517.3, 516.5, 318.6, 255.3}, {520.9, 521.0, 325.1, 249.7}, {535.4, 539.2, 320.1, 247.6}};
  for (const std::string stem : {"freiburg", "_fr", " fr"}) {
    for (size_t i = 0; i < std::size(kFreiburg); ++i) {
      const std::string digit = std::to_string(i + 1);
      if (mentions('_' + sequence.names + '_', stem + digit + '_')) {
        return camera("TUM Freiburg " + digit, kFreiburg[i]);
      }
    }
  }
  for (const char* word : {"7-scenes", "7scenes", " chess ", " fire ", " heads ", " office ",
                           " pumpkin ", " redkitchen ", " stairs "}) {
    if (sequence.layout == "7-Scenes" && mentions(sequence.names + ' ', word)) {
      return camera("the Kinect of 7-Scenes", {585, 585, 320, 240});
    }
  }
  return {};
}

}  // namespace

std::optional<FoundCalibration> find_calibration(
    const std::string& folder, const Sequence& sequence, ImageSize size,
    const std::function<void(const std::string&)>& warn) {
  if (auto found = calibration_file_in(folder, size)) return found;
  try {
    if (auto found = calibration_file_in(fs::canonical(folder).parent_path(), size)) return found;
  } catch (const support::InputError& error) {
    warn(std::string("not using ") + error.what());
  }
  return known_camera(sequence, size);
}

Intrinsics nominal_intrinsics(ImageSize size) {
  const double focal = 525.0 * size.width / kKinectSize.width;
  return {focal, focal, (size.width - 1) / 2.0, (size.height - 1) / 2.0};
}

}  // namespace sinew::camera
