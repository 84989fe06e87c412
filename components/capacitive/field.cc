#include "components/capacitive/field.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <numbers>

namespace sinew::capacitive {
namespace {

constexpr double kPi = std::numbers::pi;
constexpr double kGoldenAngle = 2 * kPi * (2 - std::numbers::phi);
constexpr int kPanels = 640;  // Of the sheet, and of the body.
constexpr float kExtent = 0.5;

struct Panel {
  Vec3d centre;
  double area;
};

// About kPanels squares. `place` takes the two coordinates, from the rectangle's middle.
template <class Place>
void tile(double width, double length, const Place& place, std::vector<Panel>& panels) {
  const double side = std::sqrt(width * length / kPanels);
  const int columns = std::lround(width / side);
  const int rows = std::lround(length / side);
  for (int i = 0; i < columns * rows; ++i) {
    const int row = i / columns;
    panels.push_back(
        {place(width * ((i % columns + 0.5) / columns - 0.5), length * ((row + 0.5) / rows - 0.5)),
         width * length / (columns * rows)});
  }
}

std::vector<Panel> panels_of_sheet(const Electrode& e) {
  std::vector<Panel> panels;
  if (e.radius == 0)
    tile(e.width, e.length, [](double x, double y) { return Vec3d{x, y, 0}; }, panels);
  for (int i = 0; e.radius > 0 && i < kPanels; ++i) {
    const double out = e.radius * std::sqrt((i + 0.5) / kPanels);
    panels.push_back({{out * std::cos(i * kGoldenAngle), out * std::sin(i * kGoldenAngle), 0},
                      e.area() / kPanels});
  }
  return panels;
}

// Inwards from a sphere, until they meet the electrode.
std::vector<Vec3> field_lines(const Field& field) {
  constexpr int kLines = 4 * kPi * kExtent * kExtent / (0.05 * 0.05);
  std::vector<Vec3> points;
  for (int line = 0; line < kLines; ++line) {
    const double z = 2 * (line + 0.5) / kLines - 1;
    const double out = std::sqrt(1 - z * z);
    Vec3 point =
        kExtent * Vec3d{out * std::cos(line * kGoldenAngle), out * std::sin(line * kGoldenAngle), z}
                      .as<float>();
    for (int step = 0; step < 100 && field.volts(point) < 0.9 * kElectrodeVolts; ++step) {
      points.push_back(point);
      point = point + 0.01F * field.uphill(point);
    }
  }
  return points;
}

}  // namespace

double Electrode::area() const { return radius > 0 ? kPi * radius * radius : width * length; }

Field::Field(const Electrode& electrode) {
  std::vector<Panel> panels = panels_of_sheet(electrode);
  const Eigen::Index driven = panels.size();
  if (const double r = electrode.body_radius; r > 0) {
    const auto wrap = [&](double round, double y) {
      return Vec3d{r * std::sin(round / r), y, r * std::cos(round / r) - r - electrode.spacer};
    };
    tile(2 * kPi * r, electrode.body_length, wrap, panels);
  }
  // To itself, a panel is a patch of an even lattice of such charges, which 3.9 is the sum for.
  Eigen::MatrixXd influence(panels.size(), panels.size());
  for (Eigen::Index i = 0; i < influence.rows(); ++i) {
    for (Eigen::Index k = 0; k < influence.cols(); ++k) {
      const double own = 3.9 / std::sqrt(std::max(panels[i].area, panels[k].area));
      influence(k, i) =
          i == k ? own : std::min(1 / norm(panels[i].centre - panels[k].centre), 0.9 * own);
    }
  }
  Eigen::VectorXd volts = Eigen::VectorXd::Zero(influence.rows());
  volts.head(driven).setConstant(kElectrodeVolts);
  const Eigen::VectorXd charges = influence.ldlt().solve(volts);
  capacitance_ = 1e12 * 4 * kPi * kPermittivity * charges.head(driven).sum() / kElectrodeVolts;
  charges_.assign(charges.begin(), charges.end());
  for (const Panel& panel : panels) {
    x_.push_back(panel.centre.x);
    y_.push_back(panel.centre.y);
    z_.push_back(panel.centre.z);
  }
}

double Field::volts(Vec3 point) const {
  const auto all = [](const std::vector<float>& v) {
    return Eigen::Map<const Eigen::ArrayXf>(v.data(), v.size());
  };
  const auto squares =
      (all(x_) - point.x).square() + (all(y_) - point.y).square() + (all(z_) - point.z).square();
  return std::clamp<double>((all(charges_) * squares.max(1e-6F).rsqrt()).sum(), 0, kElectrodeVolts);
}

Vec3 Field::uphill(Vec3 point) const {
  const auto rise = [&](Vec3 step) {
    return static_cast<float>(volts(point + step) - volts(point - step));
  };
  const Vec3 slope{rise({0.002F, 0, 0}), rise({0, 0.002F, 0}), rise({0, 0, 0.002F})};
  return 1 / (norm(slope) + 1e-12F) * slope;
}

std::vector<LevelPoint> keep_near(std::vector<LevelPoint> points, std::span<const Vec3> others,
                                  float reach) {
  std::vector<Vec3> sorted(others.begin(), others.end());
  std::ranges::sort(sorted, {}, &Vec3::x);
  std::erase_if(points, [&](const LevelPoint& point) {
    return std::none_of(
        std::ranges::lower_bound(sorted, point.place.x - reach, {}, &Vec3::x),
        std::ranges::upper_bound(sorted, point.place.x + reach, {}, &Vec3::x),
        [&](Vec3 other) { return dot(other - point.place, other - point.place) <= reach * reach; });
  });
  return points;
}

// Each is where a level crosses an upright line of a grid.
std::vector<LevelPoint> equipotentials(const Field& field) {
  constexpr int kHalf = 40;
  constexpr float kStep = kExtent / kHalf;
  std::vector<LevelPoint> points;
  for (int i = -kHalf; i <= kHalf; ++i) {
    for (int j = -kHalf; j <= kHalf; ++j) {
      double below = NAN;
      for (int k = -kHalf; k <= kHalf; ++k) {
        const Vec3 place = kStep * Vec3d{1.0 * i, 1.0 * j, 1.0 * k}.as<float>();
        if (norm(place) > kExtent) continue;
        const double here = field.volts(place);
        for (int level = 1; level <= 2 * kElectrodeVolts; ++level) {
          const float share = (here - level / 2.0) / (here - below);
          if (share >= 0 && share < 1)
            points.push_back({place - Vec3{0, 0, share * kStep}, level / 2.0F});
        }
        below = here;
      }
    }
  }
  return keep_near(std::move(points), field_lines(field), 0.015F);
}

}  // namespace sinew::capacitive
