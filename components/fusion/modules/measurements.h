// Modules that put what sensors measure into the map, and the thermal filter.
#pragma once

#include <sinew/fusion/catalog.h>

#include <numbers>

namespace sinew::fusion::modules {

SINEW_VOXEL_FIELD(Count, "count", uint32_t, "sum");
// The mean of the unit vectors from a voxel's points to their sensors.
SINEW_VOXEL_FIELD(ViewX, "view_x", float, "mean");
SINEW_VOXEL_FIELD(ViewY, "view_y", float, "mean");
SINEW_VOXEL_FIELD(ViewZ, "view_z", float, "mean");
SINEW_VOXEL_FIELD(Warm, "warm", uint8_t);

template <class... Fields>
struct Copy {
  static constexpr bool kPortable = true;

  SINEW_PORTABLE void operator()(Inputs<Fields...> in, Writes<Fields...>& out) const {
    (out.template set<Fields>(in.template get<Fields>()), ...);
  }
};

struct CountPoints {
  static constexpr bool kPortable = true;

  SINEW_PORTABLE void operator()(Inputs<> /*point*/, Writes<Count>& out) const {
    out.set<Count>(1);
  }
};

struct Thermal {
  static constexpr bool kPortable = true;

  explicit Thermal(Settings& settings)
      : scale(settings.number("scale", 1, -1e6, 1e6)),
        offset(settings.number("offset", 0, -1e6, 1e6)) {}

  SINEW_PORTABLE void operator()(Inputs<Temp> in, Writes<Temp>& out) const {
    out.set<Temp>(scale * in.get<Temp>() + offset);
  }

  float scale;
  float offset;
};

struct ViewDirection {
  static constexpr bool kPortable = true;

  SINEW_PORTABLE void operator()(Inputs<X, Y, Z> in, const Sensor& sensor,
                                 Writes<ViewX, ViewY, ViewZ>& out) const {
    const Vec3 to = sensor.position - Vec3{in.get<X>(), in.get<Y>(), in.get<Z>()};
    if (dot(to, to) == 0) return;
    const Vec3 unit = 1 / sqrtf(dot(to, to)) * to;
    out.set<ViewX>(unit.x);
    out.set<ViewY>(unit.y);
    out.set<ViewZ>(unit.z);
  }
};

// Leaves out voxels that the depth cameras have seen from another side: there the map may lack the
// surface that the pixel really shows.
struct FacingThermal {
  explicit FacingThermal(Settings& settings)
      : thermal(settings),
        least_cosine(std::cos(settings.number("max_angle", 1, 0, std::numbers::pi))) {}

  void operator()(Inputs<Temp> in, const Sensor& sensor, const Voxel& voxel,
                  Reads<ViewX, ViewY, ViewZ> model, Writes<Temp>& out) const {
    const Vec3 view{model.get<ViewX>(), model.get<ViewY>(), model.get<ViewZ>()};
    const Vec3 to = sensor.position - voxel.centre;
    if (dot(view, to) > least_cosine * std::sqrt(dot(view, view) * dot(to, to))) thermal(in, out);
  }

  Thermal thermal;
  float least_cosine;
};

// Skin and clothes read below the body's core temperature.
struct ThermalFilter {
  explicit ThermalFilter(Settings& settings)
      : lowest(settings.number("min", 28, -274, 1e6)),
        highest(settings.number("max", 38, -274, 1e6)) {
    if (lowest > highest) throw std::invalid_argument("'min' is above 'max'");
  }

  void operator()(Reads<Temp> model, Writes<Warm>& out) const {
    if (model.has<Temp>() && model.get<Temp>() >= lowest && model.get<Temp>() <= highest) {
      out.set<Warm>(1);
    }
  }

  float lowest;
  float highest;
};

}  // namespace sinew::fusion::modules
