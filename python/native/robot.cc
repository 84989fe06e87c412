#include "python/native/robot.h"

namespace sinew::python {

Array::Array(const py::handle& value, const py::handle& dtype, const char* name,
             std::initializer_list<ssize_t> shape)
    : info_(
          py::buffer(py::module_::import("numpy").attr("require")(value, dtype, "CA")).request()) {
  const auto fits = [](ssize_t wanted, ssize_t length) { return wanted < 0 || wanted == length; };
  if (std::ranges::equal(shape, info_.shape, fits)) return;
  std::string wanted;
  for (const ssize_t length : shape)
    wanted.append(wanted.empty() ? "" : " x ").append(length < 0 ? "N" : std::to_string(length));
  throw py::value_error(std::string(name) + " must have the shape " + wanted);
}

py::object array_of(std::span<const std::byte> bytes, const py::handle& dtype,
                    const py::tuple& shape) {
  const py::bytearray copy(reinterpret_cast<const char*>(bytes.data()), bytes.size());
  return py::module_::import("numpy").attr("frombuffer")(copy, dtype).attr("reshape")(shape);
}

py::object array_of(Vec3d vector) { return array_of(std::vector{vector}, "f8", py::make_tuple(3)); }

py::object array_of(const Transformd& pose) {
  const auto& [x, y, z, origin] = pose;
  return array_of(std::vector<double>{x.x, y.x, z.x, origin.x, x.y, y.y, z.y, origin.y, x.z, y.z,
                                      z.z, origin.z, 0, 0, 0, 1},
                  "f8", py::make_tuple(4, 4));
}

Transformd pose_of(const py::handle& matrix) {
  if (matrix.is_none()) return {};
  const Array array(matrix, py::str("f8"), "a pose", {4, 4});
  const auto column = [m = array.as<double>()](int i) { return Vec3d{m[i], m[4 + i], m[8 + i]}; };
  const Transformd pose{column(0), column(1), column(2), column(3)};
  if (!pose.rigid() || array.as<double>()[12] != 0 || array.as<double>()[13] != 0 ||
      array.as<double>()[14] != 0)
    throw py::value_error("a pose must be a rotation, with a finite shift in its last column");
  return pose;
}

}  // namespace sinew::python

PYBIND11_MODULE(robot, module) {
  module.doc() = "Sinew's libraries for fusion, planning and tracking.";
  sinew::python::bind_fusion(module);
  sinew::python::bind_planning(module);
  sinew::python::bind_tracking(module);
}
