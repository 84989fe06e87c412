// The electrostatic field of an electrode in open air, by the boundary element method.
#pragma once

#include <sinew/geometry.h>

#include <span>
#include <vector>

namespace sinew::capacitive {

inline constexpr double kPermittivity = 8.8541878e-12;  // F/m
inline constexpr double kElectrodeVolts = 13;

// In pF, of two plates in air, without their fringe.
constexpr double plate_capacitance(double area, double gap) {
  return 1e12 * kPermittivity * area / gap;
}

// A sheet in the plane z = 0, which stands for the electrode and its driven shield. In metres.
struct Electrode {
  double radius = 0.05;  // Of a disc. If it is 0, the sheet is a rectangle.
  double width = 0;      // Along x.
  double length = 0;     // Along y.
  // Below it, with so much air between, a grounded cylinder along y. There is none of radius 0.
  double spacer = 0.01;
  double body_radius = 0;
  double body_length = 0;

  double area() const;
  bool operator==(const Electrode&) const = default;
};

class Field {
 public:
  explicit Field(const Electrode& electrode);

  // In pF, against the body and all that is far away.
  double capacitance() const { return capacitance_; }
  double volts(Vec3 point) const;
  // The unit vector along which the potential rises.
  Vec3 uphill(Vec3 point) const;

 private:
  // For each panel. A charge is the volts that it causes 1 m away.
  std::vector<float> x_, y_, z_, charges_;
  double capacitance_ = 0;
};

struct LevelPoint {
  Vec3 place;
  float volts;
};

// Those that have one of the others within `reach`.
std::vector<LevelPoint> keep_near(std::vector<LevelPoint> points, std::span<const Vec3> others,
                                  float reach);

// Points of the equipotentials at each half volt within 0.5 m, thinned to those within 15 mm of a
// field line. The lines are at most 5 cm apart.
std::vector<LevelPoint> equipotentials(const Field& field);

}  // namespace sinew::capacitive
