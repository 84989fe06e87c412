#include "components/workcell/calibration.h"

#include <fmt/core.h>

#include <Eigen/Geometry>

#include "support/list_file.h"

namespace sinew::workcell {

Calibration calibrate(std::vector<Marker> markers) {
  if (markers.size() < 3)
    throw std::invalid_argument("it needs three markers, and better four or more");
  Eigen::Matrix3Xd from(3, markers.size());
  Eigen::Matrix3Xd to(3, markers.size());
  for (Eigen::Index i = 0; const auto& [a, b] : markers) {
    from.col(i) << a.x, a.y, a.z;
    to.col(i++) << b.x, b.y, b.z;
  }
  const Eigen::Matrix3Xd spread = to.colwise() - to.rowwise().mean();
  const Eigen::Vector3d squares =
      Eigen::Matrix3d(spread * spread.transpose()).jacobiSvd().singularValues();
  if (!(squares[1] > 0.05 * 0.05 * squares[0]))
    throw std::invalid_argument("the markers lie nearly on a line");

  const Eigen::Matrix4d fit = Eigen::umeyama(from, to, false);
  const auto column = [&](int i) { return Vec3d{fit(0, i), fit(1, i), fit(2, i)}; };
  Calibration found{{column(0), column(1), column(2), column(3)}, std::move(markers)};
  for (const Marker& one : found.markers) {
    found.residuals.push_back(norm(found.robot_from_camera(one.in_camera) - one.in_robot));
  }
  return found;
}

Calibration read_calibration(const std::string& path, double tolerance) {
  std::vector<Marker> markers;
  std::vector<support::Place> places;
  support::parse_list(
      support::read_text_file(path, 1 << 20), path, [&](const support::ListRow& row) {
        if (row.fields.size() != 6) {
          throw support::InputError(
              row.place, "a marker needs x, y and z in the camera's frame, then in the robot's");
        }
        const Marker one{{row.number(0), row.number(1), row.number(2)},
                         {row.number(3), row.number(4), row.number(5)}};
        if (norm(one.in_camera) + norm(one.in_robot) > 100) {
          throw support::InputError(row.place,
                                    "the marker is over 100 m away. Numbers are in metres");
        }
        markers.push_back(one);
        places.push_back(row.place);
      });
  Calibration found;
  try {
    found = calibrate(std::move(markers));
  } catch (const std::invalid_argument& error) {
    throw support::InputError({path}, error.what());
  }
  const auto worst = std::ranges::max_element(found.residuals);
  if (*worst > tolerance) {
    throw support::InputError(
        places[worst - found.residuals.begin()],
        fmt::format("the marker is {:.0f} mm from where the best fit has it", 1e3 * *worst));
  }
  return found;
}

}  // namespace sinew::workcell
