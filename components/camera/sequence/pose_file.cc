#include "components/camera/sequence/pose_file.h"

#include <algorithm>
#include <cmath>

namespace sinew::camera {
namespace {

using support::InputError;

// Times in nanoseconds or milliseconds are far above this, and would play at a crawl.
constexpr double kMaxSeconds = 1e11;

Pose pose_of(const support::ListRow& row) {
  const std::array q{row.number(4), row.number(5), row.number(6), row.number(7)};
  if (const auto pose = unit_pose({{row.number(1), row.number(2), row.number(3)}, q})) return *pose;
  const double norm = std::hypot(std::hypot(q[0], q[1]), std::hypot(q[2], q[3]));
  throw InputError(row.place, "the quaternion's length is " + std::to_string(norm) + ", not 1");
}

}  // namespace

double time_of(const support::ListRow& row) {
  const double time = row.number(0);
  if (std::abs(time) > kMaxSeconds) throw InputError(row.place, "the time is not in seconds");
  return time;
}

std::vector<PoseRow> parse_pose_list(const std::string& text, const std::string& name) {
  std::vector<PoseRow> rows;
  support::parse_list(text, name, [&](const support::ListRow& row) {
    if (row.fields.size() != 8) {
      throw InputError(row.place, "a pose has the 8 columns 'time tx ty tz qx qy qz qw', not " +
                                      std::to_string(row.fields.size()));
    }
    rows.push_back({row.place.line, time_of(row)});
    if (!row.has_non_finite()) rows.back().pose = pose_of(row);
  });
  if (rows.empty()) throw InputError({name}, "it lists no pose");
  return rows;
}

std::optional<Pose> parse_pose_matrix(const std::string& text, const std::string& name) {
  const std::optional<std::vector<double>> numbers = support::parse_matrix(text, name);
  if (!numbers) return {};
  const std::vector<double>& m = *numbers;
  if (m.size() != 12 && m.size() != 16) {
    throw InputError(
        {name}, "a pose is a 4 x 4 matrix, and this has " + std::to_string(m.size()) + " numbers");
  }
  if (std::all_of(m.begin(), m.begin() + 12, std::logical_not())) return {};
  if (m.size() == 16 &&
      std::abs(m[12]) + std::abs(m[13]) + std::abs(m[14]) + std::abs(m[15] - 1) > 1e-3) {
    throw InputError({name}, "its last row is not '0 0 0 1'. Is it transposed?");
  }
  const std::optional<Pose> pose = pose_from_axes(
      {{{m[0], m[4], m[8]}, {m[1], m[5], m[9]}, {m[2], m[6], m[10]}}}, {m[3], m[7], m[11]});
  if (!pose) throw InputError({name}, "its first three columns are no rotation");
  return pose;
}

}  // namespace sinew::camera
