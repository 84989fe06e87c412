// The circle detector and the ball tracker.
#include <sinew/tracker/tracker.h>

#include "python/native/robot.h"

namespace sinew::python {
namespace {

using circles::Circle;
using circles::Detector;
using tracker::Ball;
using tracker::Tracker;

py::object find_circles(Locked<Detector>& detector, const py::object& pixels) {
  const py::object given = py::module_::import("numpy").attr("asarray")(pixels);
  if (!py::object(given.attr("dtype")).equal(py::str("u1")))
    throw py::value_error("an image must be of uint8");
  const bool grey = given.attr("ndim").cast<int>() == 2;
  const Array image = grey ? Array(given, py::str("u1"), "an image", {-1, -1})
                           : Array(given, py::str("u1"), "a colour image", {-1, -1, 3});
  const circles::Image view{image.as<std::byte>(), static_cast<uint32_t>(image.length(1)),
                            static_cast<uint32_t>(image.length(0)),
                            grey ? circles::Image::Format::kMono8 : circles::Image::Format::kRgb8};
  const std::vector<Circle> found = detector.with([&](Detector& one) {
    const auto best = one.find(view);
    return std::vector(best.begin(), best.end());
  });
  return array_of(found, "f4", py::make_tuple(-1, 4));
}

// An empty list has no second axis.
Array rows_of(const py::object& value, const char* dtype, const char* name, ssize_t columns) {
  const py::object rows =
      py::len(value) == 0 ? py::module_::import("numpy").attr("empty")(py::make_tuple(0, columns))
                          : value;
  return {rows, py::str(dtype), name, {-1, columns}};
}

}  // namespace

void bind_tracking(py::module_& module) {
  const circles::Options usual;
  py::class_<Locked<Detector>>(module, "CircleDetector")
      .def(py::init([](float min_radius, float max_radius, float min_score, size_t max_circles) {
             return std::make_unique<Locked<Detector>>(
                 circles::Options{min_radius, max_radius, min_score, max_circles});
           }),
           "min_radius"_a = usual.min_radius, "max_radius"_a = usual.max_radius,
           "min_score"_a = usual.min_score, "max_circles"_a = usual.max_circles)
      .def("find", find_circles, "image"_a);

  py::class_<Ball>(module, "Ball")
      .def_readonly("id", &Ball::id)
      .def_readonly("last_seen", &Ball::last_seen)
      .def_property_readonly("position",
                             [](const Ball& ball) { return array_of(ball.flight.position); })
      .def_property_readonly("velocity",
                             [](const Ball& ball) { return array_of(ball.flight.velocity); })
      .def_property_readonly("drag", [](const Ball& ball) { return ball.flight.drag; })
      .def_property_readonly("covariance",
                             [](const Ball& ball) {
                               return array_of(std::as_bytes(std::span(ball.covariance)),
                                               py::str("f8"), py::make_tuple(10, 10));
                             })
      .def(
          "after",
          [](const Ball& ball, double seconds) {
            if (!std::isfinite(seconds)) throw py::value_error("the time is not finite");
            return array_of(ball.flight.after(seconds).position);
          },
          "seconds"_a);

  const tracker::Options defaults;
  py::class_<Locked<Tracker>>(module, "Tracker")
      .def(py::init([](const std::array<double, 3>& gravity, double radius, double drag,
                       double pixel_noise, double point_noise) {
             return std::make_unique<Locked<Tracker>>(tracker::Options{.gravity = vec_of(gravity),
                                                                       .radius = radius,
                                                                       .drag = drag,
                                                                       .pixel_noise = pixel_noise,
                                                                       .point_noise = point_noise});
           }),
           "gravity"_a = std::array{0.0, 0.0, defaults.gravity.z}, "radius"_a = defaults.radius,
           "drag"_a = defaults.drag, "pixel_noise"_a = defaults.pixel_noise,
           "point_noise"_a = defaults.point_noise)
      .def(
          "set_camera",
          [](Locked<Tracker>& tracker, size_t index, uint32_t width, uint32_t height,
             const std::array<double, 4>& intrinsics, const std::vector<double>& distortion) {
            tracker::Camera camera{{width, height}, intrinsics_of(intrinsics)};
            if (distortion.size() > camera.distortion.size())
              throw py::value_error("distortion has up to 8 numbers");
            std::ranges::copy(distortion, camera.distortion.begin());
            tracker.with([&](Tracker& one) { one.set_camera(index, camera); });
          },
          "camera"_a, "width"_a, "height"_a, "intrinsics"_a, "distortion"_a = py::tuple())
      .def(
          "add_circles",
          [](Locked<Tracker>& tracker, size_t camera, double time, const py::object& pose,
             const py::object& found) {
            const Array rows = rows_of(found, "f4", "circles", 4);
            const tracker::CameraPose place{pose_of(pose)};
            return tracker.with([&](Tracker& one) {
              return one.add_circles(camera, time, place, rows.as<Circle>());
            });
          },
          "camera"_a, "time"_a, "pose"_a, "circles"_a)
      .def(
          "add_points",
          [](Locked<Tracker>& tracker, double time, const py::object& points) {
            const Array rows = rows_of(points, "f8", "points", 3);
            return tracker.with(
                [&](Tracker& one) { return one.add_points(time, rows.as<Vec3d>()); });
          },
          "time"_a, "points"_a)
      .def_property_readonly("miscalibrated",
                             [](Locked<Tracker>& tracker) {
                               return tracker.with([](const Tracker& one) {
                                 return one.fault() && one.fault()->certain;
                               });
                             })
      .def_property_readonly("balls", [](Locked<Tracker>& tracker) {
        return tracker.with(
            [](const Tracker& one) { return std::vector(one.balls().begin(), one.balls().end()); });
      });
}

}  // namespace sinew::python
