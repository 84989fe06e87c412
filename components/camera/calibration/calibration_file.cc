#include "components/camera/calibration/calibration_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <map>
#include <utility>

#include "components/camera/image/image.h"
#include "support/list_file.h"
#include "support/suggest.h"
#include "support/text.h"
#include "support/yaml.h"

namespace sinew::camera {
namespace {

using support::InputError;
using support::Yaml;

enum class Key { kWidth, kHeight, kCamera, kDistortion, kRectification, kProjection };

// The tools differ in case and in what stands between words.
std::string squeezed(const std::string& text) {
  std::string letters = support::lower_case(text);
  std::erase_if(letters, [](char c) { return c == '_' || c == '-' || c == ' ' || c == '\t'; });
  return letters;
}

std::optional<Key> to_key(const std::string& word) {
  using enum Key;
  constexpr std::pair<std::string_view, Key> kWords[] = {{"imagewidth", kWidth},
                                                         {"width", kWidth},
                                                         {"imageheight", kHeight},
                                                         {"height", kHeight},
                                                         {"cameramatrix", kCamera},
                                                         {"k", kCamera},
                                                         {"distortioncoefficients", kDistortion},
                                                         {"distortion", kDistortion},
                                                         {"distcoeffs", kDistortion},
                                                         {"distcoeff", kDistortion},
                                                         {"d", kDistortion},
                                                         {"rectificationmatrix", kRectification},
                                                         {"rectification", kRectification},
                                                         {"r", kRectification},
                                                         {"projectionmatrix", kProjection},
                                                         {"projection", kProjection},
                                                         {"p", kProjection}};
  const std::string letters = squeezed(word);
  for (const auto& [known, key] : kWords) {
    if (letters == known) return key;
  }
  return {};
}

// The numbers under one key.
struct Numbers {
  support::Place place;
  std::string word;
  std::vector<double> values;

  [[noreturn]] void fail(const std::string& cause) const {
    throw InputError(place, word + ": " + cause);
  }
  const std::vector<double>& exactly(size_t count) const {
    if (values.size() != count)
      fail(fmt::format("it has {} numbers, not {}", values.size(), count));
    return values;
  }
};

// What a file says, whatever its syntax.
struct Entries {
  std::map<Key, Numbers> numbers;
  Lens::Model model = Lens::Model::kRadialTangential;

  Numbers& add(Key key, const support::Place& place, const std::string& word) {
    const auto [entry, fresh] = numbers.emplace(key, Numbers{place, word});
    if (!fresh) {
      throw InputError(place,
                       fmt::format("{}: line {} gave it already, and a file holds one camera", word,
                                   entry->second.place.line));
    }
    return entry->second;
  }
  const Numbers* find(Key key) const {
    const auto entry = numbers.find(key);
    return entry == numbers.end() ? nullptr : &entry->second;
  }
  // ROS fills a matrix that it does not know with zeros.
  const Numbers* find_set(Key key) const {
    const Numbers* found = find(key);
    const auto set = [](double value) { return value != 0; };
    return found != nullptr && std::ranges::any_of(found->values, set) ? found : nullptr;
  }
};

void flatten(const Yaml& node, std::vector<double>& values) {
  if (node.is_scalar()) {
    values.push_back(node.number());
  } else if (!node.is_map()) {
    for (const Yaml& item : node.items()) flatten(item, values);
  } else {
    const Yaml data = node.at("data");
    const size_t before = values.size();
    flatten(data, values);
    if (!node.find("rows") || !node.find("cols")) return;
    const int64_t rows = node.at("rows").integer(0, 100);
    const int64_t columns = node.at("cols").integer(0, 100);
    if (values.size() - before != static_cast<size_t>(rows * columns)) {
      data.fail(
          fmt::format("it has {} numbers, not {} x {}", values.size() - before, rows, columns));
    }
  }
}

Entries yaml_entries(std::string text, const std::string& name) {
  // OpenCV's "%YAML:1.0" is no valid directive.
  if (const size_t at = text.find("%YAML:"); at != text.npos) text[at] = '#';
  const Yaml root = Yaml::parse(text, name);
  Entries entries;
  std::optional<Yaml> suspect;
  for (const auto& [key, value] : root.entries()) {
    const std::string letters = squeezed(key.text());
    if (const std::optional<Key> known = to_key(key.text())) {
      flatten(value, entries.add(*known, key.place(), key.text()).values);
    } else if (letters == "distortionmodel" && !value.is_null() && !value.text().empty()) {
      const std::string& model =
          value.one_of({"plumb_bob", "rational_polynomial", "radtan", "equidistant", "fisheye"});
      if (model == "equidistant" || model == "fisheye") entries.model = Lens::Model::kEquidistant;
    } else if (letters == "fisheyemodel" && value.integer(0, 1) == 1) {
      entries.model = Lens::Model::kEquidistant;
    } else if (letters.starts_with("dist") && letters != "distortionmodel") {
      suspect = key;
    }
  }
  // Other keys are many and do no harm, but this one would leave the images distorted.
  if (suspect && entries.find(Key::kDistortion) == nullptr) {
    suspect->fail(support::unknown_word("key", suspect->text(), {"distortion_coefficients"}));
  }
  return entries;
}

Entries ini_entries(std::string text, const std::string& name) {
  bool in_comment = false;
  for (char& c : text) {
    in_comment = c != '\n' && (in_comment || c == ';' || c == '#');
    if (in_comment) c = ' ';
  }
  Entries entries;
  Numbers unused;
  Numbers* open = nullptr;
  const auto take = [&](const support::ListRow& row) {
    std::string word;
    size_t column = 0;
    if (row.fields[0].starts_with('[')) {
      open = nullptr;
      return;
    }
    for (; column < row.fields.size() && std::isalpha(static_cast<uint8_t>(row.fields[column][0]));
         ++column) {
      word += (word.empty() ? "" : " ") + row.fields[column];
    }
    if (const std::optional<Key> key = to_key(word)) {
      open = &entries.add(*key, row.place, word);
    } else if (word == "translation" || word == "rotation") {
      open = &unused;
    } else if (!word.empty()) {
      throw InputError(row.place,
                       support::unknown_word("key", word,
                                             {"width", "height", "camera matrix", "distortion",
                                              "rectification", "projection"}));
    }
    if (open == nullptr) throw InputError(row.place, "these numbers stand under no key");
    for (; column < row.fields.size(); ++column) open->values.push_back(row.number(column));
  };
  support::parse_list(text, name, take, support::Headings::kKeep);
  return entries;
}

Entries matrix_entries(const std::string& text, const std::string& name) {
  const std::optional<std::vector<double>> numbers = support::parse_matrix(text, name);
  if (!numbers) throw InputError({name}, "the camera matrix is not finite");
  const std::vector<double>& m = *numbers;
  Entries entries;
  std::vector<double>& camera = entries.add(Key::kCamera, {name}, "the camera matrix").values;
  if (m.size() == 4) {
    camera = {m[0], 0, m[2], 0, m[1], m[3], 0, 0, 1};
  } else if (m.size() == 9) {
    camera = m;
  } else if (m.size() == 16) {
    camera = {m[0], m[1], m[2], m[4], m[5], m[6], m[8], m[9], m[10]};
  } else {
    throw InputError({name}, fmt::format("it is no calibration: it has no camera_matrix, and {} "
                                         "numbers are neither a 3 x 3 matrix nor 'fx fy cx cy'",
                                         m.size()));
  }
  return entries;
}

// Of a matrix with 3 rows.
Intrinsics intrinsics_in(const Numbers& matrix, size_t columns) {
  const std::vector<double>& m = matrix.exactly(3 * columns);
  const Intrinsics k{m[0], m[columns + 1], m[2], m[columns + 2]};
  if (k.fx == 0) matrix.fail("its focal length is 0: the camera has not been calibrated");
  if (m[columns] != 0 || m[2 * columns] != 0 || m[2 * columns + 1] != 0 ||
      m[2 * columns + 2] != 1) {
    matrix.fail("its rows must start 'fx 0 cx', '0 fy cy' and '0 0 1'. Is it transposed?");
  }
  if (!k.usable()) matrix.fail("fx and fy must be from 1 to 1000000 pixels: " + to_text(k));
  return k;
}

Lens lens_in(const Entries& entries) {
  Lens lens{entries.model};
  const Numbers* distortion = entries.find_set(Key::kDistortion);
  if (distortion == nullptr) return lens;
  const std::vector<double>& d = distortion->values;
  const size_t most = lens.model == Lens::Model::kEquidistant ? 4 : 8;
  const size_t used = std::min(d.size(), most);
  const bool rest_unused = std::all_of(&d[0] + used, &d[0] + d.size(), std::logical_not());
  if ((used != 4 && used != 5 && used != 8) || !rest_unused) {
    distortion->fail(fmt::format("it has {} coefficients, and the model takes {}", d.size(),
                                 most == 4 ? "4" : "4, 5 or 8"));
  }
  std::copy_n(d.begin(), used, lens.coefficients.begin());
  return lens;
}

uint32_t side_in(const Numbers* side) {
  if (side == nullptr) return 0;
  const double pixels = side->exactly(1)[0];
  if (pixels < 0 || pixels > kMaxImageSide || pixels != std::floor(pixels)) {
    side->fail(fmt::format("it must be a whole number up to {}", kMaxImageSide));
  }
  return static_cast<uint32_t>(pixels);
}

Calibration calibration_in(const Entries& entries, const std::string& name) {
  const Numbers* camera = entries.find(Key::kCamera);
  if (camera == nullptr) throw InputError({name}, "it is no calibration: it has no camera_matrix");
  Calibration calibration = Calibration::of(intrinsics_in(*camera, 3));
  calibration.skew = camera->values[1];
  calibration.lens = lens_in(entries);
  Pinhole& rectified = calibration.rectified;
  rectified.size = {side_in(entries.find(Key::kWidth)), side_in(entries.find(Key::kHeight))};
  if ((rectified.size.width == 0) != (rectified.size.height == 0)) {
    throw InputError({name}, "it gives only one of the images' width and height");
  }
  if (const Numbers* rotation = entries.find_set(Key::kRectification)) {
    // It takes raw to rectified, so its rows are the rectified camera's axes.
    const std::vector<double>& r = rotation->exactly(9);
    const std::optional<Pose> turned =
        pose_from_axes({{{r[0], r[1], r[2]}, {r[3], r[4], r[5]}, {r[6], r[7], r[8]}}}, {});
    if (!turned) rotation->fail("it is no rotation");
    calibration.rectified_in_raw = *turned;
  }
  if (const Numbers* projection = entries.find_set(Key::kProjection)) {
    rectified.intrinsics = intrinsics_in(*projection, 4);
    rectified.baseline = 0 - projection->values[3] / rectified.intrinsics.fx;
  }
  return calibration;
}

}  // namespace

Calibration parse_calibration(const std::string& text, const std::string& name) {
  if (text.find("<opencv_storage>") != text.npos) {
    throw InputError({name}, "OpenCV's XML is not read: have OpenCV save it as .yml");
  }
  if (support::lower_case(text).find("[image]") != text.npos) {
    return calibration_in(ini_entries(text, name), name);
  }
  bool keyed = false;
  for (size_t colon = text.find(':'); colon != text.npos && !keyed;) {
    const size_t mark = text.find_last_of("#\n", colon);
    keyed = mark == text.npos || text[mark] == '\n';
    colon = text.find(':', text.find('\n', colon));
  }
  return calibration_in(keyed ? yaml_entries(text, name) : matrix_entries(text, name), name);
}

Calibration read_calibration(const std::string& path) {
  return parse_calibration(support::read_text_file(path, kMaxCalibrationBytes), path);
}

Calibration fit_calibration(Calibration calibration, ImageSize size, const std::string& path) {
  const ImageSize made_for = std::exchange(calibration.rectified.size, size);
  if (made_for.pixels() != 0 && made_for != size) {
    throw InputError({path}, fmt::format("it is for images of {}, and these have {}",
                                         to_text(made_for), to_text(size)));
  }
  if (made_for.pixels() == 0 &&
      (calibration.raw.cx > size.width || calibration.raw.cy > size.height)) {
    throw InputError({path}, fmt::format("it is for larger images than these of {}: {}",
                                         to_text(size), to_text(calibration.raw)));
  }
  return calibration;
}

bool names_camera_matrix(const std::string& text) {
  return squeezed(text).find("cameramatrix") != text.npos;
}

}  // namespace sinew::camera
